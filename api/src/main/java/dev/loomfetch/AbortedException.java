package dev.loomfetch;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The call was stopped by a signal, {@code abortAll}, {@code close} or an interrupt, whose flag
 * stays set. Code: {@code aborted}.
 */
public final class AbortedException extends FetchException {
  private static final long serialVersionUID = 1L;

  private final String reason;

  /** Creates the failure. */
  public AbortedException(String reason) {
    super("aborted", "was aborted (" + reason + ")", null);
    this.reason = reason;
  }

  /**
   * Returns the signal's reason, or what else stopped the call: {@code abort} on its {@link
   * PendingRequest}, {@code abortAll}, {@code close} or {@code interrupt}.
   */
  public String reason() {
    return reason;
  }

  @Override
  FetchException copy(String problem, @Nullable Throwable cause) {
    return new AbortedException(reason);
  }

  @Override
  void describe(Map<String, Object> fields) {
    fields.put("reason", reason);
  }
}
