package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Headers;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.CacheControl;
import dev.loomfetch.plugin.internal.HeaderLists;
import dev.loomfetch.plugin.internal.HttpDates;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/** What a reply that has just arrived says of its own lifetime and age (RFC 9111, section 4.2). */
final class Freshness {
  /** Greater lifetimes and ages count as this, so that sums of them cannot overflow. */
  static final long OLDEST_NANOS = TimeUnit.SECONDS.toNanos(1L << 31);

  private static final long LONGEST_GUESS_NANOS = TimeUnit.DAYS.toNanos(1);

  /** They may be stored without leave (RFC 9110, section 15.1). */
  private static final Set<Integer> CACHEABLE_BY_DEFAULT =
      Set.of(200, 203, 204, 206, 300, 301, 308, 404, 405, 410, 414, 501);

  private static final Set<Integer> ALSO_UNDERSTOOD =
      Set.of(201, 202, 205, 302, 303, 307, 400, 401, 403, 406, 409, 422, 429, 500, 502, 503, 504);

  final CacheControl directives;
  private final Headers headers;
  private final int status;
  private final long nowMillis;
  private final long dateMillis;

  Freshness(Response reply, long nowMillis) {
    this.headers = reply.headers();
    this.status = reply.status();
    this.directives = CacheControl.of(headers);
    this.nowMillis = nowMillis;
    this.dateMillis = HttpDates.read(headers, "Date", nowMillis).orElse(nowMillis);
  }

  /** Sections 3 and 5.2.2.3. */
  boolean allowsStoring() {
    boolean forbidden =
        directives.has("must-understand")
            ? !CACHEABLE_BY_DEFAULT.contains(status) && !ALSO_UNDERSTOOD.contains(status)
            : directives.has("no-store");
    return !forbidden && (isExplicit() || mayBeGuessed()) && !Vary.names(headers).contains("*");
  }

  boolean isExplicit() {
    return directives.has("max-age") || headers.contains("Expires");
  }

  private boolean mayBeGuessed() {
    return CACHEABLE_BY_DEFAULT.contains(status)
        || directives.has("public")
        || directives.has("private");
  }

  /**
   * Sections 4.2.1 and 4.2.2. A malformed lifetime is none.
   *
   * @param usualNanos the user's lifetime for a success that states none, or negative
   */
  long lifetimeNanos(long usualNanos) {
    if (directives.has("max-age")) {
      return Math.max(0, directives.nanos("max-age"));
    } else if (headers.contains("Expires")) {
      return nanos(HttpDates.read(headers, "Expires", nowMillis).orElse(dateMillis) - dateMillis);
    } else if (!mayBeGuessed()) {
      return 0;
    } else if (usualNanos >= 0 && status / 100 == 2) {
      return Math.min(usualNanos, OLDEST_NANOS);
    } else if (status == 301 || status == 308) {
      return LONGEST_GUESS_NANOS;
    }
    OptionalLong modified = HttpDates.read(headers, "Last-Modified", nowMillis);
    return Math.min(LONGEST_GUESS_NANOS, nanos(dateMillis - modified.orElse(dateMillis)) / 10);
  }

  /** Sections 4.2.3 and 5.1. A malformed {@code Age} is passed over. */
  long ageNanos(long tookNanos) {
    List<String> ages = HeaderLists.members(headers, "Age");
    long stated = ages.isEmpty() ? 0 : Math.max(0, CacheControl.deltaNanos(ages.getFirst()));
    return Math.min(OLDEST_NANOS, Math.max(nanos(nowMillis - dateMillis), stated + tookNanos));
  }

  private static long nanos(long millis) {
    return Math.clamp(TimeUnit.MILLISECONDS.toNanos(millis), 0, OLDEST_NANOS);
  }
}
