package dev.loomfetch.plugin.internal.keys;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.CacheControl;

/** The parts of a reply that belong to the one caller who fetched it. */
public final class ReplySecrets {
  private ReplySecrets() {}

  /** Returns the reply without cookies and other sensitive headers. */
  public static Response removedFrom(Response reply, Request request) {
    Headers headers = reply.headers();
    for (int i = 0; i < reply.headers().size(); i++) {
      String name = reply.headers().name(i);
      if (headers.isSensitive(name) || request.headers().isSensitive(name)) {
        headers = headers.without(name);
      }
    }
    return headers == reply.headers() ? reply : reply.toBuilder().headers(headers).build();
  }

  /**
   * Returns whether the reply sets a cookie and says that it is not for others. Its body may then
   * hold the session too, as a login form holds its CSRF token.
   */
  public static boolean opensSession(Response reply) {
    if (!reply.headers().contains("Set-Cookie")) {
      return false;
    }
    CacheControl directives = CacheControl.of(reply.headers());
    return directives.has("private") || directives.has("no-store") || directives.has("no-cache");
  }
}
