package dev.loomfetch.plugin.internal.log;

import dev.loomfetch.FetchException;
import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Writes one exchange or call as a single redacted line. */
public record LogLineFormat(boolean withHeaders, boolean withTimings, int bodyChars) {
  private static final Pattern TEXT =
      Pattern.compile("^$|^text/|json|xml|urlencoded|javascript|graphql", Pattern.CASE_INSENSITIVE);

  /** The most bytes that a character takes in the usual charsets. */
  private static final int WIDEST_CHAR = 4;

  private static final int USUAL_CHARS = 96;

  /**
   * Returns the line. {@code sent} holds the request with each token that it was tried with: the
   * last is shown, and the secrets of all are masked.
   */
  public String format(
      List<Request> sent,
      @Nullable Response response,
      @Nullable Throwable failure,
      Duration time,
      String attempts) {
    Request request = sent.getLast();
    StringBuilder line = new StringBuilder(USUAL_CHARS);
    line.append(request.method()).append(' ').append(request.url()).append(" -> ");
    line.append(response == null ? "failed" : Integer.toString(response.status()));
    line.append(" in ").append(time.toMillis()).append("ms");
    if (response != null && response.source() != Response.Source.NETWORK) {
      line.append(response.source() == Response.Source.FRESH_CACHE ? ", cached" : ", stale");
    }
    line.append(attempts);
    if (withTimings && response != null) {
      response.timings().ifPresent(timings -> line.append(" | ").append(timings));
    }
    if (failure != null || withHeaders || bodyChars > 0) {
      appendDetails(line, sent, response, failure);
    }
    return escape(line.toString());
  }

  private void appendDetails(
      StringBuilder line,
      List<Request> sent,
      @Nullable Response response,
      @Nullable Throwable failure) {
    Request request = sent.getLast();
    SecretMasker secrets = new SecretMasker();
    sent.forEach(secrets::add);
    if (response != null) {
      secrets.add(response.url()).add(response.headers());
    }
    if (failure != null) {
      line.append(" | ").append(describe(failure, request, secrets));
    }
    RequestBody body = request.body().orElse(null);
    Headers fields = request.headers();
    if (body != null && !body.mediaType().isEmpty() && !fields.contains("Content-Type")) {
      // The engine adds it beneath all plugins.
      fields = fields.plus("Content-Type", body.mediaType());
    }
    appendHeaders(line, "request", fields, secrets);
    if (body != null) {
      String type = request.header("Content-Type").orElse(body.mediaType());
      appendBody(line, "request", body.bytes().orElse(null), type, secrets);
    }
    if (response != null) {
      appendHeaders(line, "response", response.headers(), secrets);
      String type = response.header("Content-Type").orElse("");
      appendBody(line, "response", response.isBuffered() ? response.bytes() : null, type, secrets);
    }
  }

  private static String describe(Throwable failure, Request request, SecretMasker secrets) {
    Throwable safe = request.redact(failure);
    String text =
        safe == failure && !(failure instanceof FetchException)
            ? safe.toString()
            : safe.getMessage();
    String code = failure instanceof FetchException known ? known.code() + ": " : "";
    return code + secrets.mask(String.valueOf(text));
  }

  private void appendHeaders(
      StringBuilder line, String side, Headers headers, SecretMasker secrets) {
    if (withHeaders) {
      Headers safe = headers.redacted();
      StringJoiner fields = new StringJoiner(", ", " | " + side + " headers: [", "]");
      for (int i = 0; i < safe.size(); i++) {
        String name = safe.name(i);
        fields.add(name + ": " + secrets.maskHeader(name, safe.value(i)));
      }
      line.append(fields);
    }
  }

  private void appendBody(
      StringBuilder line, String side, byte @Nullable [] bytes, String type, SecretMasker secrets) {
    if (bodyChars == 0 || (bytes != null && bytes.length == 0)) {
      return;
    }
    line.append(" | ").append(side).append(" body: ");
    if (bytes == null) {
      line.append("(a stream)");
    } else if (!isText(type)) {
      line.append('(').append(bytes.length).append(" bytes)");
    } else {
      long window = ((long) bodyChars + secrets.longestSecretLength() + 2) * WIDEST_CHAR;
      String text =
          Response.builder(200)
              .headers(Headers.ofReceived("Content-Type", type))
              .body(Arrays.copyOf(bytes, (int) Math.min(bytes.length, window)))
              .build()
              .text();
      line.append(secrets.mask(text, bodyChars));
      if (text.length() > bodyChars) {
        line.append("... (").append(bytes.length).append(" bytes)");
      }
    }
  }

  static boolean isText(String mediaType) {
    return TEXT.matcher(mediaType.split(";", -1)[0].strip()).find();
  }

  /** Returns whether a character could end a line, drive a terminal or reorder what is shown. */
  static boolean isControl(int c) {
    return switch (Character.getType(c)) {
      case Character.CONTROL,
          Character.FORMAT,
          Character.LINE_SEPARATOR,
          Character.PARAGRAPH_SEPARATOR,
          Character.SURROGATE ->
          true;
      default -> false;
    };
  }

  private static String escape(String text) {
    int plain = 0;
    while (plain < text.length() && text.charAt(plain) >= ' ' && text.charAt(plain) <= '~') {
      plain++;
    }
    if (plain == text.length()) {
      return text;
    }
    StringBuilder out = new StringBuilder(text.length());
    text.codePoints()
        .forEach(
            c -> {
              switch (c) {
                case '\n' -> out.append("\\n");
                case '\r' -> out.append("\\r");
                case '\t' -> out.append("\\t");
                default ->
                    out.append(isControl(c) ? "\\u%04x".formatted(c) : Character.toString(c));
              }
            });
    return out.toString();
  }
}
