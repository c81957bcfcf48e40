package dev.loomfetch;

import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The attempt was refused on this side, and not sent. A plugin of your own may throw this class
 * itself, whose code is {@code rejected}.
 */
public sealed class RejectedException extends FetchException
    permits BulkheadFullException, CircuitOpenException, RateLimitedException {
  private static final long serialVersionUID = 1L;

  final @Nullable Duration retryAfter;

  /** Creates the failure; {@code problem} follows the request in the message. */
  public RejectedException(String problem, @Nullable Duration retryAfter) {
    this("rejected", problem, retryAfter);
  }

  RejectedException(String code, String problem, @Nullable Duration retryAfter) {
    super(code, problem, null);
    this.retryAfter = retryAfter;
  }

  /** Returns how long to wait before coming back, if that is known. */
  public final Optional<Duration> retryAfter() {
    return Optional.ofNullable(retryAfter);
  }

  @Override
  FetchException copy(String problem, @Nullable Throwable cause) {
    return new RejectedException(problem, retryAfter);
  }

  @Override
  final void describe(Map<String, Object> fields) {
    if (retryAfter != null) {
      fields.put("retryAfterMillis", TimeUnit.MILLISECONDS.convert(retryAfter));
    }
  }
}
