package dev.loomfetch.client;

import dev.loomfetch.plugin.internal.balance.Balancer;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** What one client knew of one of its nodes when {@link FetchClient#nodes()} was called. */
public final class NodeState {
  /** How the client treats a node. No status will be added, so a switch stays exhaustive. */
  public enum Status {
    /** It gets its share. */
    HEALTHY,
    /** It is new or has healed, and its share grows with each success. */
    RECOVERING,
    /** It answers nothing but 4xx, so others are preferred. The callers may be at fault. */
    DOUBTED,
    /** An attempt is over a second late, and nothing sent since has been answered. */
    SILENT,
    /** It gets only a probe now and then, unless no node is better. */
    FAILING
  }

  private final Balancer.Report report;

  NodeState(Balancer.Report report) {
    this.report = report;
  }

  /** Returns the node's base URL, without userinfo, query or a trailing slash. */
  public String url() {
    return report.url();
  }

  /** Returns the status. If the node's latest reply was a failure, it is that reply's path's. */
  public Status status() {
    return switch (report.standing()) {
      case GOOD, CROWDED, OVERDUE -> report.easingIn() ? Status.RECOVERING : Status.HEALTHY;
      case DOUBTED -> Status.DOUBTED;
      case SILENT -> Status.SILENT;
      case FAILING -> Status.FAILING;
    };
  }

  /** Returns how many attempts wait in a queue for this node or for its reply. */
  public int pending() {
    return report.pending();
  }

  /** Returns the recent mean time to a good reply, once there has been one. */
  public Optional<Duration> latency() {
    return Optional.of(Duration.ofNanos(report.latencyNanos())).filter(Duration::isPositive);
  }

  /** Returns the operations that avoid this node, such as {@code GET /v1/users/{id}}, sorted. */
  public List<String> failingPaths() {
    return report.failingPaths();
  }

  @Override
  public String toString() {
    return url() + " is " + status();
  }
}
