package dev.loomfetch;

import static java.util.Objects.requireNonNull;

import java.math.BigDecimal;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Why a call failed. The eight families are fixed, so a {@code switch} over them stays exhaustive;
 * later kinds join a family.
 *
 * <p>Transports and plugins give only the problem, worded to follow a request: {@code "could not
 * connect"}. When the call ends, the client throws a copy that names the request and the attempt,
 * has the caller's stack, holds earlier failures as suppressed, and shows no secret.
 */
public abstract sealed class FetchException extends RuntimeException
    permits AbortedException,
        ContentException,
        FetchTimeoutException,
        GuardException,
        HttpStatusException,
        NetworkException,
        PluginException,
        RejectedException {
  private static final long serialVersionUID = 1L;

  /**
   * A likely reason why an exchange made no progress. A transport adds one as suppressed to what an
   * aborted exchange throws, and if that abort was a timeout, its message ends with the hint.
   */
  public static final class Hint extends Exception {
    private static final long serialVersionUID = 1L;

    /** Takes a sentence, which must hold no secret. */
    public Hint(String sentence) {
      super(sentence, null, false, false);
    }
  }

  private final String code;
  private final String problem;
  private transient @Nullable Request request;
  private @Nullable String message;
  private int attempts;
  private boolean retriesExhausted;

  FetchException(String code, String problem, @Nullable Throwable cause) {
    super(requireNonNull(problem, "problem"), cause);
    this.code = code;
    this.problem = problem;
  }

  /** Returns a failure of the same kind and details, with this thread's stack. */
  abstract FetchException copy(String problem, @Nullable Throwable cause);

  /** Adds the family's own details to {@link #toMap()}. */
  void describe(Map<String, Object> fields) {}

  /** Returns where in the problem the words of a server or of the user's code may begin. */
  int startOfQuotedText() {
    return this instanceof PluginException || this instanceof ContentException
        ? 0
        : problem.length();
  }

  /**
   * Returns a redacted copy that names its call and has this thread's stack. The engine reaches it
   * by name, so that it is no part of the API.
   */
  final FetchException forCall(
      Request request, int attempts, boolean retriesExhausted, List<? extends Throwable> earlier) {
    Redaction redaction = new Redaction(request);
    Throwable cause = getCause();
    // Only others' words are searched for secrets: a query value of "timeout" would garble ours.
    int quoted = startOfQuotedText();
    String safe =
        Redaction.urlsIn(problem.substring(0, quoted)) + redaction.text(problem.substring(quoted));
    FetchException copy = copy(safe, cause == null ? null : redaction.cause(cause));
    copy.request = request.redacted();
    copy.attempts = attempts;
    copy.retriesExhausted = retriesExhausted;
    copy.message = request + " " + copy.problem + (attempts > 1 ? ", on attempt " + attempts : "");
    for (Throwable other : getSuppressed()) {
      if (other instanceof Hint) {
        copy.message += ". " + other.getMessage();
      }
    }
    Stream.<Throwable>concat(earlier.stream(), Stream.of(getSuppressed()))
        .filter(other -> other != this)
        .distinct()
        .forEach(other -> copy.addSuppressed(redaction.cause(other)));
    return copy;
  }

  /** Returns a name for this kind of failure that never changes, such as {@code network.dns}. */
  public final String code() {
    return code;
  }

  /** Returns the redacted request. It is absent only while the failure is inside the plugins. */
  public final Optional<Request> request() {
    return Optional.ofNullable(request);
  }

  /** Returns how many attempts reached the transport; 0 if the call was refused before any. */
  public final int attempts() {
    return attempts;
  }

  /** Returns whether a retry was due and none was left. */
  public final boolean retriesExhausted() {
    return retriesExhausted;
  }

  /** Returns the failure as redacted text, numbers and booleans, for structured logs. */
  public final Map<String, Object> toMap() {
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("code", code);
    fields.put("message", getMessage());
    if (request != null) {
      fields.put("method", request.method());
      fields.put("url", request.url().toString());
    }
    fields.put("attempts", attempts);
    fields.put("retriesExhausted", retriesExhausted);
    describe(fields);
    return Collections.unmodifiableMap(fields);
  }

  /** Returns what was attempted, what stopped it, and which setting changes that. */
  @Override
  public final String getMessage() {
    return message != null ? message : "The call " + problem;
  }

  final String wording() {
    return problem;
  }

  static String code(String family, Enum<?> kind) {
    return family + '.' + kind.name().toLowerCase(Locale.ROOT);
  }

  /** Writes a length as people do: {@code 300ms}, {@code 1.5s}. */
  static String show(Duration length) {
    long micros = TimeUnit.MICROSECONDS.convert(length);
    long thousandths = micros < 1_000_000 ? micros : micros / 1000;
    return BigDecimal.valueOf(thousandths, 3).stripTrailingZeros().toPlainString()
        + (micros < 1_000_000 ? "ms" : "s");
  }
}
