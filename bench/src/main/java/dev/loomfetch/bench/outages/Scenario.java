package dev.loomfetch.bench.outages;

import static dev.loomfetch.bench.outages.Behaviour.fixed;
import static dev.loomfetch.bench.outages.Behaviour.linear;

import java.util.List;
import java.util.random.RandomGenerator;

/**
 * Evenly spaced calls, each from a random one of several independent clients, to nodes that fail.
 *
 * @param startAt the second at which it starts when the scenarios share one run
 * @param stopAt the second of its own after which an unfinished call counts as failed
 * @param lastJoinsAt the second at which the last node enters the list
 */
record Scenario(
    String name,
    double startAt,
    double rate,
    double seconds,
    double stopAt,
    int clients,
    String method,
    List<String> paths,
    double lastJoinsAt,
    List<Behaviour> nodes) {
  static final double EVER = 1e9;

  /** The one scenario that is not among Dialogue's own. */
  static final String REFUSING = "refused_connections";

  static Scenario of(
      String name, double startAt, double rate, double seconds, double stopAt, Behaviour... nodes) {
    return new Scenario(
        name, startAt, rate, seconds, stopAt, 10, "POST", List.of("/e"), 0, List.of(nodes));
  }

  Scenario oneClient() {
    return new Scenario(name, startAt, rate, seconds, stopAt, 1, method, paths, lastJoinsAt, nodes);
  }

  private Scenario calling(String method, String... paths) {
    return new Scenario(
        name, startAt, rate, seconds, stopAt, clients, method, List.of(paths), lastJoinsAt, nodes);
  }

  private Scenario lastJoiningAt(double second) {
    return new Scenario(
        name, startAt, rate, seconds, stopAt, clients, method, paths, second, nodes);
  }

  int calls() {
    return (int) Math.round(rate * seconds);
  }

  /** Returns it with another rate, number of clients, and speed for each node. */
  Scenario varied(RandomGenerator random) {
    double speed = random.nextDouble(0.4, 1.1);
    return new Scenario(
        name,
        startAt,
        rate * random.nextDouble(0.5, 1.1),
        seconds,
        stopAt,
        random.nextInt(2, 16),
        method,
        paths,
        lastJoinsAt,
        nodes.stream().map(node -> node.slowedBy(speed * random.nextDouble(0.8, 1.2))).toList());
  }

  /**
   * Returns the twelve scenarios of Dialogue's {@code SimulationTest}, and one more. Rates and
   * latencies are always the published ones, so neither client's own time constants are distorted.
   * Unless {@code full}, the five longest send for a shorter time.
   */
  static List<Scenario> all(boolean full) {
    Behaviour quick = linear(200, 60, 60);
    Behaviour ms120 = fixed(200, 120);
    Behaviour ms600 = fixed(200, 600);
    Behaviour slow = fixed(200, 2000);
    Behaviour broken = fixed(500, 600);
    Behaviour spiked = fixed(200, 150).withRoom(100, 429);
    double outageAt = full ? 30 : 15;
    return List.of(
        of(
            "simplest_possible_case",
            0,
            11,
            full ? 1200 : 60,
            full ? 1260 : 70,
            ms600,
            fixed(200, 800),
            fixed(200, 1000)),
        of(
                "slowdown_and_error_thresholds",
                0,
                500,
                full ? 20 : 2.5,
                full ? 600 : 72,
                linear(200, 600, 30).withRoom(40, 500),
                linear(200, 800, 30).withRoom(40, 500),
                linear(200, 1000, 30).withRoom(40, 500))
            .calling("GET", "/e"),
        of(
            "slow_503s_then_revert",
            4,
            200,
            15,
            40,
            quick,
            quick.except(3, 10, linear(503, 1000, 60))),
        of(
            "fast_503s_then_revert",
            53,
            500,
            full ? 90 : 12,
            full ? 120 : 18,
            ms120,
            ms120.except(3, full ? 60 : 9, fixed(503, 0))),
        of(
            "fast_400s_then_revert",
            0,
            100,
            full ? 60 : 40,
            70,
            ms120,
            ms120.except(3, 30, fixed(400, 20))),
        of(
                "short_outage_on_one_node",
                0,
                20,
                full ? 80 : 50,
                full ? 180 : 72,
                slow,
                slow.except(outageAt, outageAt + 20, fixed(500, 0)))
            .oneClient(),
        of(
            "drastic_slowdown",
            19,
            200,
            20,
            50,
            quick,
            quick.except(3, 10, linear(200, 10_000, 60))),
        of(
            "all_nodes_500",
            3,
            100,
            20,
            60,
            ms600.except(0, 10, broken),
            ms600.except(0, 10, broken)),
        of(
            "black_hole",
            23,
            200,
            10,
            30,
            ms600,
            ms600.except(3, EVER, fixed(Behaviour.SILENCE, 0))),
        of(
                "one_endpoint_dies_on_each_server",
                33,
                250,
                10,
                38,
                ms600.except(3, EVER, ms600.exceptOn("/e1", broken)),
                ms600.except(3, EVER, ms600.exceptOn("/e2", broken)))
            .calling("POST", "/e1", "/e2"),
        of(
                "live_reloading",
                40,
                250,
                10,
                32,
                linear(200, 600, 60),
                linear(500, 600, 60),
                linear(200, 600, 60))
            .lastJoiningAt(5),
        of("one_big_spike", 66, 30_000, 1 / 30.0, 10, spiked, spiked).oneClient(),
        of(REFUSING, 43, 200, 10, 25, ms120, ms120.except(3, 7, fixed(Behaviour.REFUSAL, 0))));
  }
}
