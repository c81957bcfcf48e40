package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.CacheControl;
import dev.loomfetch.plugin.internal.HeaderLists;
import dev.loomfetch.plugin.internal.keys.KeyRules;
import org.jspecify.annotations.Nullable;

/** The user's times decide. The origin can only forbid storing. */
record TtlPolicy(CacheTimes times) implements CachePolicy {
  @Override
  public boolean selects(CacheBackend.Hit hit, Request request) {
    HttpCacheMetadata metadata = hit.http();
    return metadata == null
        || Vary.matches(metadata.selecting(), hit.reply().headers(), request.headers());
  }

  @Override
  public Use judge(CacheBackend.Hit hit, Request request) {
    long staleNanos = hit.ageNanos() - Math.min(times.ttl(), hit.ttlNanos());
    if (staleNanos < 0) {
      return Use.FRESH;
    } else if (staleNanos < times.staleWhileRevalidate()) {
      return Use.STALE_WHILE_REVALIDATING;
    }
    return staleNanos < times.staleIfError() ? Use.STAND_IN : Use.NONE;
  }

  @Override
  public Revalidation revalidation(Request request) {
    return times.revalidate() == 0 || KeyRules.isRangeOrConditional(request)
        ? Revalidation.NEVER
        : Revalidation.ONE_FOR_ALL;
  }

  @Override
  public Response.Builder present(CacheBackend.Hit hit) {
    return hit.copy();
  }

  @Override
  public long expectedKeepNanos() {
    return times.ttl() + times.longestWindow();
  }

  @Override
  public CacheBackend.@Nullable Entry entryFor(Response reply, Request request, Journey journey) {
    if (!reply.isSuccess()
        || CacheControl.of(reply.headers()).has("no-store")
        || HeaderLists.members(reply.headers(), "Vary").contains("*")) {
      return null;
    }
    // The key does not show that a JSON reader asked, and other readers may get another form.
    HttpCacheMetadata metadata =
        KeyRules.hasUnkeyedAccept(request) && KeyRules.variesByAccept(reply)
            ? new HttpCacheMetadata(
                0,
                Vary.selecting(Headers.of("Vary", "Accept"), request.headers()),
                CacheControl.of(reply.headers()))
            : null;
    return new CacheBackend.Entry(
        StoredReplies.storable(reply, request), times.ttl(), expectedKeepNanos(), metadata);
  }
}
