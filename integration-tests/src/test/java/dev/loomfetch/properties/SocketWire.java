package dev.loomfetch.properties;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.FetchHandlerProvider;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.ServiceLoader;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** A real transport and a loopback server. */
final class SocketWire implements Wire, AutoCloseable {
  private final Map<String, Send> sends = new ConcurrentHashMap<>();
  private final AtomicLong ids = new AtomicLong();
  private final DeadPort dead = DeadPort.refusing();
  private final ScriptedServer server =
      ScriptedServer.builder().recording(false).start(this::serve);
  private final FetchHandler transport;

  SocketWire(String name) {
    transport =
        ServiceLoader.load(FetchHandlerProvider.class).stream()
            .map(ServiceLoader.Provider::get)
            .filter(provider -> provider.name().equals(name))
            .findFirst()
            .orElseThrow()
            .create(TransportSettings.builder().noProxy().build());
  }

  @Override
  public String home() {
    return server.url();
  }

  @Override
  public String elsewhere() {
    return server.url("localhost", "");
  }

  @Override
  public Response carry(Send send, AbortSignal signal) throws IOException {
    String id = Long.toString(ids.incrementAndGet());
    sends.put(id, send);
    Request request = send.request.withHeader(Send.HEADER, id);
    return transport.fetch(
        send.step == Step.REFUSED ? request.withUrl(Url.parse(dead.url("/"))) : request, signal);
  }

  private void serve(Exchange exchange) throws IOException {
    ReceivedRequest request = exchange.request();
    if (!request.isComplete()) {
      return;
    }
    Send send = sends.get(request.header(Send.HEADER).orElseThrow());
    Send.Reply reply =
        send.serve(request.method(), request.target(), request.headers(), request.body());
    switch (send.step) {
      case RESET -> exchange.reset();
      case GARBAGE -> {
        exchange.write("this is not HTTP\r\n\r\n");
        exchange.close();
      }
      case STALL -> stall(exchange, send);
      case CUT_BODY -> {
        exchange.startChunks(200, reply.headers());
        exchange.chunk("cut");
        exchange.close();
      }
      case STALL_BODY -> {
        exchange.startChunks(200, reply.headers());
        exchange.chunk("more to come");
        stall(exchange, send);
      }
      default -> {
        Await.pause(Duration.ofMillis(send.step == Step.SLOW ? 30 : 0));
        exchange.reply(reply.status(), reply.body(), reply.headers());
      }
    }
  }

  private static void stall(Exchange exchange, Send send) throws IOException {
    AtomicInteger stalled = send.caller.run.stalledConnections;
    stalled.incrementAndGet();
    try {
      exchange.stall();
    } finally {
      stalled.decrementAndGet();
    }
  }

  @Override
  public void close() {
    try (server;
        dead) {
      transport.close();
      Await.until(
          "a closed transport to close its connections", () -> server.openConnections() == 0);
    }
  }
}
