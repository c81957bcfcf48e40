package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import java.util.Optional;

/** Asks the origin whether a stored reply still holds (RFC 9111, section 4.3). */
final class Validators {
  private Validators() {}

  static boolean areIn(Headers reply) {
    return reply.contains("ETag") || reply.contains("Last-Modified");
  }

  /**
   * Returns the request with the stored reply's validators in place of the caller's, or the very
   * same request if there are none that it can carry.
   */
  static Request addedTo(Request request, Response stored) {
    // On another method these headers would be preconditions, and an error is never "not modified".
    boolean reads = request.method().equals("GET") || request.method().equals("HEAD");
    if (!reads || !stored.isSuccess() || !areIn(stored.headers())) {
      return request;
    }
    Headers headers = request.headers().without("If-None-Match").without("If-Modified-Since");
    Optional<String> tag = stored.header("ETag");
    Optional<String> modified = stored.header("Last-Modified");
    try {
      headers = tag.isPresent() ? headers.plus("If-None-Match", tag.get()) : headers;
      headers = modified.isPresent() ? headers.plus("If-Modified-Since", modified.get()) : headers;
    } catch (IllegalArgumentException cannotBeSent) {
      return request;
    }
    return request.withHeaders(headers);
  }

  /** Returns whether a 304 speaks of the stored reply, and not of another (section 4.3.4). */
  static boolean confirm(Response notModified, CacheBackend.Hit stale) {
    Optional<String> tag = notModified.header("ETag");
    Optional<String> stored = stale.reply().header("ETag");
    return notModified.url().equals(stale.url())
        && (tag.isEmpty() || stored.isEmpty() || matchWeakly(tag.get(), stored.get()));
  }

  /** RFC 9110, section 8.8.3.2. */
  static boolean matchWeakly(String tag, String other) {
    return opaque(tag).equals(opaque(other));
  }

  private static String opaque(String tag) {
    return tag.startsWith("W/") ? tag.substring(2) : tag;
  }
}
