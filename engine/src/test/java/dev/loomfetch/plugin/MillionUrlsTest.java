package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static dev.loomfetch.plugin.GatedOrigin.BASE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import java.lang.management.ManagementFactory;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Tag("slow")
class MillionUrlsTest {
  @Test
  @Timeout(300)
  void aMillionDistinctUrlsLeaveCacheAndDedupeBounded() throws Exception {
    Cache bounded = Cache.builder().build();
    Dedupe dedupe = Dedupe.create();
    try (FetchClient busy =
        FetchClient.builder()
            .baseUrl(BASE)
            .fetchHandler((request, signal) -> Response.of(200, new byte[8]))
            .plugin(bounded)
            .plugin(dedupe)
            .build()) {
      long before = usedHeap();
      AtomicInteger next = new AtomicInteger();
      Callable<Boolean> caller =
          () -> {
            for (int i = next.getAndIncrement(); i < 1_000_000; i = next.getAndIncrement()) {
              busy.request(i % 10 == 0 ? "PUT" : "GET", "/" + i).send();
            }
            return true;
          };
      for (Future<Boolean> run : async(64, caller)) {
        run.get();
      }
      // Weak entries are unlinked by the next change after they were collected.
      Background.until(
          "the heap is back within 16 bytes a URL",
          () ->
              busy.get("/" + next.getAndIncrement()).send().isSuccess()
                  && usedHeap() - before < 16_000_000);
      assertThat(bounded.stats().writes()).isGreaterThanOrEqualTo(900_000);
      assertThat(bounded.stats().size()).isLessThanOrEqualTo(1_000);
      assertThat(dedupe.active()).isZero();
    }
  }

  private static long usedHeap() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }
}
