package dev.loomfetch.client;

import dev.loomfetch.GuardException;

/**
 * What a call does with a 301, 302, 303, 307 or 308 that has a {@code Location}. Later releases may
 * add ways.
 */
public enum Redirects {
  /** Follows it, up to {@code maxRedirects}. This is the default. */
  FOLLOW,
  /** Returns it as the response. */
  MANUAL,
  /** Fails with a {@link GuardException}. */
  ERROR
}
