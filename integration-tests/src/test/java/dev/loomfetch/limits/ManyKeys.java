package dev.loomfetch.limits;

import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.RateLimit;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** Many calls, each to an origin and a URL of its own, through every plugin that keeps keys. */
final class ManyKeys {
  private static final int ENOUGH_TO_FILL = 20_000;
  private static final int CALLERS = 20;

  private ManyKeys() {}

  public static void main(String[] arguments) {
    Cache cache = Cache.ttl(Duration.ofHours(1));
    Dedupe dedupe = Dedupe.create();
    CircuitBreaker breaker = CircuitBreaker.of(1, Duration.ofHours(1));
    try (FetchClient api =
        FetchClient.builder()
            .fetchHandler(
                (request, signal) ->
                    Response.of(request.url().path().endsWith("0") ? 503 : 200, new byte[16]))
            .plugin(cache)
            .plugin(dedupe)
            .plugin(breaker)
            .plugin(Bulkhead.builder().maxConcurrent(1).perOrigin(true).build())
            .plugin(RateLimit.builder().rate(1, Duration.ofHours(1)).perOrigin(true).build())
            .build()) {
      AtomicInteger keys = new AtomicInteger();
      long whenFull = heapAfter(api, keys, ENOUGH_TO_FILL);
      long atEnd = heapAfter(api, keys, Integer.parseInt(arguments[0]) - ENOUGH_TO_FILL);
      System.out.printf(
          "misses=%d entries=%d circuits=%d shared=%d growth=%d",
          cache.stats().misses(),
          cache.stats().size(),
          breaker.states().size(),
          dedupe.active(),
          atEnd - whenFull);
    }
  }

  private static long heapAfter(FetchClient api, AtomicInteger keys, int calls) {
    callAtOnce(api, keys, calls);
    // Weakly held keys leave their tables only as later calls come, after a collection.
    for (int round = 0; round < 2; round++) {
      System.gc();
      callAtOnce(api, keys, 2_000);
    }
    System.gc();
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }

  private static void callAtOnce(FetchClient api, AtomicInteger keys, int calls) {
    Runnable share =
        () -> {
          for (int i = 0; i < calls / CALLERS; i++) {
            int key = keys.incrementAndGet();
            api.get("http://h" + key + ".test/" + key).send();
          }
        };
    Stream.generate(() -> CompletableFuture.runAsync(share, Thread::startVirtualThread))
        .limit(CALLERS)
        .toList()
        .forEach(CompletableFuture::join);
  }
}
