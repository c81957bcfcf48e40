package dev.loomfetch;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A validator or the envelope check refused the data. Code: {@code content.validation}. */
public final class ValidationException extends ContentException {
  private static final long serialVersionUID = 1L;
  private static final int SHOWN = 10;

  @SuppressWarnings("serial") // List.copyOf gives a serializable list.
  private final List<Violation> violations;

  /** Creates the failure that a validator throws; the client adds the response. */
  public ValidationException(List<Violation> violations) {
    this(violations, null, null);
  }

  /** Creates the failure for a response. */
  public ValidationException(
      List<Violation> violations, @Nullable Response response, @Nullable Throwable cause) {
    this(summary(violations), violations, response, cause);
  }

  private ValidationException(
      String problem,
      List<Violation> violations,
      @Nullable Response response,
      @Nullable Throwable cause) {
    super("content.validation", problem, response, cause);
    this.violations = List.copyOf(violations);
  }

  private static String summary(List<Violation> violations) {
    String more = violations.size() > SHOWN ? "; and " + (violations.size() - SHOWN) + " more" : "";
    return violations.stream()
        .limit(SHOWN)
        .map(Violation::toString)
        .collect(Collectors.joining("; ", "answered data that is not valid: ", more));
  }

  /** Returns what is wrong, and where. Unlike the message, these texts are not redacted. */
  public List<Violation> violations() {
    return violations;
  }

  @Override
  FetchException copy(String problem, @Nullable Throwable cause) {
    return new ValidationException(problem, violations, response, cause);
  }

  /** One broken rule. */
  public static final class Violation implements java.io.Serializable {
    private static final long serialVersionUID = 1L;

    private final String path;
    private final String message;

    private Violation(String path, String message) {
      this.path = requireNonNull(path, "path");
      this.message = requireNonNull(message, "message");
    }

    /** Returns a violation at a path such as {@code items[2].price}; empty means the whole. */
    public static Violation of(String path, String message) {
      return new Violation(path, message);
    }

    /** Returns where the rule is broken; empty means the whole value. */
    public String path() {
      return path;
    }

    /** Returns what is wrong. */
    public String message() {
      return message;
    }

    @Override
    public String toString() {
      return path.isEmpty() ? message : path + " " + message;
    }
  }
}
