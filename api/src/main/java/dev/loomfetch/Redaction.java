package dev.loomfetch;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one request's credentials, userinfo, query values and secret body fields out of text and
 * out of causes.
 */
final class Redaction {
  static final String MASK = "***";

  /** A shorter value is masked only beside its name, or "1" would garble every address. */
  private static final int SHORTEST_BARE_SECRET = 4;

  private static final int DEEPEST_CAUSE = 16;
  private static final Pattern QUERY = Pattern.compile("(?<=[^\\s\"'])([?#])([^\\s\"<>]++)");
  private static final Pattern USER_INFO = Pattern.compile("//[^/\\s]*@");

  private static final int LARGEST_SEARCHED_BODY = 64 * 1024;

  /** A JSON member or form field named like a secret; the value is the first or second group. */
  private static final Pattern SECRET_FIELD =
      Pattern.compile(
          "(?:pass(?:word|wd|phrase)|secret|token|assertion|(?:api|access|private)[-_]?key)"
              + "(?:\"\\s*+:\\s*+\"([^\"]*+)|=([^&\\s]*+))",
          Pattern.CASE_INSENSITIVE);

  private final List<String> secrets = new ArrayList<>();

  Redaction(Headers headers) {
    addSensitive(headers);
    secrets.sort(Comparator.comparingInt(String::length).reversed());
  }

  Redaction(Request request) {
    request.url().userInfo().ifPresent(info -> addEncoded(info.split(":", 2)));
    for (String pair : request.url().query().orElse("").split("&", -1)) {
      addEncoded(pair.substring(pair.indexOf('=') + 1));
    }
    addSensitive(request.headers());
    request.body().flatMap(RequestBody::bytes).ifPresent(this::addSecretFields);
    secrets.sort(Comparator.comparingInt(String::length).reversed());
  }

  private void addSecretFields(byte[] body) {
    String start = new String(body, 0, Math.min(body.length, LARGEST_SEARCHED_BODY), UTF_8);
    SECRET_FIELD
        .matcher(start)
        .results()
        .forEach(field -> addEncoded(field.group(field.group(1) != null ? 1 : 2)));
  }

  private void addSensitive(Headers headers) {
    for (int i = 0; i < headers.size(); i++) {
      if (headers.isSensitive(headers.name(i))) {
        add(headers.value(i));
        for (String part : headers.value(i).split(";", -1)) {
          add(part.substring(part.lastIndexOf(' ') + 1));
          add(part.substring(part.indexOf('=') + 1));
        }
      }
    }
  }

  private void addEncoded(String... values) {
    for (String value : values) {
      add(value);
      add(PercentEncoding.decode(value));
    }
  }

  private void add(String secret) {
    if (secret.length() >= SHORTEST_BARE_SECRET) {
      secrets.add(secret);
    }
  }

  /** Masks each value of a query; a part with no name may itself be a token. */
  static String query(String query) {
    StringJoiner safe = new StringJoiner("&");
    for (String pair : query.split("&", -1)) {
      safe.add(pair.isEmpty() ? "" : pair.substring(0, pair.indexOf('=') + 1) + MASK);
    }
    return safe.toString();
  }

  /** Masks the userinfo, query and fragment of anything in {@code text} that looks like a URL. */
  static String urlsIn(String text) {
    String bare = USER_INFO.matcher(text).replaceAll("//");
    return QUERY
        .matcher(bare)
        .replaceAll(
            m ->
                Matcher.quoteReplacement(
                    m.group(1).equals("#") && m.group(2).indexOf('=') < 0
                        ? m.group()
                        : m.group(1) + query(m.group(2))));
  }

  String text(String text) {
    String safe = urlsIn(text);
    for (String secret : secrets) {
      safe = replaceWords(safe, secret);
    }
    return safe;
  }

  /** Masks a secret where it stands alone, so that the value "time" leaves "timeout" readable. */
  private static String replaceWords(String text, String secret) {
    StringBuilder out = new StringBuilder();
    int done = 0;
    for (int at = text.indexOf(secret);
        at >= 0;
        at = text.indexOf(secret, Math.max(done, at + 1))) {
      int end = at + secret.length();
      boolean inWord =
          (at > 0 && Character.isLetter(text.charAt(at - 1)))
              || (end < text.length() && Character.isLetter(text.charAt(end)));
      if (!inWord || secret.length() >= 2 * SHORTEST_BARE_SECRET) {
        out.append(text, done, at).append(MASK);
        done = end;
      }
    }
    return out.append(text, done, text.length()).toString();
  }

  /** Returns {@code cause} itself if it tells no secret, and otherwise a masked stand-in. */
  Throwable cause(Throwable cause) {
    return cause(cause, 0);
  }

  private Throwable cause(Throwable cause, int depth) {
    if (cause instanceof FetchException finished && finished.request().isPresent()) {
      return cause;
    }
    boolean last = depth >= DEEPEST_CAUSE;
    Throwable inner = cause.getCause();
    Throwable safeInner = inner == null || last ? null : cause(inner, depth + 1);
    List<Throwable> suppressed = List.of(cause.getSuppressed());
    List<Throwable> safeSuppressed =
        last ? List.of() : suppressed.stream().map(e -> cause(e, depth + 4)).toList();
    String shown = cause.toString();
    String safe = text(shown);
    if (safe.equals(shown) && safeInner == inner && safeSuppressed.equals(suppressed)) {
      return cause;
    }
    Throwable standIn = new RedactedCause(safe, safeInner);
    standIn.setStackTrace(cause.getStackTrace());
    safeSuppressed.forEach(standIn::addSuppressed);
    return standIn;
  }

  /** Its message begins with the class name of the exception that it stands for. */
  private static final class RedactedCause extends Exception {
    private static final long serialVersionUID = 1L;

    RedactedCause(String message, @Nullable Throwable cause) {
      super(message, cause);
    }
  }
}
