package dev.loomfetch.properties;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Headers;
import dev.loomfetch.Registration;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.socket.Providers;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** Connects clients to services: in memory, or by a real transport and loopback servers. */
public final class Network implements AutoCloseable {
  /** Where a service is, and what reaches it. Closing a client leaves the handler open. */
  public record Route(String url, FetchHandler handler) {}

  private final FetchHandler transport;
  private final Queue<ScriptedServer> servers = new ConcurrentLinkedQueue<>();
  private final ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor();

  private Network(FetchHandler transport) {
    this.transport = transport;
  }

  public static Network inMemory() {
    return new Network(null);
  }

  public static Network over(String transport) {
    return new Network(
        Providers.named(transport).create(TransportSettings.builder().noProxy().build()));
  }

  /** Serves {@code service} until the network is closed, which interrupts it. */
  public Route host(Service service) {
    if (transport == null) {
      return new Route("http://origin.test", (request, signal) -> call(service, request, signal));
    }
    ScriptedServer server =
        ScriptedServer.builder().recording(false).start(exchange -> answer(service, exchange));
    servers.add(server);
    return new Route(server.url(), (request, signal) -> transport.fetch(request, signal));
  }

  private static void answer(Service service, Exchange exchange) throws Exception {
    ReceivedRequest request = exchange.request();
    if (request.isComplete()) {
      Service.Reply reply =
          service.serve(request.method(), request.target(), request.headers(), request.text());
      if (reply == Service.Reply.RESET) {
        exchange.reset();
      } else {
        exchange.reply(reply.status(), reply.body(), reply.headers());
      }
    }
  }

  private Response call(Service service, Request request, AbortSignal signal) throws IOException {
    String body = textOf(request);
    CompletableFuture<Service.Reply> answer = new CompletableFuture<>();
    threads.submit(
        () ->
            answer.complete(
                service.serve(request.method(), request.url().target(), request.headers(), body)));
    try (Registration unused = signal.onAbort(() -> answer.complete(Service.Reply.RESET))) {
      Service.Reply reply = answer.get();
      if (reply == Service.Reply.RESET) {
        throw new IOException("reset");
      }
      return Response.builder(reply.status())
          .headers(Headers.of(reply.headers()))
          .body(reply.body().getBytes(UTF_8))
          .build();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException();
    } catch (ExecutionException e) {
      throw new IOException(e);
    }
  }

  private static String textOf(Request request) throws IOException {
    if (request.body().isEmpty()) {
      return "";
    }
    try (InputStream source = request.body().orElseThrow().open()) {
      return new String(source.readAllBytes(), UTF_8);
    }
  }

  @Override
  public void close() {
    threads.shutdownNow();
    if (transport != null) {
      transport.close();
    }
    servers.forEach(ScriptedServer::close);
  }
}
