package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.FetchException;
import dev.loomfetch.PluginException;
import dev.loomfetch.Response;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What an error interceptor does about a failure. */
public final class Recovery {
  private static final Recovery PASS = new Recovery(null, null, null);

  final @Nullable RuntimeException replacement;
  final @Nullable Object fallback;
  final @Nullable Consumer<Call> changes;

  private Recovery(
      @Nullable RuntimeException replacement,
      @Nullable Object fallback,
      @Nullable Consumer<Call> changes) {
    this.replacement = replacement;
    this.fallback = fallback;
    this.changes = changes;
  }

  /** Leaves the failure to the next interceptor, and then to the caller. */
  public static Recovery pass() {
    return PASS;
  }

  /** Swaps the failure. Later interceptors see it only if it is a {@link FetchException}. */
  public static Recovery fail(RuntimeException replacement) {
    return new Recovery(requireNonNull(replacement, "replacement"), null, null);
  }

  /**
   * Ends the call with {@code value}, which no mapper or validator sees. It is either of the type
   * that the reader returns, or a {@link Response}, which is read like one from the server but for
   * its status. Anything else is a {@link PluginException}.
   */
  public static Recovery fallback(Object value) {
    return new Recovery(null, requireNonNull(value, "value"), null);
  }

  /**
   * Runs the call again, whatever its method, after {@code changes} has altered a copy of it. The
   * deadline, signals and hooks stay those of the first run. The failure stands if the deadline has
   * passed, a one-shot body is spent, or {@code maxRecoveries} is used up.
   */
  public static Recovery retry(Consumer<Call> changes) {
    return new Recovery(null, null, requireNonNull(changes, "changes"));
  }
}
