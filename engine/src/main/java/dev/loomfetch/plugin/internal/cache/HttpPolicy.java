package dev.loomfetch.plugin.internal.cache;

import static dev.loomfetch.plugin.internal.CacheControl.ABSENT;
import static java.util.Objects.requireNonNull;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.CacheControl;
import dev.loomfetch.plugin.internal.HeaderLists;
import dev.loomfetch.plugin.internal.HttpDates;
import dev.loomfetch.plugin.internal.WallClock;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * RFC 9111 and RFC 5861, for a private cache.
 *
 * @param asked the request's directives
 * @param storesParts whether the key names the request's range, so that a 206 may be stored
 */
record HttpPolicy(CacheTimes times, WallClock clock, CacheControl asked, boolean storesParts)
    implements CachePolicy {
  /** How long a stale entry is kept if it can be revalidated, and else for {@code max-stale}. */
  private static final long KEEP_VALIDATED_NANOS = TimeUnit.DAYS.toNanos(7);

  private static final long KEEP_STALE_NANOS = TimeUnit.HOURS.toNanos(1);
  private static final long LONGEST_KEEP_NANOS = TimeUnit.DAYS.toNanos(366);

  HttpPolicy storingParts() {
    return new HttpPolicy(times, clock, asked, true);
  }

  @Override
  public boolean selects(CacheBackend.Hit hit, Request request) {
    HttpCacheMetadata metadata = hit.http();
    return metadata != null
        && Vary.matches(metadata.selecting(), hit.reply().headers(), request.headers());
  }

  /** Sections 4.2, 4.2.4 and 5.2. */
  @Override
  public Use judge(CacheBackend.Hit hit, Request request) {
    CacheControl stated = requireNonNull(hit.http()).directives();
    if (stated.has("no-cache") || demandsValidation(request)) {
      return Use.NONE;
    }
    long age = age(hit);
    long stale = age - hit.ttlNanos();
    long maxAge = asked.nanos("max-age");
    long minFresh = asked.nanos("min-fresh");
    boolean youngEnough = maxAge == ABSENT || age < maxAge;
    if (youngEnough && stale + Math.max(0, minFresh) < 0) {
      return Use.FRESH;
    } else if (stale >= 0 && stated.has("must-revalidate")) {
      return Use.NONE;
    }
    // A reply's windows are for its own URL, and say nothing of a redirect that led there.
    boolean direct = hit.url().equals(request.url());
    long whileRevalidate = direct ? stated.nanos("stale-while-revalidate") : 0;
    long ifError =
        Math.max(direct ? stated.nanos("stale-if-error") : 0, asked.nanos("stale-if-error"));
    if (youngEnough && minFresh == ABSENT) {
      if (asked.hasBare("max-stale") || stale < asked.nanos("max-stale")) {
        return Use.STALE;
      } else if (maxAge == ABSENT
          && stale < Math.max(whileRevalidate, times.staleWhileRevalidate())) {
        return asked.has("only-if-cached") ? Use.STALE : Use.STALE_WHILE_REVALIDATING;
      }
    }
    return Math.max(0, stale) < Math.max(ifError, times.staleIfError()) ? Use.STAND_IN : Use.NONE;
  }

  /** {@code Pragma} is the older spelling (section 5.4). */
  private boolean demandsValidation(Request request) {
    return asked.isEmpty()
        ? HeaderLists.members(request.headers(), "Pragma").contains("no-cache")
        : asked.has("no-cache");
  }

  @Override
  public Revalidation revalidation(Request request) {
    return asked.isEmpty() && !demandsValidation(request)
        ? Revalidation.ONE_FOR_ALL
        : Revalidation.ALONE;
  }

  @Override
  public Response.Builder present(CacheBackend.Hit hit) {
    String seconds = Long.toString(TimeUnit.NANOSECONDS.toSeconds(age(hit)));
    return hit.copy().headers(hit.reply().headers().plus("Age", seconds));
  }

  private static long age(CacheBackend.Hit hit) {
    return requireNonNull(hit.http()).initialAgeNanos() + hit.ageNanos();
  }

  @Override
  public long expectedKeepNanos() {
    // Only the reply can tell. This much lets a store's stamps outlast a slow exchange.
    return TimeUnit.MINUTES.toNanos(5);
  }

  @Override
  public CacheBackend.@Nullable Entry entryFor(Response reply, Request request, Journey journey) {
    long now = clock.epochMillis();
    Freshness freshness = new Freshness(reply, now);
    if (!freshness.allowsStoring()
        || (reply.status() == 206 && !storesParts)
        || (!request.isSafe() && !freshness.isExplicit() && times.ttl() < 0)) {
      return null;
    }
    long age = freshness.ageNanos(journey.nanos());
    long lifetime = freshness.lifetimeNanos(times.ttl());
    if (!reply.url().equals(request.url()) && journey.redirects().isEmpty()) {
      // A plugin beneath the cache sent the request elsewhere, and may not do so next time.
      lifetime = 0;
    }
    for (Response redirect : journey.redirects()) {
      Freshness hop = new Freshness(redirect, now);
      if (hop.directives.has("no-store")) {
        return null;
      }
      boolean reusable =
          hop.allowsStoring()
              && !hop.directives.has("no-cache")
              && Vary.names(reply.headers()).containsAll(Vary.names(redirect.headers()));
      long left =
          reusable ? hop.lifetimeNanos(CacheTimes.NOT_SET) - hop.ageNanos(journey.nanos()) : 0;
      lifetime = left > 0 ? Math.min(lifetime, age + left) : 0;
    }
    CacheControl stated = freshness.directives;
    long window =
        Math.max(
            times.longestWindow(),
            Math.max(stated.nanos("stale-while-revalidate"), stated.nanos("stale-if-error")));
    boolean validated = reply.isSuccess() && Validators.areIn(reply.headers());
    if (!validated && (stated.has("no-cache") || lifetime + window == 0)) {
      return null;
    }
    long keep =
        Math.max(0, lifetime - age)
            + Math.max(window, validated ? KEEP_VALIDATED_NANOS : KEEP_STALE_NANOS);
    Response stored = StoredReplies.storable(reply, request);
    Headers headers = StoredReplies.endToEnd(stored.headers()).without("Age");
    if (!headers.contains("Date")) {
      headers = headers.plus("Date", HttpDates.format(now));
    }
    return new CacheBackend.Entry(
        stored.toBuilder().headers(headers).build(),
        lifetime,
        Math.min(keep, LONGEST_KEEP_NANOS),
        new HttpCacheMetadata(age, Vary.selecting(reply.headers(), request.headers()), stated));
  }
}
