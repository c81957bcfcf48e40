package dev.loomfetch.socket;

import dev.loomfetch.Plugin;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AfterEach;

/** Starts servers and clients for a test, and afterwards checks that no call is left pending. */
abstract class CallFixture {
  record User(int id, String name) {}

  static final String ADA = "{\"id\":1,\"name\":\"Ada\"}";
  static final User ADA_USER = new User(1, "Ada");

  private final List<ScriptedServer> servers = new ArrayList<>();
  private final List<FetchClient> clients = new ArrayList<>();

  ScriptedServer serve(ScriptedServer.Script... inTurn) {
    return keep(ScriptedServer.start(ScriptedServer.inTurn(inTurn)));
  }

  ScriptedServer keep(ScriptedServer server) {
    servers.add(server);
    return server;
  }

  static ScriptedServer.Script reply(int status, String body, String... headers) {
    return exchange -> exchange.reply(status, body, headers);
  }

  static ScriptedServer.Script reply(int status, byte[] body, String... headers) {
    return exchange -> exchange.reply(status, body, headers);
  }

  static ScriptedServer.Script stallAfter(String chunk, String... headers) {
    return exchange -> {
      exchange.startChunks(200, headers);
      exchange.chunk(chunk);
      exchange.stall();
    };
  }

  FetchClient client(String transport, ScriptedServer server) {
    return client(transport, server, builder -> {});
  }

  FetchClient client(
      String transport, ScriptedServer server, Consumer<FetchClient.Builder> settings) {
    FetchClient.Builder builder = FetchClient.builder().transport(transport).baseUrl(server.url());
    settings.accept(builder);
    return keep(builder.build());
  }

  /** Returns a client with no base URL, which the test closes itself. */
  static FetchClient client(String transport, Plugin... plugins) {
    FetchClient.Builder builder = FetchClient.builder().transport(transport);
    List.of(plugins).forEach(builder::plugin);
    return builder.build();
  }

  FetchClient keep(FetchClient client) {
    clients.add(client);
    return client;
  }

  static <T extends Throwable> T thrown(Class<T> type, Runnable action) {
    return org.junit.jupiter.api.Assertions.assertThrows(type, action::run);
  }

  static <T> CompletableFuture<T> inBackground(Supplier<T> work) {
    return CompletableFuture.supplyAsync(work, Thread::startVirtualThread);
  }

  static List<String> targets(ScriptedServer server) {
    return server.requests().stream().map(ReceivedRequest::target).toList();
  }

  static byte[] gzip(byte[] plain) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(bytes)) {
      out.write(plain);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  @AfterEach
  void nothingIsLeftPending() {
    try {
      clients.forEach(
          client -> Await.until("an empty registry", () -> client.pendingRequests().isEmpty()));
    } finally {
      clients.forEach(FetchClient::close);
      servers.forEach(ScriptedServer::close);
    }
  }
}
