package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.Headers;
import dev.loomfetch.NetworkException;
import dev.loomfetch.RejectedException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.SettingChecks;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** The cache's settings for one call, and HTTP's say in what may be stored. */
public record CachePolicy(long ttlNanos, long revalidateNanos, long onErrorNanos) {
  /** Longer times count as this, so that sums of them cannot overflow. */
  private static final long LONGEST_NANOS = TimeUnit.DAYS.toNanos(36_500);

  public static long nanos(Duration length, String setting) {
    return Math.min(SettingChecks.nanos(length, setting), LONGEST_NANOS);
  }

  public CachePolicy withTtl(Duration ttl) {
    return new CachePolicy(nanos(ttl, "Cache.TTL"), revalidateNanos, onErrorNanos);
  }

  public long keepNanos() {
    return ttlNanos + Math.max(revalidateNanos, onErrorNanos);
  }

  /** Returns how long ago the entry went stale, by the shorter of its own time and this call's. */
  long staleNanos(CacheBackend.Hit hit) {
    return hit.ageNanos() - Math.min(ttlNanos, hit.ttlNanos());
  }

  public static boolean says(Headers headers, String directive) {
    return lists(headers, "Cache-Control", directive);
  }

  static boolean forbidsStoring(Response reply) {
    return says(reply.headers(), "no-store") || lists(reply.headers(), "Vary", "*");
  }

  static boolean isOriginFailure(Response reply) {
    return reply.isServerError() || reply.status() == 429 || reply.status() == 408;
  }

  static boolean isOriginFailure(FetchException failure) {
    return failure instanceof NetworkException
        || failure instanceof FetchTimeoutException
        || failure instanceof RejectedException;
  }

  /** Returns what is kept of a reply: no cookie, no credential, and nothing of its call. */
  static Response storable(Response reply, Request request) {
    Headers headers = reply.headers();
    for (int i = 0; i < reply.headers().size(); i++) {
      String name = reply.headers().name(i);
      if (headers.isSensitive(name) || request.headers().isSensitive(name)) {
        headers = headers.without(name);
      }
    }
    return Response.builder(reply.status())
        .reason(reply.reason())
        .protocol(reply.protocol())
        .headers(headers)
        .url(reply.url())
        .body(reply.bytes())
        .build();
  }

  private static boolean lists(Headers headers, String name, String member) {
    for (int i = 0; i < headers.size(); i++) {
      if (headers.name(i).equalsIgnoreCase(name)) {
        for (String listed : headers.value(i).split(",", -1)) {
          if (listed.strip().equalsIgnoreCase(member)) {
            return true;
          }
        }
      }
    }
    return false;
  }
}
