package dev.loomfetch;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The circuit is open, or its one probe is under way. Code: {@code rejected.circuit_open}. */
public final class CircuitOpenException extends RejectedException {
  private static final long serialVersionUID = 1L;

  /** Creates the failure; {@code retryAfter} is null while the probe is under way. */
  public CircuitOpenException(@Nullable Duration retryAfter) {
    super(
        "rejected.circuit_open",
        retryAfter == null
            ? "was refused: the circuit is waiting for its probe (CircuitBreaker)"
            : "was refused: the circuit is open for another "
                + show(retryAfter)
                + " (CircuitBreaker)",
        retryAfter);
  }

  @Override
  FetchException copy(String problem, @Nullable Throwable cause) {
    return new CircuitOpenException(retryAfter);
  }
}
