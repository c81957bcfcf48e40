package dev.loomfetch.bench.wire;

import dev.loomfetch.bench.clients.Client;
import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Row;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAccumulator;
import java.util.concurrent.atomic.LongAdder;

/**
 * One subject's JVM. Every call that ends after the warm-up counts in full, whenever it began, and
 * a thread's first call is timed from when the thread was started. So a starved one cannot hide.
 */
final class FairnessRun {
  static final String SLOWEST = "slowestMillis";
  private static final int SIZE = 1 << 10;

  private final byte[] expected = Workload.content(SIZE);
  private final LongAccumulator slowestNanos = new LongAccumulator(Math::max, 0);
  private final LongAdder calls = new LongAdder();
  private final LongAdder errors = new LongAdder();
  private final Callable<byte[]> call;
  private volatile boolean stopping;

  private FairnessRun(Callable<byte[]> call) {
    this.call = call;
  }

  /**
   * Takes the subject, the thread counts, the port, and the seconds of warm-up and of measuring.
   */
  public static void main(String[] args) {
    ChildJvm.report(
        () -> {
          List<Row> rows = new ArrayList<>();
          Hedge hedge = Hedge.after(Duration.ofMillis(250));
          Callable<byte[]> call = callOf(args[0], "http://127.0.0.1:" + args[2], hedge);
          for (String threads : args[1].split(",", -1)) {
            long hedged = hedge.launched();
            Row row = Row.of("get-1k@" + threads, args[0]);
            new FairnessRun(call)
                .measure(
                    Integer.parseInt(threads),
                    Double.parseDouble(args[3]),
                    Double.parseDouble(args[4]),
                    row);
            rows.add(row.add("hedges", (double) (hedge.launched() - hedged)));
          }
          return rows;
        });
  }

  /** One call in four is for one of 50 popular URLs; the others are each for a new one. */
  private static Callable<byte[]> callOf(String subject, String origin, Hedge hedge)
      throws Exception {
    if (subject.equals(Client.SOCKET)) {
      return Client.create(subject, origin, 1).get("/" + SIZE);
    }
    FetchClient client =
        FetchClient.builder()
            .transport(subject.replace("loomfetch-", ""))
            .baseUrl(origin)
            .plugin(Cache.ttl(Duration.ofMillis(100)))
            .plugin(Dedupe.create())
            .plugin(hedge)
            .build();
    AtomicLong next = new AtomicLong();
    return () -> {
      long number = next.getAndIncrement();
      return client.get("/" + SIZE).query("n", number % 4 == 0 ? number % 200 : number).bytes();
    };
  }

  private void measure(int threads, double warmup, double time, Row row)
      throws InterruptedException {
    List<Thread> callers = new ArrayList<>();
    for (int i = 0; i < threads; i++) {
      long started = System.nanoTime();
      callers.add(Thread.startVirtualThread(() -> work(started)));
    }
    WireRun.warmUp(WireRun.seconds(warmup), WireRun.seconds(warmup / 5));
    double whileWarming = slowestNanos.getThenReset() / 1e6;
    calls.reset();
    Thread.sleep(Math.round(time * 1000));
    row.add(Row.RATE, (double) calls.sum() / time);
    stopping = true;
    for (Thread caller : callers) {
      caller.join();
    }
    row.add(SLOWEST, slowestNanos.get() / 1e6)
        .add("slowestWhileWarmingMillis", whileWarming)
        .add(Row.ERRORS, (double) errors.sum());
  }

  private void work(long started) {
    long began = started;
    do {
      try {
        if (!Arrays.equals(call.call(), expected)) {
          throw new IOException("The reply's body was wrong");
        }
      } catch (Exception e) {
        if (errors.sum() == 0) {
          System.err.println("The first error: " + e);
        }
        errors.increment();
      }
      long ended = System.nanoTime();
      slowestNanos.accumulate(ended - began);
      calls.increment();
      began = ended;
    } while (!stopping);
  }
}
