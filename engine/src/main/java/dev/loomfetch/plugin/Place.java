package dev.loomfetch.plugin;

import dev.loomfetch.Url;
import org.jspecify.annotations.Nullable;

/**
 * A path as invalidation sees it: whole segments under an origin, whatever the query, the slashes
 * and the spelling of escapes.
 *
 * @param text the origin, then each segment behind a slash
 * @param depth the number of segments
 */
record Place(String text, int depth) {
  /** Deeper paths count as their ancestor at this depth, which bounds the work for one URL. */
  static final int DEEPEST = 16;

  static Place of(Url url) {
    String path = url.path();
    StringBuilder text = new StringBuilder(url.origin().length() + path.length());
    text.append(url.origin());
    int depth = 0;
    for (int start = 1; start < path.length() && depth < DEEPEST; ) {
      int slash = path.indexOf('/', start);
      int end = slash < 0 ? path.length() : slash;
      if (end > start) {
        text.append('/').append(Url.encode(Url.decode(path.substring(start, end))));
        depth++;
      }
      start = end + 1;
    }
    return new Place(text.toString(), depth);
  }

  static boolean same(Url one, Url other) {
    return (one.path().equals(other.path()) && one.origin().equals(other.origin()))
        || of(one).equals(of(other));
  }

  @Nullable Place parent() {
    return depth == 0 ? null : new Place(text.substring(0, text.lastIndexOf('/')), depth - 1);
  }
}
