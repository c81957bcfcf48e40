package dev.loomfetch.limits;

import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;

/** Calls a stalling server from a platform thread while a virtual thread holds the one carrier. */
final class HeldCarrier {
  private static final Duration SHORT = Duration.ofMillis(300);

  private HeldCarrier() {}

  /** Takes the transport and the server's URL, and prints the limit that ended each call. */
  public static void main(String[] arguments) throws InterruptedException {
    FetchClient client =
        FetchClient.builder().transport(arguments[0]).baseUrl(arguments[1]).timeout(SHORT).build();
    CountDownLatch held = new CountDownLatch(1);
    Thread.startVirtualThread(
        () -> {
          held.countDown();
          while (!Thread.currentThread().isInterrupted()) {
            Thread.onSpinWait();
          }
        });
    held.await();

    report("head", client.get("/head"));
    report("body", client.get("/body"));
    report("upload", client.post("/head").textBody("x".repeat(1 << 20)));
    report("attempt", client.get("/head").timeout(Duration.ofHours(1)).attemptTimeout(SHORT));
    report("shared", client.get("/head").plugin(Dedupe.create()));
    report("hedged", client.get("/head").plugin(Hedge.after(Duration.ofMillis(50))));
    System.exit(0);
  }

  private static void report(String name, Call call) {
    try {
      System.out.println(name + ": " + call.send());
    } catch (FetchTimeoutException e) {
      System.out.println(name + ": " + e.limit());
    }
  }
}
