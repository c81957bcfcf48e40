package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.until;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Plugin;
import dev.loomfetch.Registration;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.spi.FetchHandler;
import java.io.ByteArrayInputStream;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;

/** A transport whose exchanges wait until the test ends them. */
final class HeldHandler implements FetchHandler {
  record Held(Request request, AbortSignal signal, CompletableFuture<Object> outcome) {
    /** Ends the exchange with a status, a response or something to throw. */
    void end(Object how) {
      outcome.complete(how);
    }
  }

  private final List<Held> exchanges = new CopyOnWriteArrayList<>();

  @Override
  public Response fetch(Request request, AbortSignal signal) {
    Held held = new Held(request, signal, new CompletableFuture<>());
    exchanges.add(held);
    try (Registration unused = signal.onAbort(() -> held.end(FakeChain.reset()))) {
      return FakeChain.play(held.outcome().join());
    }
  }

  /** Waits for the exchange of this number, from 1. */
  Held exchange(int number) {
    until(() -> exchanges.size() >= number);
    return exchanges.get(number - 1);
  }

  int count() {
    return exchanges.size();
  }

  static FetchClient.Builder client(FetchHandler handler, Plugin... plugins) {
    FetchClient.Builder builder =
        FetchClient.builder().baseUrl("http://origin.test").fetchHandler(handler);
    Arrays.stream(plugins).forEach(builder::plugin);
    return builder;
  }

  static Throwable failureOf(Future<?> call) {
    until(call::isDone);
    return call.exceptionNow();
  }

  static Response stream(int status, AtomicInteger open) {
    Response response =
        Response.builder(status).body(new ByteArrayInputStream("body".getBytes(UTF_8))).build();
    open.incrementAndGet();
    response.onClose(open::decrementAndGet);
    return response;
  }
}
