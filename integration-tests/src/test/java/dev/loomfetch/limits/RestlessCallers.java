package dev.loomfetch.limits;

import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * Two virtual threads hand each call to one another, so their carrier always has work in its own
 * queue. Threads that are started from outside, and then sleep, wait in other queues.
 */
final class RestlessCallers {
  private static final int BYSTANDERS = 8;

  private RestlessCallers() {}

  public static void main(String[] arguments) throws InterruptedException {
    Semaphore asked = new Semaphore(0);
    Semaphore answered = new Semaphore(0);
    FetchClient client =
        FetchClient.builder()
            .fetchHandler(
                (request, signal) -> {
                  asked.release();
                  answered.acquireUninterruptibly();
                  return Response.of(200, new byte[0]);
                })
            .build();
    CountDownLatch underWay = new CountDownLatch(10_000);
    Thread.startVirtualThread(
        () -> {
          while (!Thread.currentThread().isInterrupted()) {
            asked.acquireUninterruptibly();
            answered.release();
          }
        });
    Thread.startVirtualThread(
        () -> {
          while (client.get("http://unused.test/").send().isSuccess()) {
            underWay.countDown();
          }
        });
    underWay.await();

    CountDownLatch ran = new CountDownLatch(BYSTANDERS);
    for (int i = 0; i < BYSTANDERS; i++) {
      Thread.startVirtualThread(
          () -> {
            try {
              Thread.sleep(Duration.ofMillis(1));
              ran.countDown();
            } catch (InterruptedException e) {
              throw new IllegalStateException(e);
            }
          });
    }
    System.out.println(
        ran.await(30, TimeUnit.SECONDS)
            ? "every thread ran while the calls went on"
            : ran.getCount() + " threads were passed over");
    System.exit(0);
  }
}
