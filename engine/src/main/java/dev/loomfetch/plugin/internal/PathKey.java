package dev.loomfetch.plugin.internal;

import dev.loomfetch.PendingRequest;
import dev.loomfetch.Request;

/** Names the operation that a request asks for, such as {@code GET /users/{id}}. */
public final class PathKey {
  private static final int SHORTEST_ID = 8;

  private PathKey() {}

  /** Uses the call's template. Without one, path segments that look like ids become a star. */
  public static String of(Request request, PendingRequest call) {
    return request.method()
        + ' '
        + call.template().orElseGet(() -> withoutIds(request.url().path()));
  }

  private static String withoutIds(String path) {
    StringBuilder key = new StringBuilder(path.length());
    for (int slash = 0; slash < path.length(); ) {
      int next = path.indexOf('/', slash + 1);
      int end = next < 0 ? path.length() : next;
      if (looksLikeId(path, slash + 1, end)) {
        key.append("/*");
      } else {
        key.append(path, slash, end);
      }
      slash = end;
    }
    return key.toString();
  }

  /** True for {@code 42} and {@code cus_9aXk2Q}, and false for {@code v2} and {@code oauth2}. */
  private static boolean looksLikeId(String path, int start, int end) {
    for (int i = start; i < end; i++) {
      if (Character.isDigit(path.charAt(i))) {
        return i == start || end - start >= SHORTEST_ID;
      }
    }
    return false;
  }
}
