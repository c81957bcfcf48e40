package dev.loomfetch.bench.outages;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;

/** One scenario played to one library, on nodes of its own. */
final class ScenarioRun {
  /** The mean covers every call that ended, well or not, from the moment at which it was due. */
  record Score(int calls, int succeeded, double meanMillis, int requests) {
    int failed() {
      return calls - succeeded;
    }

    double percent() {
      return 100.0 * succeeded / calls;
    }
  }

  private final Scenario scenario;
  private final Random random;
  private final List<SimulatedNode> nodes = new ArrayList<>();
  private final List<Subject.Client> clients;
  private final LongAdder succeeded = new LongAdder();
  private final LongAdder spentNanos = new LongAdder();
  private final CountDownLatch unfinished;
  private volatile long startedAt = System.nanoTime() + TimeUnit.DAYS.toNanos(1);

  /** Starts the nodes and makes the clients, so that neither is part of the measured time. */
  ScenarioRun(Scenario scenario, Subject subject, long seed) {
    this.scenario = scenario;
    random = new Random(seed);
    unfinished = new CountDownLatch(scenario.calls());
    scenario
        .nodes()
        .forEach(node -> nodes.add(new SimulatedNode(node, this::second, random.nextLong())));
    List<String> all = nodes.stream().map(SimulatedNode::url).toList();
    List<String> early = List.copyOf(all.subList(0, all.size() - 1));
    clients =
        Stream.generate(
                () -> subject.newClient(() -> second() < scenario.lastJoinsAt() ? early : all))
            .limit(scenario.clients())
            .toList();
  }

  private double second() {
    return Math.max(0, (double) (System.nanoTime() - startedAt) / 1e9);
  }

  Score run() throws InterruptedException {
    startedAt = System.nanoTime();
    try {
      for (int i = 0; i < scenario.calls(); i++) {
        long dueAt = startedAt + (long) (i * 1e9 / scenario.rate());
        TimeUnit.NANOSECONDS.sleep(dueAt - System.nanoTime());
        nodes.forEach(SimulatedNode::keepTime);
        Subject.Client client = clients.get(random.nextInt(clients.size()));
        String path = scenario.paths().get(random.nextInt(scenario.paths().size()));
        Thread.startVirtualThread(() -> call(client, path, dueAt));
      }
      boolean unused =
          unfinished.await((long) ((scenario.stopAt() - second()) * 1e9), TimeUnit.NANOSECONDS);
      long ended = Math.max(1, scenario.calls() - unfinished.getCount());
      return new Score(
          scenario.calls(),
          succeeded.intValue(),
          spentNanos.doubleValue() / 1e6 / (double) ended,
          nodes.stream().mapToInt(SimulatedNode::received).sum());
    } finally {
      nodes.forEach(SimulatedNode::close);
    }
  }

  private void call(Subject.Client client, String path, long dueAt) {
    int status;
    try {
      status = client.call(scenario.method(), path);
    } catch (Exception failed) {
      status = 0;
    }
    succeeded.add(status == 200 ? 1 : 0);
    spentNanos.add(System.nanoTime() - dueAt);
    unfinished.countDown();
  }
}
