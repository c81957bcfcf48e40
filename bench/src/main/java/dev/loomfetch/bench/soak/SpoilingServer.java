package dev.loomfetch.bench.soak;

import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;

/** Names the request in each reply, keeps a ledger of POSTs, and spoils one exchange in ten. */
final class SpoilingServer implements AutoCloseable {
  /** A token is good for this many call numbers. */
  static final int TOKEN_LIFE = 5_000;

  private enum Spoil {
    RESET,
    STALL,
    CUT_BODY,
    GARBAGE,
    UNAVAILABLE,
    DRIP,
    IDLE_CLOSE
  }

  private static final List<Spoil> SPOILS = List.of(Spoil.values());
  private static final String PADDING = " " + ".".repeat(200);

  private final AtomicIntegerArray ledger;
  private final AtomicInteger stalled = new AtomicInteger();
  private final AtomicInteger exchanges = new AtomicInteger();
  private final AtomicInteger spoiled = new AtomicInteger();
  private final ScriptedServer server;

  SpoilingServer(int calls) {
    ledger = new AtomicIntegerArray(calls);
    server = ScriptedServer.builder().recording(false).start(this::serve);
  }

  String url() {
    return server.url();
  }

  static String answer(String method, String path, String user, String body) {
    return method + ' ' + path + ' ' + user + ' ' + body + PADDING;
  }

  private void serve(Exchange exchange) throws IOException {
    ReceivedRequest request = exchange.request();
    switch (request.path()) {
      case "/stalled" -> exchange.reply(200, stalled.toString());
      case "/ledger" -> exchange.reply(200, takeLedger());
      case "/hang-up" -> {
        exchange.reply(204);
        server.closeConnections();
      }
      default -> {
        if (request.path().startsWith("/tidy/")) {
          exchange.reply(200, "{}", "Connection", "close");
          exchange.close();
        } else if (request.isComplete()) {
          exchanges.incrementAndGet();
          serveCall(exchange, request);
        }
      }
    }
  }

  private byte[] takeLedger() {
    byte[] counts = new byte[ledger.length()];
    for (int i = 0; i < counts.length; i++) {
      counts[i] = (byte) Math.min(100, ledger.getAndSet(i, 0));
    }
    return counts;
  }

  private void serveCall(Exchange exchange, ReceivedRequest request) throws IOException {
    int number = Integer.parseInt(request.header(Workload.CALL_ID).orElseThrow());
    String[] token = request.header("Authorization").orElseThrow().substring(7).split("-", 2);
    if (token.length == 2 && Integer.parseInt(token[1]) < number / TOKEN_LIFE) {
      exchange.reply(401);
      return;
    }
    if (request.method().equals("POST")) {
      ledger.incrementAndGet(number);
    }
    String answer = answer(request.method(), request.path(), token[0], request.text());
    // A 401 is never spoiled, so the odds double whenever the share has fallen below a tenth.
    int odds = spoiled.get() * 10L < exchanges.get() ? 5 : 10;
    int draw = ThreadLocalRandom.current().nextInt(odds * SPOILS.size());
    if (draw < SPOILS.size()) {
      spoiled.incrementAndGet();
      spoil(exchange, SPOILS.get(draw), answer);
    } else {
      exchange.reply(200, answer);
    }
  }

  private void spoil(Exchange exchange, Spoil how, String answer) throws IOException {
    ThreadLocalRandom random = ThreadLocalRandom.current();
    boolean chunked = random.nextBoolean();
    String whole =
        "HTTP/1.1 200 OK\r\n"
            + (chunked
                ? "Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n"
                    .formatted(answer.length(), answer)
                : "Content-Length: " + answer.length() + "\r\n\r\n" + answer);
    // Anywhere in the head or the body, but short of the last chunk.
    int cut = random.nextInt(whole.length() - 8);
    String start = whole.substring(0, cut);
    switch (how) {
      case RESET -> exchange.reset();
      case STALL -> {
        exchange.write(random.nextBoolean() ? "" : start);
        stall(exchange);
      }
      case CUT_BODY -> {
        exchange.write(start);
        exchange.close();
      }
      case GARBAGE -> {
        exchange.write("\u0001 not HTTP at all \u00ff\r\n\r\n");
        stall(exchange);
      }
      case UNAVAILABLE -> exchange.reply(503, answer);
      case DRIP -> {
        exchange.write(start);
        exchange.drip(whole.substring(cut, cut + 4), Duration.ofMillis(random.nextInt(100)));
        exchange.write(whole.substring(cut + 4));
      }
      case IDLE_CLOSE -> {
        exchange.write(whole);
        Await.pause(Duration.ofMillis(random.nextInt(10)));
        exchange.close();
      }
    }
  }

  /** Only the client can end this, so the count shows a connection that it has lost hold of. */
  private void stall(Exchange exchange) throws IOException {
    stalled.incrementAndGet();
    try {
      exchange.stall();
    } finally {
      stalled.decrementAndGet();
    }
  }

  @Override
  public String toString() {
    return "%,d exchanges, %.1f%% spoiled, on %,d connections"
        .formatted(
            exchanges.get(), 100.0 * spoiled.get() / exchanges.get(), server.acceptedConnections());
  }

  @Override
  public void close() {
    server.close();
  }
}
