package dev.loomfetch.limits;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Result;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.spi.FetchHandler;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** A deadline passes while some other part of the application has taken the whole heap. */
final class FullHeap {
  private static volatile Object[] ballast;

  private FullHeap() {}

  public static void main(String[] arguments) throws Exception {
    CountDownLatch sent = new CountDownLatch(1);
    CountDownLatch heapIsFree = new CountDownLatch(1);
    FetchHandler stalling =
        (request, signal) -> {
          Await.within(
              Duration.ofMinutes(1),
              () -> {
                sent.countDown();
                return heapIsFree.getCount() == 0 && signal.isAborted();
              });
          throw new IOException(signal.isAborted() ? "aborted" : "forgotten");
        };
    try (FetchClient api = FetchClient.builder().fetchHandler(stalling).build()) {
      // A class that first loads while the heap is full is broken for good, whatever we do, so one
      // call times out beforehand.
      api.get("http://origin.test/")
          .fetchHandler(
              (request, signal) -> {
                Await.within(Duration.ofMinutes(1), signal::isAborted);
                throw new IOException("aborted");
              })
          .timeout("200ms")
          .result(Object.class);
      CompletableFuture<Result<Object>> call =
          CompletableFuture.supplyAsync(
              () -> api.get("http://origin.test/").timeout("1s").result(Object.class),
              task -> new Thread(task).start());
      sent.await();

      long until = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(1500);
      while (System.nanoTime() < until) {
        fill();
      }
      ballast = null;
      heapIsFree.countDown();
      System.out.println(call.get(20, TimeUnit.SECONDS));
    }
  }

  private static void fill() {
    try {
      while (true) {
        ballast = new Object[] {ballast};
      }
    } catch (OutOfMemoryError expected) {
      // The heap is as full as it can be.
    }
  }
}
