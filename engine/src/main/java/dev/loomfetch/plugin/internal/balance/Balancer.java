package dev.loomfetch.plugin.internal.balance;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import java.util.List;

/**
 * The plugin behind {@code baseUrls}. Plugins outside it see a request's logical URL, and those
 * inside it see the address on one node. It stands inside retry and hedge, so that each of their
 * attempts gets a node, and outside the circuit and the limits, so that each node has its own.
 *
 * <p>A {@link Dispatch} takes the request from node to node until it has been sent. {@link
 * NodeChooser} picks each node by its {@link Health} and {@link Responsiveness}, and a {@link
 * NodeAttempt} brings those up to date.
 */
public final class Balancer implements Plugin {
  public static final String NAME = "balancer";

  /** What is known of one node; {@code latencyNanos} is 0 until it has answered well. */
  public record Report(
      String url,
      Standing standing,
      boolean easingIn,
      int pending,
      long latencyNanos,
      List<String> failingPaths) {}

  private final NodeList list;
  private final NodeChooser chooser;

  public Balancer(NodeList list) {
    this.list = list;
    chooser = new NodeChooser(list);
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public int order() {
    return BALANCER;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    if (!list.logical.holds(request.url())) {
      return chain.proceed(request);
    }
    long now = list.clock.getAsLong();
    list.refreshIfDue(now, chain);
    return new Dispatch(list, chooser, request, chain).run(now);
  }

  public List<Report> reports() {
    return list.listed().stream().map(this::report).toList();
  }

  /** A node whose latest reply was a failure is reported as that reply's path stands. */
  private Report report(Node node) {
    long now = list.clock.getAsLong();
    String failedPath = node.failedPath;
    Health path = failedPath == null ? null : node.paths.find(failedPath);
    return new Report(
        node.root.name(),
        node.standing(path, now, chooser.bestNanos(now)),
        node.health.isEasingIn(),
        node.pending.get(),
        node.responsiveness.meanNanos(),
        node.failingPaths());
  }
}
