package dev.loomfetch.plugin.internal.keys;

import dev.loomfetch.Url;
import org.jspecify.annotations.Nullable;

/**
 * A path as invalidation sees it: whole segments under an origin, whatever the query, the slashes
 * and the spelling of escapes.
 *
 * @param text the origin, then each segment behind a slash
 * @param depth the number of segments
 */
public record ResourcePath(String text, int depth) {
  /** Deeper paths count as their ancestor at this depth, which bounds the work for one URL. */
  static final int DEEPEST = 16;

  public static ResourcePath of(Url url) {
    String raw = url.path();
    int segments = plainSegments(raw);
    if (segments > 0 && segments <= DEEPEST) {
      return new ResourcePath(url.origin() + raw, segments);
    }
    StringBuilder text = new StringBuilder(url.origin().length() + raw.length());
    text.append(url.origin());
    int depth = 0;
    for (int start = 1; start < raw.length() && depth < DEEPEST; ) {
      int slash = raw.indexOf('/', start);
      int end = slash < 0 ? raw.length() : slash;
      if (end > start) {
        text.append('/').append(Url.encode(Url.decode(raw.substring(start, end))));
        depth++;
      }
      start = end + 1;
    }
    return new ResourcePath(text.toString(), depth);
  }

  /** Counts the segments of a path that has only one spelling, and returns 0 for any other. */
  private static int plainSegments(String path) {
    int segments = 0;
    for (int i = 0; i < path.length(); i++) {
      char c = path.charAt(i);
      if (c == '/' && i + 1 < path.length() && path.charAt(i + 1) != '/') {
        segments++;
      } else if (segments == 0
          || c > '~'
          || !(Character.isLetterOrDigit(c) || "-._~".indexOf(c) >= 0)) {
        return 0;
      }
    }
    return segments;
  }

  public static boolean same(Url one, Url other) {
    return (one.path().equals(other.path()) && one.origin().equals(other.origin()))
        || of(one).equals(of(other));
  }

  public @Nullable ResourcePath parent() {
    return depth == 0
        ? null
        : new ResourcePath(text.substring(0, text.lastIndexOf('/')), depth - 1);
  }
}
