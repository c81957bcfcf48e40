package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.until;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Headers;
import dev.loomfetch.Plugin;
import dev.loomfetch.Registration;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.spi.FetchHandler;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/** A handler that answers request n with "#n", and can hold any request until the test says. */
final class GatedOrigin implements FetchHandler {
  static final String BASE = "http://origin.test";

  interface Answer {
    Response to(Request request, int number) throws IOException;
  }

  final List<Request> requests = Collections.synchronizedList(new ArrayList<>());
  final AtomicInteger aborted = new AtomicInteger();
  volatile Answer answer = (request, number) -> reply(200, "#" + number);

  private final AtomicInteger count = new AtomicInteger();
  private final Map<Integer, CompletableFuture<Boolean>> gates = new ConcurrentHashMap<>();

  static Response reply(int status, String body, String... headers) {
    return Response.builder(status).headers(Headers.of(headers)).body(body.getBytes(UTF_8)).build();
  }

  FetchClient.Builder builder(Plugin... plugins) {
    FetchClient.Builder builder = FetchClient.builder().baseUrl(BASE).fetchHandler(this);
    for (Plugin plugin : plugins) {
      builder.plugin(plugin);
    }
    return builder;
  }

  FetchClient client(Plugin... plugins) {
    return builder(plugins).build();
  }

  void hold(int... numbers) {
    IntStream.of(numbers).forEach(number -> gates.put(number, new CompletableFuture<>()));
  }

  void release(int... numbers) {
    IntStream.of(numbers).forEach(number -> gates.get(number).complete(true));
  }

  int count() {
    return count.get();
  }

  void awaitCount(int expected) {
    until(expected + " requests", () -> requests.size() >= expected);
  }

  List<String> sent(String header) {
    return List.copyOf(requests).stream().map(r -> r.header(header).orElse("none")).toList();
  }

  @Override
  public Response fetch(Request request, AbortSignal signal) throws IOException {
    int number = count.incrementAndGet();
    requests.add(request);
    CompletableFuture<Boolean> gate = gates.get(number);
    if (gate != null) {
      try (Registration unused = signal.onAbort(() -> gate.complete(false))) {
        if (!gate.join()) {
          aborted.incrementAndGet();
          throw new IOException("aborted");
        }
      }
    }
    return answer.to(request, number);
  }
}
