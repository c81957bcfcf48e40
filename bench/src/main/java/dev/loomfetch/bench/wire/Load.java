package dev.loomfetch.bench.wire;

import com.sun.management.OperatingSystemMXBean;
import com.sun.management.ThreadMXBean;
import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Row;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.Recorder;
import org.jspecify.annotations.Nullable;

/** Virtual threads that each make one call after another, and the meters on them. */
final class Load {
  private static final ThreadMXBean THREADS =
      ManagementFactory.getPlatformMXBean(ThreadMXBean.class);
  private static final OperatingSystemMXBean SYSTEM =
      ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);
  private static final long LONGEST_MICROS = TimeUnit.MINUTES.toMicros(10);

  private static final int LONGEST_DRAIN_MILLIS = 5000;

  private final Callable<Boolean> call;
  private final Recorder micros = new Recorder(LONGEST_MICROS, 2);
  private final LongAdder errors = new LongAdder();
  private final AtomicBoolean errorShown = new AtomicBoolean();
  private final CountDownLatch ended;
  private final AtomicInteger running;
  private volatile boolean stopping;

  /** Closed while another JVM has the machine. */
  private volatile @Nullable CompletableFuture<?> gate;

  Load(Callable<Boolean> call, int threads) {
    this.call = call;
    ended = new CountDownLatch(threads);
    running = new AtomicInteger(threads);
    for (int i = 0; i < threads; i++) {
      Thread.startVirtualThread(this::work);
    }
  }

  private void work() {
    while (!stopping) {
      CompletableFuture<?> closed = gate;
      if (closed != null) {
        running.decrementAndGet();
        closed.join();
        running.incrementAndGet();
      }
      long start = System.nanoTime();
      try {
        if (!call.call()) {
          throw new IOException("The reply's body was wrong");
        }
        micros.recordValue(Math.min(LONGEST_MICROS, (System.nanoTime() - start) / 1000));
      } catch (Exception e) {
        if (!stopping) {
          errors.increment();
          if (!errorShown.getAndSet(true)) {
            System.err.println("The first error: " + e);
          }
        }
      }
    }
    ended.countDown();
  }

  /** Holds the threads back while the other JVMs have their turns, then lets them gather speed. */
  void awaitTurn(Duration runUp) throws InterruptedException {
    CompletableFuture<Boolean> closed = new CompletableFuture<>();
    gate = closed;
    for (int waited = 0; running.get() > 0 && waited < LONGEST_DRAIN_MILLIS; waited++) {
      Thread.sleep(1);
    }
    ChildJvm.awaitTurn();
    gate = null;
    closed.complete(true);
    Thread.sleep(runUp);
  }

  /** Adds one sample of each metric to {@code row}. The errors include those of the warm-up. */
  void sample(Duration length, Row row) throws InterruptedException {
    micros.reset();
    long start = System.nanoTime();
    long allocated = THREADS.getTotalThreadAllocatedBytes();
    long cpu = SYSTEM.getProcessCpuTime();
    long compiling = compilerMillis();
    Thread.sleep(length);
    Histogram calls = micros.getIntervalHistogram();
    double count = calls.getTotalCount();
    row.add(Row.RATE, count * 1e9 / (System.nanoTime() - start));
    if (count > 0) {
      row.add("p50Micros", (double) calls.getValueAtPercentile(50));
      row.add("p99Micros", (double) calls.getValueAtPercentile(99));
      row.add(Row.BYTES, (THREADS.getTotalThreadAllocatedBytes() - allocated) / count);
      row.add("cpuMicros", (SYSTEM.getProcessCpuTime() - cpu) / count / 1000);
    }
    row.add("compilerMillis", (double) (compilerMillis() - compiling));
    row.add(Row.ERRORS, (double) errors.sumThenReset());
  }

  private static long compilerMillis() {
    return ManagementFactory.getCompilationMXBean().getTotalCompilationTime();
  }

  /** Lets the calls under way end, and returns whether they did so within {@code limit}. */
  boolean stop(Duration limit) throws InterruptedException {
    stopping = true;
    return ended.await(limit.toMillis(), TimeUnit.MILLISECONDS);
  }
}
