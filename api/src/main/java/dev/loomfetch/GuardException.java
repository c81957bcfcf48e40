package dev.loomfetch;

import org.jspecify.annotations.Nullable;

/** A safety rule stopped the call. Code: {@code guard.} and the {@link Rule} in lower case. */
public final class GuardException extends FetchException {
  private static final long serialVersionUID = 1L;

  /** Which rule was broken. Later releases may add rules. */
  public enum Rule {
    /** The target is outside the base URL. */
    ABSOLUTE_URL,
    /** The scheme is not allowed, or a redirect leads from https to http. */
    PROTOCOL,
    /** The host is not allowed. */
    HOST,
    /** A request header is not allowed. */
    HEADER,
    /** A redirect is not allowed, is malformed, or is one too many. */
    REDIRECT,
    /** A body, a line or an event is past its limit. */
    SIZE
  }

  private final Rule rule;

  /** Creates the failure; {@code problem} follows the request and names the setting. */
  public GuardException(Rule rule, String problem) {
    super(code("guard", rule), problem, null);
    this.rule = rule;
  }

  /** Returns the failure for a buffered body that is longer than {@code limit} bytes. */
  public static GuardException bodyTooLarge(long limit) {
    return new GuardException(
        Rule.SIZE,
        "got a body of more than " + limit + " bytes (maxBodyBytes); raise that, or stream it");
  }

  /** Returns which rule was broken. */
  public Rule rule() {
    return rule;
  }

  @Override
  FetchException copy(String problem, @Nullable Throwable cause) {
    return new GuardException(rule, problem);
  }
}
