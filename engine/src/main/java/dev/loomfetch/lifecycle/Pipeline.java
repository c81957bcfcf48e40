package dev.loomfetch.lifecycle;

import dev.loomfetch.Hooks;
import dev.loomfetch.Plugin;
import dev.loomfetch.plugin.internal.cookie.CookiePlugin;
import dev.loomfetch.plugin.internal.cookie.CookieSource;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Plugins in running order, and the hooks. It is composed when a setting changes, not per call. */
public final class Pipeline {
  public static final Pipeline EMPTY = new Pipeline(List.of(), List.of());

  final Plugin[] plugins;

  /** The index at which an attempt begins; it is the number of plugins if none runs per attempt. */
  final int firstPerAttempt;

  /** The hooks given as such, and then the plugins that are hooks too. */
  final List<Hooks> allHooks;

  /** Users' plugins beneath the cache. One of them may sign a request, and so decide the reply. */
  final List<Plugin> unseenByKeys;

  /** The plugins that also run on each hop. */
  final Plugin.HopAware[] hopAware;

  /** The call's cookies, which decide the reply but are added beneath the cache. */
  final @Nullable CookieSource cookies;

  private final List<Hooks> hooks;

  private Pipeline(List<Plugin> registered, List<Hooks> hooks) {
    this.plugins =
        registered.stream().sorted(Comparator.comparingInt(Plugin::order)).toArray(Plugin[]::new);
    this.firstPerAttempt =
        (int) registered.stream().filter(plugin -> plugin.order() < Plugin.CIRCUIT).count();
    this.unseenByKeys =
        Stream.of(plugins)
            .filter(plugin -> plugin.order() >= Plugin.CACHE || plugin instanceof Plugin.HopAware)
            .filter(plugin -> !BuiltIns.contains(plugin))
            .toList();
    this.hopAware =
        Stream.of(plugins)
            .filter(Plugin.HopAware.class::isInstance)
            .toArray(Plugin.HopAware[]::new);
    this.cookies =
        Stream.of(hopAware)
            .filter(CookiePlugin.class::isInstance)
            .map(plugin -> ((CookiePlugin) plugin).source())
            .findAny()
            .orElse(null);
    this.hooks = hooks;
    List<Hooks> all = new ArrayList<>(hooks);
    for (Plugin plugin : plugins) {
      if (plugin instanceof Hooks watching && !all.contains(watching)) {
        all.add(watching);
      }
    }
    this.allHooks = List.copyOf(all);
  }

  /** Returns a copy with {@code added}, which takes the place of a plugin of the same name. */
  public Pipeline with(Plugin added) {
    List<Plugin> changed = new ArrayList<>(plugins());
    changed.replaceAll(plugin -> plugin.name().equals(added.name()) ? added : plugin);
    if (changed.stream().noneMatch(plugin -> plugin == added)) {
      changed.add(added);
    }
    return new Pipeline(changed, hooks);
  }

  /** Returns a copy with {@code added} after the others of its order, whatever its name. */
  public Pipeline plus(Plugin added) {
    return new Pipeline(Stream.concat(Stream.of(plugins), Stream.of(added)).toList(), hooks);
  }

  /** Returns a copy without the plugins that {@code unwanted} picks. */
  public Pipeline without(Predicate<Plugin> unwanted) {
    return new Pipeline(Stream.of(plugins).filter(unwanted.negate()).toList(), hooks);
  }

  /** Returns a copy with more hooks, which run after the present ones. */
  public Pipeline plusHooks(Hooks added) {
    return new Pipeline(plugins(), Stream.concat(hooks.stream(), Stream.of(added)).toList());
  }

  /** Returns a copy without the hooks that were given as such. */
  public Pipeline withoutHooks() {
    return new Pipeline(plugins(), List.of());
  }

  /** Returns the plugins, outermost first. */
  public List<Plugin> plugins() {
    return List.of(plugins);
  }
}
