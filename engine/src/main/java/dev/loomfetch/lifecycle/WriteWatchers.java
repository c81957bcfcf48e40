package dev.loomfetch.lifecycle;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.plugin.internal.Callbacks;
import java.lang.ref.WeakReference;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;

/**
 * The plugins of a client family that must hear of its writes. They are held weakly, because a
 * derived client or a single call may bring one and then be dropped.
 */
final class WriteWatchers {
  private final AtomicReference<List<WeakReference<Plugin.WriteAware>>> watchers =
      new AtomicReference<>(List.of());

  void addFrom(Pipeline pipeline) {
    for (Plugin plugin : pipeline.plugins) {
      if (plugin instanceof Plugin.WriteAware watcher
          && watchers.get().stream().noneMatch(known -> known.get() == watcher)) {
        watchers.updateAndGet(known -> with(known, watcher));
      }
    }
  }

  /** Innermost first: were the cache told before dedupe, it could refill from an older exchange. */
  private static List<WeakReference<Plugin.WriteAware>> with(
      List<WeakReference<Plugin.WriteAware>> known, Plugin.WriteAware added) {
    return Stream.concat(known.stream().map(WeakReference::get), Stream.of(added))
        .filter(Objects::nonNull)
        .distinct()
        .sorted(Comparator.<Plugin>comparingInt(Plugin::order).reversed())
        .map(WeakReference::new)
        .toList();
  }

  boolean isEmpty() {
    return watchers.get().isEmpty();
  }

  void tell(Request write, Plugin.Chain chain) {
    for (WeakReference<Plugin.WriteAware> reference : watchers.get()) {
      Plugin.WriteAware watcher = reference.get();
      if (watcher != null) {
        Callbacks.run(write, "A plugin's afterWrite", () -> watcher.afterWrite(write, chain));
      }
    }
  }
}
