package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Headers;
import dev.loomfetch.plugin.internal.CacheControl;

/**
 * What the HTTP cache keeps beside a reply.
 *
 * @param initialAgeNanos how old the reply was on arrival (RFC 9111, section 4.2.3)
 * @param selecting the request's values for the reply's {@code Vary}, from {@link Vary#selecting}
 * @param directives the reply's, read once
 */
record HttpCacheMetadata(long initialAgeNanos, Headers selecting, CacheControl directives) {
  HttpCacheMetadata {
    if (initialAgeNanos < 0 || initialAgeNanos > Freshness.OLDEST_NANOS) {
      throw new IllegalArgumentException("No reply has this age: " + initialAgeNanos);
    }
  }
}
