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

  final Mount logical;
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
    List<Mount> mounts = parse(urls);
    logicalText = serviceUrl == null ? urls.getFirst() : serviceUrl;
    logical =
        serviceUrl == null
            ? mounts.getFirst()
            : Mount.parse(serviceUrl, "The serviceUrl of baseUrls");
    this.supplier = supplier;
    this.clock = clock;
    latest =
        new AtomicReference<>(
            new Refresh(clock.getAsLong(), false, CompletableFuture.completedFuture(true)));
    replace(mounts);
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

  private static List<Mount> parse(List<String> urls) {
    List<Mount> mounts = new ArrayList<>();
    for (String text : urls) {
      mounts.add(Mount.parse(text, "URL " + (mounts.size() + 1) + " of baseUrls"));
    }
    return mounts;
  }

  private void check(Mount mount, List<Node> sameOrigin) {
    Url url = mount.url();
    if (url.isSecure() != logical.url().isSecure()) {
      throw new IllegalArgumentException(
          "baseUrls mixes http and https: " + logical.name() + " and " + mount.name());
    }
    if ((url.query().isPresent() && !url.query().equals(logical.url().query()))
        || (url.userInfo().isPresent() && !url.userInfo().equals(logical.url().userInfo()))) {
      throw new IllegalArgumentException(
          "baseUrls sends the query and the userinfo of "
              + logical.name()
              + " to every node, but "
              + mount.name()
              + " has its own");
    }
    for (Node other : sameOrigin) {
      if (other.mount.name().equals(mount.name())) {
        throw new IllegalArgumentException("baseUrls has " + mount.name() + " twice");
      } else if (overlap(other.mount, mount)) {
        throw new IllegalArgumentException(
            "baseUrls has one URL inside another: " + other.mount.name() + " and " + mount.name());
      }
    }
    if (overlap(logical, mount) && !logical.name().equals(mount.name())) {
      throw new IllegalArgumentException(
          "baseUrls has one URL inside another: " + logical.name() + " and " + mount.name());
    }
  }

  private static boolean overlap(Mount one, Mount other) {
    return one.holds(other.url()) || other.holds(one.url());
  }

  /** Changes nothing if it throws. Nodes that stay keep their record, and new ones are eased in. */
  private void replace(List<Mount> mounts) {
    long now = clock.getAsLong();
    Members old = members;
    Map<String, Node> before =
        old.listed().stream().collect(Collectors.toMap(node -> node.mount.name(), node -> node));
    List<Node> listed = new ArrayList<>();
    Map<String, List<Node>> byOrigin = new HashMap<>();
    for (Mount mount : mounts) {
      List<Node> sameOrigin =
          byOrigin.computeIfAbsent(mount.url().origin(), key -> new ArrayList<>(1));
      check(mount, sameOrigin);
      Node node = before.remove(mount.name());
      if (node == null) {
        node =
            new Node(
                mount, old.listed().isEmpty() ? Health.clean(now) : Health.newcomer(now), clock);
      }
      listed.add(node);
      sameOrigin.add(node);
    }
    for (Node gone : before.values()) {
      gone.unlistedAt = now;
    }
    for (List<Node> known : old.byOrigin().values()) {
      for (Node node : known) {
        boolean hasLeft = !node.listed || before.containsKey(node.mount.name());
        if (hasLeft && (node.pending.get() > 0 || now - node.unlistedAt < REMEMBERED_NANOS)) {
          byOrigin.computeIfAbsent(node.mount.url().origin(), key -> new ArrayList<>(1)).add(node);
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
      if (known.get(i).mount.holds(address)) {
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
    return node == null ? null : logical.translate(address, node.mount);
  }

  /** Moves a logical URL to the node that {@code address} is on, and returns any other as it is. */
  public Url onNodeOf(Url address, Url target) {
    Node node = logical.holds(target) && nodeAt(target) == null ? nodeAt(address) : null;
    return node == null ? target : node.mount.translate(target, logical);
  }

  /** Returns whether {@code address} is on a node that is in the list now. */
  public boolean isListed(Url address) {
    Node node = nodeAt(address);
    return node != null && node.listed;
  }
}
