package dev.loomfetch.bench.hotpath;

import dev.loomfetch.bench.harness.Build;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.infra.Blackhole;
import org.openjdk.jmh.infra.ThreadParams;

/** Runs one scenario with one subject. Each pair gets a JVM of its own from {@link HotPath}. */
@State(Scope.Benchmark)
public class CallBenchmark {
  private static final int BATCH = 64;
  private static final long IDS_A_THREAD = 10_000_000_000L;

  /** The name of the scenario. */
  @Param("resilient")
  public String scenario = "";

  /** Loomfetch, a peer, or a yardstick. */
  @Param("loomfetch")
  public String subject = "";

  private Operation operation = id -> id;

  /** A thread's own run of path values. */
  @State(Scope.Thread)
  public static class Ids {
    long next;

    /** Refuses a platform thread, on which the peers' costs would be different ones. */
    @Setup
    public void begin(ThreadParams thread) {
      if (!Thread.currentThread().isVirtual()) {
        throw new IllegalStateException("Run with -Djmh.executor=VIRTUAL");
      }
      next = (thread.getThreadIndex() + 1) * IDS_A_THREAD;
    }
  }

  /** Builds the subject, which all threads share. */
  @Setup
  public void build() throws IOException {
    if (scenario.startsWith("json")) {
      operation = JsonScenarios.create(scenario, subject);
    } else if (subject.equals("loomfetch")) {
      operation = ClientScenarios.create(scenario);
    } else if (subject.equals(HotPath.CORE)) {
      operation = ClientScenarios.create("resilient");
    } else if (subject.equals(HotPath.ONE_NODE)) {
      operation = ClientScenarios.create("bare");
    } else {
      operation = PeerScenarios.create(subject);
    }
    long twiceIn100 = Math.round(100 * Build.plantedHere());
    if (twiceIn100 > 0) {
      Operation once = operation;
      operation =
          id -> {
            if (id % 100 < twiceIn100) {
              once.call(id + IDS_A_THREAD / 2);
            }
            return once.call(id);
          };
    }
  }

  /** One call on the benchmark's own virtual thread. */
  @Benchmark
  public Object call(Ids ids) throws Exception {
    return operation.call(ids.next++);
  }

  /** A new virtual thread for each call, in batches so that waking a carrier does not dominate. */
  @Benchmark
  @OperationsPerInvocation(BATCH)
  public void onNewThreads(Ids ids, Blackhole sink) throws Exception {
    List<FutureTask<Object>> calls = new ArrayList<>(BATCH);
    for (int i = 0; i < BATCH; i++) {
      long id = ids.next++;
      calls.add(new FutureTask<>(() -> operation.call(id)));
      Thread.startVirtualThread(calls.getLast());
    }
    for (FutureTask<Object> call : calls.reversed()) {
      sink.consume(call.get());
    }
  }
}
