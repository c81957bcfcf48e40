package dev.loomfetch.bench.outages;

import java.util.random.RandomGenerator;

/** How a node treats a request. */
@FunctionalInterface
interface Behaviour {
  /** Stand-ins for a status: no reply ever, a reset connection, and a closed port. */
  int SILENCE = -1;

  int RESET = -2;
  int REFUSAL = -3;

  /** A request as it arrives; {@code load} counts those in the node, itself included. */
  record Arrival(double second, String path, int load, RandomGenerator random) {}

  /**
   * The reply; it has {@code overStatus} if more than {@code room} are in the node when it is due.
   */
  record Plan(int status, double millis, int room, int overStatus) {}

  Plan plan(Arrival arrival);

  static Behaviour fixed(int status, double millis) {
    return arrival -> new Plan(status, millis, Integer.MAX_VALUE, status);
  }

  /**
   * Takes up to twice as long as the load nears {@code capacity}, and five times as long past it.
   */
  static Behaviour linear(int status, double millis, int capacity) {
    return arrival ->
        fixed(
                status,
                millis * (arrival.load() > capacity ? 5 : 1 + (double) arrival.load() / capacity))
            .plan(arrival);
  }

  default Behaviour withRoom(int room, int overStatus) {
    return arrival -> {
      Plan usual = plan(arrival);
      return new Plan(usual.status(), usual.millis(), room, overStatus);
    };
  }

  default Behaviour except(double fromSecond, double toSecond, Behaviour fault) {
    return arrival ->
        (arrival.second() >= fromSecond && arrival.second() < toSecond ? fault : this)
            .plan(arrival);
  }

  default Behaviour exceptOn(String path, Behaviour fault) {
    return arrival -> (arrival.path().equals(path) ? fault : this).plan(arrival);
  }

  default Behaviour slowedBy(double factor) {
    return arrival -> {
      Plan usual = plan(arrival);
      return new Plan(usual.status(), usual.millis() * factor, usual.room(), usual.overStatus());
    };
  }
}
