package dev.loomfetch.bench.soak;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.Url;
import dev.loomfetch.bench.soak.Findings.Kind;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.FetchHandlerProvider;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.Arrays;
import java.util.ServiceLoader;
import java.util.UUID;

/** One transport's soak: a short sabotaged run that must fail in every way, then the real one. */
final class SoakClient {
  /** The JDK's tables of threads and sockets keep the size that they grew to. */
  private static final long HEAP_SLACK = 4 << 20;

  /**
   * That slack would hide a leak of 4 bytes a call. So from the first fifth of the calls on, when
   * the tables have grown, the heap may gain a byte a call. A run of fewer calls than this cannot
   * show that, as loading classes alone takes as many bytes.
   */
  private static final int FEWEST_CALLS_FOR_A_SLOPE = 750_000;

  private static final long HEAP_AT_REST = 48 << 10;

  /** An open client keeps its watchdog, its selector and a small pool. */
  private static final int OPEN_CLIENT_THREADS = 16;

  /** Below this the calls are failing on their own, and the run would prove little. */
  private static final double LEAST_ANSWERED = 0.75;

  private static final Duration SETTLING = Duration.ofSeconds(Long.getLong("soak.settling", 20));

  private final String transport;
  private final Url server;

  private SoakClient(String transport, String server) {
    this.transport = transport;
    this.server = Url.parse(server);
  }

  public static void main(String[] arguments) throws IOException {
    SoakClient client = new SoakClient(arguments[0], arguments[1]);
    boolean passed =
        client.detectorsFire()
            && client.soak(Integer.parseInt(arguments[2]), Integer.parseInt(arguments[3]));
    System.exit(passed ? 0 : 1);
  }

  /** It also warms the JVM, so that loading classes is not taken for a leak afterwards. */
  private boolean detectorsFire() throws IOException {
    Findings findings = new Findings();
    Pinning pinning = new Pinning();
    Snapshot start = Snapshot.now();
    Sabotage sabotage = new Sabotage(newTransport());
    Duration brief = Duration.ofMillis(400);
    try (Workload load =
        new Workload(
            sabotage, server.origin(), Sabotage.CALLS, 50, brief, Duration.ZERO, findings)) {
      load.run(Sabotage.CALLS);
      inspect(load, start, Duration.ZERO, findings);
      sabotage.release();
      Await.until("the released calls", () -> load.client.pendingRequests().isEmpty());
    }
    pinning.stop().forEach(stack -> findings.add(Kind.PINNED, stack));
    Await.until("the sabotage to end", () -> Levels.threads().size() <= start.threads());
    ask("/ledger");
    System.out.println(
        transport
            + (findings.absent().isEmpty()
                ? ": every detector fired on its planted fault"
                : ": planted faults went unseen: " + findings.absent()));
    return findings.absent().isEmpty();
  }

  private boolean soak(int calls, int threads) throws IOException {
    Findings findings = new Findings();
    Pinning pinning = new Pinning();
    Snapshot start = Snapshot.now();
    // Each thread waits its turn for the processors, so more threads need longer limits.
    Duration attemptTimeout = Duration.ofMillis(1000 + threads * 3L / 5);
    Workload load =
        new Workload(
            newTransport(),
            server.origin(),
            calls,
            threads,
            attemptTimeout,
            Duration.ofSeconds(10),
            findings);
    long began = System.nanoTime();
    int firstLeg = calls / 5;
    load.run(firstLeg);
    long early = restingHeap(load, start);
    load.run(calls);
    double seconds = (double) (System.nanoTime() - began) / 1e9;
    System.out.printf(
        "%s: %,d calls from %,d threads in %.1f s%n", transport, calls, threads, seconds);
    System.out.println("  outcomes: " + load);
    Snapshot idle = inspect(load, start, SETTLING, findings);
    checkSlope(restingHeap(load, start) - early, calls - firstLeg, findings);
    load.close();
    checkThreads(start.threads(), SETTLING, findings);
    Snapshot closed = Snapshot.now();
    pinning.stop().forEach(stack -> findings.add(Kind.PINNED, stack));
    System.out.printf("  before: %s%n  idle:   %s%n  closed: %s%n", start, idle, closed);
    System.out.println("  " + findings);
    if (load.shareAnswered() < LEAST_ANSWERED) {
      System.out.println("  too few calls succeeded; use fewer --threads or a quieter machine");
      return false;
    }
    return findings.isClean();
  }

  /** Looks while the client is still open, since closing it would hide what it had lost. */
  private Snapshot inspect(Workload load, Snapshot start, Duration patience, Findings findings) {
    load.checkAtRest(patience);
    if (!Await.within(patience, () -> new String(ask("/stalled"), UTF_8).equals("0"))) {
      findings.add(
          Kind.LEAKED_SOCKETS, new String(ask("/stalled"), UTF_8) + " stalled ones were left open");
    }
    load.checkLedger(ask("/ledger"));
    ask("/hang-up");
    if (!Await.within(patience, () -> Levels.sockets() <= mostSockets(start))) {
      findings.add(Kind.LEAKED_SOCKETS, Levels.sockets() + " after the server closed them all");
    }
    checkThreads(start.threads() + OPEN_CLIENT_THREADS, patience, findings);
    if (!Await.within(patience, () -> heapIsBack(load, start))) {
      findings.add(
          Kind.LEAKED_HEAP,
          (Levels.heapBytes() - start.heapBytes()) + " bytes more\n" + Levels.largestClasses());
    }
    return Snapshot.now();
  }

  private static long mostSockets(Snapshot start) {
    return start.sockets() + (Levels.countsOnlySockets() ? 0 : 16);
  }

  private static void checkSlope(long grown, int calls, Findings findings) {
    System.out.printf("  the heap grew by %.2f bytes a call%n", (double) grown / calls);
    if (calls >= FEWEST_CALLS_FOR_A_SLOPE && grown > calls) {
      findings.add(
          Kind.LEAKED_HEAP, grown + " bytes in " + calls + " calls\n" + Levels.largestClasses());
    }
  }

  /**
   * Returns the heap once the calls have ended, the connections are closed and it stops falling.
   */
  private long restingHeap(Workload load, Snapshot start) {
    load.checkAtRest(SETTLING);
    ask("/hang-up");
    Await.within(SETTLING, () -> Levels.sockets() <= mostSockets(start));
    long heap = Levels.heapBytes();
    for (long before = Long.MAX_VALUE; before - heap > HEAP_AT_REST; heap = Levels.heapBytes()) {
      before = heap;
      tidy(load);
    }
    return heap;
  }

  /** Cache and dedupe hold paths weakly, and drop the collected ones only as later calls come. */
  private static void tidy(Workload load) {
    for (int i = 0; i < 50; i++) {
      load.client.get("/tidy/" + UUID.randomUUID()).result(Object.class);
    }
  }

  private static boolean heapIsBack(Workload load, Snapshot start) {
    long before = Levels.heapBytes();
    tidy(load);
    long after = Levels.heapBytes();
    return after <= start.heapBytes() + load.recordBytes() + HEAP_SLACK
        && before - after < (1 << 20);
  }

  private static void checkThreads(int most, Duration patience, Findings findings) {
    if (!Await.within(patience, () -> Levels.threads().size() <= most)) {
      findings.add(Kind.LEAKED_THREADS, Levels.threads().stream().distinct().toList().toString());
    }
  }

  private FetchHandler newTransport() {
    TransportSettings.Builder settings = TransportSettings.builder().noProxy();
    if (!transport.equals("jdk")) {
      // Their pools look for closed connections four times in this period. The JDK's watches.
      settings.idleTimeout(Duration.ofSeconds(4));
    }
    return ServiceLoader.load(FetchHandlerProvider.class).stream()
        .map(ServiceLoader.Provider::get)
        .filter(provider -> provider.name().equals(transport))
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException("There is no transport " + transport))
        .create(settings.build());
  }

  /** Asks the server over a bare socket, apart from the client that is under test. */
  private byte[] ask(String path) {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), server.port())) {
      socket.setSoTimeout(60_000);
      String request = "GET " + path + " HTTP/1.1\r\nHost: soak\r\nConnection: close\r\n\r\n";
      socket.getOutputStream().write(request.getBytes(UTF_8));
      byte[] reply = socket.getInputStream().readAllBytes();
      int body = new String(reply, ISO_8859_1).indexOf("\r\n\r\n") + 4;
      return Arrays.copyOfRange(reply, body, reply.length);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private record Snapshot(long sockets, int threads, long heapBytes) {
    static Snapshot now() {
      return new Snapshot(Levels.sockets(), Levels.threads().size(), Levels.heapBytes());
    }

    @Override
    public String toString() {
      return "%d sockets, %d threads, %.1f MiB of heap"
          .formatted(sockets, threads, (double) heapBytes / (1 << 20));
    }
  }
}
