package dev.loomfetch.plugin.internal.keys;

import dev.loomfetch.Url;
import org.jspecify.annotations.Nullable;

/**
 * A path as invalidation sees it: whole segments under an origin, whatever the query, the slashes
 * and the spelling of escapes. A path and its ancestors share the URL's own strings.
 */
public final class ResourcePath {
  /** Deeper paths count as their ancestor at this depth, which bounds the work for one URL. */
  static final int DEEPEST = 16;

  private final String origin;

  /** Up to {@code end}, each segment behind a slash. */
  private final String segments;

  private final int end;
  private final int hash;

  private ResourcePath(String origin, String segments, int end) {
    this.origin = origin;
    this.segments = segments;
    this.end = end;
    int sum = origin.hashCode();
    for (int i = 0; i < end; i++) {
      sum = 31 * sum + segments.charAt(i);
    }
    hash = sum;
  }

  public static ResourcePath of(Url url) {
    String raw = url.path();
    int segments = plainSegments(raw);
    if (segments > 0 && segments <= DEEPEST) {
      return new ResourcePath(url.origin(), raw, raw.length());
    }
    StringBuilder text = new StringBuilder(raw.length());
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
    return new ResourcePath(url.origin(), text.toString(), text.length());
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
    return end == 0 ? null : new ResourcePath(origin, segments, segments.lastIndexOf('/', end - 1));
  }

  /** Returns the origin, and then each segment behind a slash. */
  public String text() {
    return origin + segments.substring(0, end);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ResourcePath that
        && end == that.end
        && origin.equals(that.origin)
        && segments.regionMatches(0, that.segments, 0, end);
  }

  @Override
  public int hashCode() {
    return hash;
  }
}
