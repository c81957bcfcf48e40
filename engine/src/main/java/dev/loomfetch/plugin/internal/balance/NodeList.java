package dev.loomfetch.plugin.internal.balance;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Plugin;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.Callbacks;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The nodes that a service has now, and how their URLs stand for its logical URL. */
public final class NodeList {
  private static final long REFRESH_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long WAIT_FOR_REFRESH_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /** How long the links that a node gave out still lead to the service after it has left. */
  private static final long REMEMBERED_NANOS = TimeUnit.MINUTES.toNanos(10);

  /** {@code byOrigin} holds the listed nodes, and then those that have left lately. */
  private record Members(List<Node> listed, Map<String, List<Node>> byOrigin) {}

  /** One reading of the supplier; {@code awaited} if the list may be far older than a second. */
  private record Refresh(long at, boolean awaited, CompletableFuture<Boolean> done) {}

  final ServiceRoot logical;
  final LongSupplier clock;
  private final String logicalText;
  private final @Nullable Supplier<? extends @Nullable Collection<String>> supplier;
  private final AtomicReference<Refresh> latest;

  // Written by one refresh at a time.
  private volatile Members members = new Members(List.of(), Map.of());
  private volatile boolean supplierIsFailing;

  /**
   * Checks the first list.
   *
   * @param serviceUrl the logical URL; null takes the first node's
   * @param supplier null if the list never changes
   */
  public NodeList(
      @Nullable String serviceUrl,
      @Nullable Collection<String> first,
      @Nullable Supplier<? extends @Nullable Collection<String>> supplier,
      LongSupplier clock) {
    List<String> urls = checkPresent(first);
    List<ServiceRoot> roots = parse(urls);
    logicalText = serviceUrl == null ? urls.getFirst() : serviceUrl;
    logical =
        serviceUrl == null
            ? roots.getFirst()
            : ServiceRoot.parse(serviceUrl, "The serviceUrl of baseUrls");
    this.supplier = supplier;
    this.clock = clock;
    latest =
        new AtomicReference<>(
            new Refresh(clock.getAsLong(), false, CompletableFuture.completedFuture(true)));
    replace(roots);
  }

  private static List<String> checkPresent(@Nullable Collection<String> given) {
    List<String> urls = given == null ? List.of() : new ArrayList<>(given);
    if (urls.isEmpty()) {
      throw new IllegalArgumentException("baseUrls needs at least one URL");
    } else if (urls.contains(null)) {
      throw new IllegalArgumentException(
          "URL " + (urls.indexOf(null) + 1) + " of baseUrls is null");
    }
    return urls;
  }

  private static List<ServiceRoot> parse(List<String> urls) {
    List<ServiceRoot> roots = new ArrayList<>();
    for (String text : urls) {
      roots.add(ServiceRoot.parse(text, "URL " + (roots.size() + 1) + " of baseUrls"));
    }
    return roots;
  }

  private void check(ServiceRoot root, List<Node> sameOrigin) {
    Url url = root.url();
    if (url.isSecure() != logical.url().isSecure()) {
      throw new IllegalArgumentException(
          "baseUrls mixes http and https: " + logical.name() + " and " + root.name());
    }
    if ((url.query().isPresent() && !url.query().equals(logical.url().query()))
        || (url.userInfo().isPresent() && !url.userInfo().equals(logical.url().userInfo()))) {
      throw new IllegalArgumentException(
          "baseUrls sends the query and the userinfo of "
              + logical.name()
              + " to every node, but "
              + root.name()
              + " has its own");
    }
    for (Node other : sameOrigin) {
      if (other.root.name().equals(root.name())) {
        throw new IllegalArgumentException("baseUrls has " + root.name() + " twice");
      } else if (overlap(other.root, root)) {
        throw new IllegalArgumentException(
            "baseUrls has one URL inside another: " + other.root.name() + " and " + root.name());
      }
    }
    if (overlap(logical, root) && !logical.name().equals(root.name())) {
      throw new IllegalArgumentException(
          "baseUrls has one URL inside another: " + logical.name() + " and " + root.name());
    }
  }

  private static boolean overlap(ServiceRoot one, ServiceRoot other) {
    return one.holds(other.url()) || other.holds(one.url());
  }

  /** Changes nothing if it throws. Nodes that stay keep their record, and new ones are eased in. */
  private void replace(List<ServiceRoot> roots) {
    long now = clock.getAsLong();
    Members old = members;
    Map<String, Node> before =
        old.listed().stream().collect(Collectors.toMap(node -> node.root.name(), node -> node));
    List<Node> listed = new ArrayList<>();
    Map<String, List<Node>> byOrigin = new HashMap<>();
    for (ServiceRoot root : roots) {
      List<Node> sameOrigin =
          byOrigin.computeIfAbsent(root.url().origin(), key -> new ArrayList<>(1));
      check(root, sameOrigin);
      Node node = before.remove(root.name());
      if (node == null) {
        node =
            new Node(
                root, old.listed().isEmpty() ? Health.clean(now) : Health.newcomer(now), clock);
      }
      listed.add(node);
      sameOrigin.add(node);
    }
    for (Node gone : before.values()) {
      gone.unlistedAt = now;
    }
    for (List<Node> known : old.byOrigin().values()) {
      for (Node node : known) {
        boolean hasLeft = !node.listed || before.containsKey(node.root.name());
        if (hasLeft && (node.pending.get() > 0 || now - node.unlistedAt < REMEMBERED_NANOS)) {
          byOrigin.computeIfAbsent(node.root.url().origin(), key -> new ArrayList<>(1)).add(node);
        }
      }
    }
    members = new Members(List.copyOf(listed), byOrigin);
    before.values().forEach(gone -> gone.listed = false);
  }

  /**
   * Has the supplier asked again if that is due. It runs on a thread of its own, so that a slow one
   * holds up no call. Only after a quiet time, when the list may be very old, do calls wait a
   * little.
   */
  void refreshIfDue(long now, Plugin.Chain chain) {
    if (supplier == null) {
      return;
    }
    Refresh last = requireNonNull(latest.get());
    if (now - last.at() >= REFRESH_NANOS && last.done().isDone()) {
      Refresh next =
          new Refresh(now, now - last.at() >= 2 * REFRESH_NANOS, new CompletableFuture<>());
      if (latest.compareAndSet(last, next)) {
        start(next, supplier, chain);
      }
      last = requireNonNull(latest.get());
    }
    if (last.awaited() && now - last.at() < WAIT_FOR_REFRESH_NANOS && !last.done().isDone()) {
      chain.awaitDone(last.done(), Duration.ofNanos(WAIT_FOR_REFRESH_NANOS - (now - last.at())));
    }
  }

  private void start(
      Refresh refresh,
      Supplier<? extends @Nullable Collection<String>> source,
      Plugin.Chain chain) {
    try {
      chain
          .start(
              () -> {
                replace(parse(checkPresent(source.get())));
                return true;
              })
          .whenComplete((replaced, failure) -> finish(refresh, failure));
    } catch (RuntimeException | Error e) {
      finish(refresh, e);
    }
  }

  private void finish(Refresh refresh, @Nullable Throwable failure) {
    try {
      if (failure != null && !supplierIsFailing) {
        Callbacks.warn(
            "The supplier of baseUrls gave no usable list, so "
                + logical.name()
                + " keeps its last good one",
            failure);
      }
    } finally {
      supplierIsFailing = failure != null;
      refresh.done().complete(true);
    }
  }

  List<Node> listed() {
    return members.listed();
  }

  private @Nullable Node nodeAt(Url address) {
    List<Node> known = members.byOrigin().get(address.origin());
    for (int i = 0; known != null && i < known.size(); i++) {
      if (known.get(i).root.holds(address)) {
        return known.get(i);
      }
    }
    return null;
  }

  /** Returns the logical base URL as it was given. */
  public String logicalText() {
    return logicalText;
  }

  /** Returns the logical URL that {@code address} stands for, or null if it is on no known node. */
  public @Nullable Url logicalUrlOf(Url address) {
    Node node = nodeAt(address);
    return node == null ? null : logical.translate(address, node.root);
  }

  /** Moves a logical URL to the node that {@code address} is on, and returns any other as it is. */
  public Url onNodeOf(Url address, Url target) {
    Node node = logical.holds(target) && nodeAt(target) == null ? nodeAt(address) : null;
    return node == null ? target : node.root.translate(target, logical);
  }

  /** Returns whether {@code address} is on a node that is in the list now. */
  public boolean isListed(Url address) {
    Node node = nodeAt(address);
    return node != null && node.listed;
  }
}
