package dev.loomfetch.client;

import dev.loomfetch.Registration;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The interceptors added to a running client. A call takes them once, when it starts. */
final class LiveInterceptors {
  /** The last result, which the next call of the same settings can use again. */
  private record Applied(Config given, List<Entry> entries, Config result) {}

  /** Has an identity, so that the same function can be added twice and removed once. */
  private static final class Entry {
    final Consumer<Config> change;

    Entry(Consumer<Config> change) {
      this.change = change;
    }
  }

  private final @Nullable LiveInterceptors parent;
  private final AtomicReference<List<Entry>> entries = new AtomicReference<>(List.of());
  private volatile @Nullable Applied last;

  LiveInterceptors(@Nullable LiveInterceptors parent) {
    this.parent = parent;
  }

  Registration add(Consumer<Config> change) {
    Entry entry = new Entry(change);
    entries.updateAndGet(all -> Config.plus(all, entry));
    return () -> entries.updateAndGet(all -> all.stream().filter(other -> other != entry).toList());
  }

  Config applyTo(Config config) {
    Config given = parent == null ? config : parent.applyTo(config);
    List<Entry> now = entries.get();
    if (now.isEmpty() || config.external) {
      return given;
    }
    Applied applied = last;
    if (applied == null || applied.given() != given || applied.entries() != now) {
      Config result = given.copy();
      now.forEach(entry -> entry.change.accept(result));
      applied = new Applied(given, now, result);
      last = applied;
    }
    return applied.result();
  }
}
