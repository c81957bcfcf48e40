package dev.loomfetch;

import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A time limit passed. Code: {@code timeout.} and the {@link Limit} in lower case. */
public final class FetchTimeoutException extends FetchException {
  private static final long serialVersionUID = 1L;

  /** Which limit passed. Later releases may add limits. */
  public enum Limit {
    /** {@code timeout}: the whole call. */
    CALL,
    /** {@code attemptTimeout}: one try. */
    ATTEMPT,
    /** {@code connectTimeout}: making a connection. */
    CONNECT,
    /** {@code readTimeout}: one blocked read of a stream. */
    READ
  }

  private final Limit limit;
  private final Duration timeout;
  private final boolean mayHaveBeenSent;

  /** Creates the failure for a limit of length {@code timeout}. */
  public FetchTimeoutException(Limit limit, Duration timeout, boolean mayHaveBeenSent) {
    super(
        code("timeout", limit),
        "timed out after %s (%s)".formatted(show(timeout), setting(limit))
            + (mayHaveBeenSent || limit == Limit.CONNECT ? "" : " while waiting to be sent"),
        null);
    this.limit = limit;
    this.timeout = timeout;
    this.mayHaveBeenSent = mayHaveBeenSent;
  }

  private static String setting(Limit limit) {
    return limit == Limit.CALL ? "timeout" : limit.name().toLowerCase(Locale.ROOT) + "Timeout";
  }

  /** Returns which limit passed. */
  public Limit limit() {
    return limit;
  }

  /** Returns the limit's length. */
  public Duration timeout() {
    return timeout;
  }

  /**
   * Returns whether the server may have the request. Inside the plugins it speaks of one attempt,
   * and is false if time ran out in a local wait; for the caller it speaks of the whole call.
   */
  public boolean mayHaveBeenSent() {
    return mayHaveBeenSent;
  }

  @Override
  FetchException copy(String problem, @Nullable Throwable cause) {
    return new FetchTimeoutException(limit, timeout, mayHaveBeenSent);
  }

  @Override
  void describe(Map<String, Object> fields) {
    fields.put("timeoutMillis", TimeUnit.MILLISECONDS.convert(timeout));
    fields.put("mayHaveBeenSent", mayHaveBeenSent);
  }
}
