package dev.loomfetch;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The client's own rate limit had no token in time. Code: {@code rejected.rate_limited}. */
public final class RateLimitedException extends RejectedException {
  private static final long serialVersionUID = 1L;

  /** Creates the failure; the next token comes after {@code retryAfter}. */
  public RateLimitedException(Duration retryAfter) {
    super(
        "rejected.rate_limited",
        "was refused: the next token comes in " + show(retryAfter) + " (RateLimit)",
        retryAfter);
  }

  @Override
  FetchException copy(String problem, @Nullable Throwable cause) {
    return new RateLimitedException(retryAfter().orElseThrow());
  }
}
