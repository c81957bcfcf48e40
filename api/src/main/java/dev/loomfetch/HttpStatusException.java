package dev.loomfetch;

import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/** The server answered with a status that the call does not accept. Code: {@code http_status}. */
public final class HttpStatusException extends FetchException {
  private static final long serialVersionUID = 1L;
  private static final int LARGEST_PROBLEM_BYTES = 1 << 20;

  private static final String BEFORE_REASON = ": ";

  private final int status;
  private final transient Response response;

  /**
   * Creates the failure for a response, which should be buffered. The message quotes its {@link
   * Response#errorReason()}.
   */
  public HttpStatusException(Response response) {
    this(
        ("answered " + response.status() + " " + ReasonPhrases.of(response.status())).strip()
            + (response.suppressed().isEmpty()
                ? ""
                : ", and a plugin's remedy failed (see the suppressed failure)")
            + response.errorReason().map(reason -> BEFORE_REASON + reason).orElse(""),
        response);
    response.suppressed().forEach(this::addSuppressed);
  }

  private HttpStatusException(String problem, Response response) {
    super("http_status", problem, null);
    this.status = response.status();
    this.response = response;
  }

  /** Returns the status code. */
  public int status() {
    return status;
  }

  /** Returns the response, which needs no closing. For a streamed call its body may be cut. */
  public Response response() {
    return response;
  }

  /** Returns the error body as JSON of this type, or nothing if it is empty or something else. */
  public <T> Optional<T> body(Class<T> type) {
    return body(TypeRef.of(type));
  }

  /** Returns the error body as JSON of a generic type, or nothing if it is not that. */
  public <T> Optional<T> body(TypeRef<T> type) {
    try {
      return Optional.of(response.json(type));
    } catch (DecodeException notThatType) {
      return Optional.empty();
    }
  }

  /**
   * Returns the RFC 9457 problem details: if the body is a JSON object that is labelled {@code
   * application/problem+json}, or that has a {@code title} or {@code detail} text. A body of more
   * than 1 MiB is none, since as maps and lists it could exhaust the heap.
   */
  public Optional<Problem> problem() {
    if (response.isBuffered() && response.bytes().length > LARGEST_PROBLEM_BYTES) {
      return Optional.empty();
    }
    boolean labelled =
        response
            .header("Content-Type")
            .orElse("")
            .toLowerCase(Locale.ROOT)
            .contains("problem+json");
    return body(new TypeRef<Map<String, @Nullable Object>>() {})
        .map(Problem::new)
        .filter(found -> labelled || found.title().isPresent() || found.detail().isPresent());
  }

  @Override
  int startOfQuotedText() {
    int reason = wording().indexOf(BEFORE_REASON);
    return reason < 0 ? wording().length() : reason;
  }

  @Override
  FetchException copy(String problem, @Nullable Throwable cause) {
    return new HttpStatusException(problem, response);
  }

  @Override
  void describe(Map<String, Object> fields) {
    fields.put("status", status);
  }

  /** RFC 9457 problem details. A member of the wrong JSON type counts as absent. */
  public static final class Problem {
    private final Map<String, @Nullable Object> members;

    private Problem(Map<String, @Nullable Object> members) {
      this.members = members;
    }

    /** Returns the URI of the problem's type; the default is {@code about:blank}. */
    public String type() {
      return text("type").orElse("about:blank");
    }

    /** Returns the short summary of the problem's type. */
    public Optional<String> title() {
      return text("title");
    }

    /** Returns the status that the body names, which a proxy may have changed on the wire. */
    public OptionalInt status() {
      return members.get("status") instanceof Number number
          ? OptionalInt.of(number.intValue())
          : OptionalInt.empty();
    }

    /** Returns the explanation of this occurrence. */
    public Optional<String> detail() {
      return text("detail");
    }

    /** Returns the URI of this occurrence. */
    public Optional<String> instance() {
      return text("instance");
    }

    /** Returns any member, such as an extension, as untyped JSON. */
    public Optional<Object> member(String name) {
      return Optional.ofNullable(members.get(name));
    }

    private Optional<String> text(String name) {
      return members.get(name) instanceof String text ? Optional.of(text) : Optional.empty();
    }
  }
}
