package dev.loomfetch.plugin;

import dev.loomfetch.Request;
import dev.loomfetch.Url;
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
    Place place = Place.of(request.url());
    List<String> keys = new ArrayList<>(place.depth() + 4);
    keys.add(EVERYTHING);
    keys.add(key(family, "path", place));
    for (Place above = place; above != null; above = above.parent()) {
      keys.add(key(family, "tree", above));
    }
    keys.add("s:" + family);
    return keys;
  }

  static List<String> removedBy(Url url, Reach reach, boolean safeOnly) {
    Place place = Place.of(url);
    List<String> keys = new ArrayList<>();
    for (String family : safeOnly ? List.of(family(true)) : List.of(family(true), family(false))) {
      keys.add("s:" + family);
      keys.add(key(family, reach == Reach.PATH ? "path" : "tree", place));
      if (reach == Reach.LINEAGE) {
        for (Place above = place.parent(); above != null; above = above.parent()) {
          keys.add(key(family, "path", above));
        }
      }
    }
    return keys;
  }

  private static String family(boolean safe) {
    return safe ? "safe" : "unsafe";
  }

  private static String key(String family, String kind, Place place) {
    return "s:" + new Sha256().add(family).add(kind).add(place.text()).hex();
  }
}
