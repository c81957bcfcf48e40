package dev.loomfetch.bench.soak;

import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.RejectedException;
import dev.loomfetch.Response;
import dev.loomfetch.bench.soak.Findings.Kind;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Bulkhead;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;

/**
 * The soak's run with several nodes. Each second a node joins, and the oldest one leaves after two
 * more: healthy to the end, or dead, answering 503 or silent while it is still in the list.
 */
final class NodeChurn {
  private static final int CALLERS = 200;
  private static final int NODES = 5;
  private static final Duration STEP = Duration.ofSeconds(1);
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  /** Only POSTs that reach a bad node should fail, since they may not be repeated. */
  private static final int MOST_FAILED_A_CHANGE = CALLERS / 4;

  private enum Fate {
    HEALTHY,
    DEAD,
    UNAVAILABLE,
    SILENT
  }

  private final class Node {
    volatile Fate fate = Fate.HEALTHY;
    final ScriptedServer server = ScriptedServer.builder().recording(false).start(this::serve);

    private void serve(Exchange exchange) throws IOException, InterruptedException {
      String path = exchange.request().path();
      if (exchange.request().method().equals("POST") && !posted.add(path)) {
        findings.add(Kind.WRONGLY_REPEATED, path);
      }
      Thread.sleep(20);
      switch (fate) {
        case SILENT -> exchange.stall();
        case UNAVAILABLE -> exchange.reply(503, path);
        default -> exchange.reply(200, path);
      }
    }
  }

  private final Findings findings = new Findings();
  private final Set<String> posted = ConcurrentHashMap.newKeySet();
  private final List<Node> listed = new CopyOnWriteArrayList<>();
  private final AtomicLong calls = new AtomicLong();
  private final LongAdder answered = new LongAdder();
  private final Bulkhead bulkhead = Bulkhead.adaptive();
  private volatile boolean over;

  private NodeChurn() {}

  /** Runs this part alone; the arguments are a transport and a number of changes. */
  public static void main(String[] arguments) throws InterruptedException {
    System.exit(passes(arguments[0], Integer.parseInt(arguments[1])) ? 0 : 1);
  }

  /** Returns whether every requirement held while this many nodes came and went. */
  static boolean passes(String transport, int changes) throws InterruptedException {
    return new NodeChurn().run(transport, changes);
  }

  private boolean run(String transport, int changes) throws InterruptedException {
    long socketsBefore = Levels.sockets();
    Stream.generate(Node::new).limit(NODES).forEach(listed::add);
    List<Node> all = new CopyOnWriteArrayList<>(listed);
    try (FetchClient client =
        FetchClient.builder()
            .transport(transport)
            .baseUrls(
                "http://service.test",
                () -> listed.stream().map(node -> node.server.url()).toList())
            .timeout(TIMEOUT)
            .attemptTimeout("3s")
            .resilient()
            .plugin(bulkhead)
            .build()) {
      List<Thread> callers =
          Stream.generate(() -> Thread.startVirtualThread(() -> keepCalling(client)))
              .limit(CALLERS)
              .toList();
      churn(changes, all);
      over = true;
      for (Thread caller : callers) {
        if (!caller.join(TIMEOUT.multipliedBy(2))) {
          findings.add(Kind.HUNG, client.pendingRequests().toString());
          break;
        }
      }
      if (!client.pendingRequests().isEmpty()
          || bulkhead.active() + bulkhead.queued() > 0
          || client.nodes().stream().anyMatch(node -> node.pending() != 0)) {
        findings.add(Kind.LEFT_PENDING, bulkhead.active() + " slots, " + client.pendingRequests());
      }
    } finally {
      all.forEach(node -> node.server.close());
    }
    if (!Await.within(Duration.ofSeconds(20), () -> Levels.sockets() <= socketsBefore + NODES)) {
      findings.add(
          Kind.LEAKED_SOCKETS, Levels.sockets() + " open, and " + socketsBefore + " before");
    }
    double share = answered.doubleValue() / (double) calls.get();
    System.out.printf(
        "%s: %,d calls while %d nodes came and went, %.2f%% answered%n  %s%n",
        transport,
        calls.get(),
        changes,
        100 * share,
        findings.isClean()
            ? "no call hung, crossed, repeated, misreported, untyped or left pending, and no socket leaked"
            : findings);
    return findings.isClean()
        && calls.get() - answered.sum() <= (long) changes * MOST_FAILED_A_CHANGE;
  }

  private void churn(int changes, List<Node> all) throws InterruptedException {
    Random random = new Random(1);
    for (int step = 0; step < changes; step++) {
      Thread.sleep(STEP);
      Node joining = new Node();
      all.add(joining);
      listed.add(joining);
      Node doomed = all.get(step);
      doomed.fate = Fate.values()[random.nextInt(Fate.values().length)];
      if (doomed.fate == Fate.DEAD) {
        doomed.server.close();
      }
      if (step >= 2) {
        listed.remove(all.get(step - 2));
      }
      if (step >= 5) {
        all.get(step - 5).server.close();
      }
    }
  }

  private void keepCalling(FetchClient client) {
    while (!over) {
      long number = calls.incrementAndGet();
      String path = "/orders/" + number;
      boolean post = number % 3 == 0;
      long start = System.nanoTime();
      try {
        Response reply = client.request(post ? "POST" : "GET", path).send();
        answered.add(reply.isSuccess() ? 1 : 0);
        if (!reply.text().equals(path)
            || !reply.url().href().equals("http://service.test" + path)) {
          findings.add(Kind.CROSSED, path + " got " + reply + ": " + reply.text());
        }
      } catch (RuntimeException e) {
        checkFailure(e, path);
      }
      if (System.nanoTime() - start > TIMEOUT.multipliedBy(2).toNanos()) {
        findings.add(Kind.HUNG, path);
      }
    }
  }

  private void checkFailure(RuntimeException failure, String path) {
    boolean unsent =
        switch (failure) {
          case NetworkException network -> !network.mayHaveBeenSent();
          case FetchTimeoutException timeout -> !timeout.mayHaveBeenSent();
          case RejectedException refused -> true;
          default -> {
            findings.add(
                Kind.UNTYPED,
                failure instanceof FetchException known ? known.code() : failure.toString());
            yield false;
          }
        };
    if (unsent && posted.contains(path)) {
      findings.add(Kind.MISREPORTED, path + " arrived, but " + failure.getMessage());
    }
  }
}
