package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Request;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.Sha256;
import dev.loomfetch.plugin.internal.keys.InvalidationScope;
import dev.loomfetch.plugin.internal.keys.ResourcePath;
import java.util.ArrayList;
import java.util.List;

/**
 * Names the stamps in an outside store. A stamp is a random value that stands for "not invalidated
 * since". An entry records those of its path, and an invalidation removes stamps. One that is
 * created again has another value, so a stamp that the store evicted can only cause a miss.
 */
final class StampKeys {
  /** Every entry depends on this stamp. */
  static final String EVERYTHING = "s:everything";

  private StampKeys() {}

  /** Returns the stamps of a read. The last is the one that any invalidation removes. */
  static List<String> readBy(Request request) {
    String family = family(request.isSafe());
    ResourcePath path = ResourcePath.of(request.url());
    List<String> keys = new ArrayList<>();
    keys.add(EVERYTHING);
    keys.add(key(family, "path", path));
    for (ResourcePath above = path; above != null; above = above.parent()) {
      keys.add(key(family, "tree", above));
    }
    keys.add("s:" + family);
    return keys;
  }

  static List<String> removedBy(Url url, InvalidationScope scope, boolean safeOnly) {
    ResourcePath path = ResourcePath.of(url);
    List<String> keys = new ArrayList<>();
    for (String family : safeOnly ? List.of(family(true)) : List.of(family(true), family(false))) {
      keys.add("s:" + family);
      keys.add(key(family, scope == InvalidationScope.PATH ? "path" : "tree", path));
      if (scope == InvalidationScope.LINEAGE) {
        for (ResourcePath above = path.parent(); above != null; above = above.parent()) {
          keys.add(key(family, "path", above));
        }
      }
    }
    return keys;
  }

  private static String family(boolean safe) {
    return safe ? "safe" : "unsafe";
  }

  private static String key(String family, String kind, ResourcePath path) {
    return "s:" + new Sha256().add(family).add(kind).add(path.text()).hex();
  }
}
