package dev.loomfetch.bench.wire;

import com.sun.management.OperatingSystemMXBean;
import com.sun.management.ThreadMXBean;
import dev.loomfetch.bench.harness.Row;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.Recorder;

/** Virtual threads that each make one call after another, and the meters on them. */
final class Load {
  private static final ThreadMXBean THREADS =
      ManagementFactory.getPlatformMXBean(ThreadMXBean.class);
  private static final OperatingSystemMXBean SYSTEM =
      ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);
  private static final long LONGEST_MICROS = TimeUnit.MINUTES.toMicros(10);

  private final Callable<Boolean> call;
  private final Recorder micros = new Recorder(LONGEST_MICROS, 2);
  private final LongAdder errors = new LongAdder();
  private final AtomicBoolean errorShown = new AtomicBoolean();
  private final CountDownLatch ended;
  private volatile boolean stopping;

  Load(Callable<Boolean> call, int threads) {
    this.call = call;
    ended = new CountDownLatch(threads);
    for (int i = 0; i < threads; i++) {
      Thread.startVirtualThread(this::work);
    }
  }

  private void work() {
    while (!stopping) {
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
