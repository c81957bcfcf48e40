package dev.loomfetch.bench.footprint;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.bench.clients.Client;
import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Row;
import java.io.IOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;

/** One client's JVM: it times the first call, and then weighs calls that the server holds. */
final class FootprintRun {
  static final String REPLY = "done";

  /** Calls start in batches that fit the server's backlog. */
  private static final int BATCH = 250;

  private FootprintRun() {}

  /** Takes the client, the origin, and the number of calls to hold, which may be zero. */
  public static void main(String[] args) {
    ChildJvm.report(() -> run(args[0], args[1], Integer.parseInt(args[2])));
  }

  private static List<Row> run(String name, String origin, int most) throws Exception {
    long start = System.nanoTime();
    Client client = Client.create(name, origin, Math.max(1, most));
    long built = System.nanoTime();
    check(client.get("/first"));
    long answered = System.nanoTime();
    List<Row> rows = new ArrayList<>();
    rows.add(
        Row.of("first-call", name)
            .add("buildMillis", (built - start) / 1e6)
            .add("millis", (answered - start) / 1e6));
    if (most > 0) {
      rows.addAll(hold(name, client, origin, most));
    }
    return rows;
  }

  private static List<Row> hold(String name, Client client, String origin, int most)
      throws Exception {
    List<Row> rows = new ArrayList<>();
    Callable<byte[]> held = client.get("/hold");
    AtomicInteger errors = new AtomicInteger();
    List<Thread> callers = new ArrayList<>();
    Runnable caller =
        () -> {
          try {
            check(held);
          } catch (Exception e) {
            if (errors.getAndIncrement() == 0) {
              System.err.println("The first error: " + e);
            }
          }
        };
    tell(origin, "/first");
    long idleHeap = liveHeap();
    long idleDirect = directMemory();
    for (int calls : List.of(most / 10, most)) {
      while (callers.size() < calls) {
        int batch = Math.min(BATCH, calls - callers.size());
        for (int i = 0; i < batch; i++) {
          callers.add(Thread.startVirtualThread(caller));
        }
        tell(origin, "/await/" + batch);
      }
      double heap = liveHeap() - idleHeap;
      double direct = Math.max(0, directMemory() - idleDirect);
      rows.add(
          Row.of("in-flight@" + calls, name)
              .add("heapKib", heap / 1024)
              .add("directKib", direct / 1024)
              .add(Row.BYTES, (heap + direct) / calls)
              .add("platformThreads", ManagementFactory.getThreadMXBean().getThreadCount()));
    }
    tell(origin, "/release");
    for (Thread thread : callers) {
      thread.join();
    }
    rows.getLast().add(Row.ERRORS, errors.get());
    return rows;
  }

  /** Talks to the server past the client that is being weighed. */
  private static void tell(String origin, String path) throws Exception {
    try (Client socket = Client.create(Client.SOCKET, origin, 1)) {
      check(socket.get(path));
    }
  }

  private static void check(Callable<byte[]> call) throws Exception {
    if (!new String(call.call(), UTF_8).equals(REPLY)) {
      throw new IOException("The reply's body was wrong");
    }
  }

  private static long liveHeap() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  private static long directMemory() {
    return ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
        .mapToLong(BufferPoolMXBean::getMemoryUsed)
        .sum();
  }
}
