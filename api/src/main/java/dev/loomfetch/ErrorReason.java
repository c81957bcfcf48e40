package dev.loomfetch;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds what a server says went wrong in a reply's body, and makes it fit to stand in a message.
 */
final class ErrorReason {
  private static final int LARGEST_BODY_BYTES = 64 * 1024;
  private static final int LONGEST_CHARS = 200;
  private static final int DEEPEST = 4;

  /** Members that name the error: RFC 9457 section 3.1, RFC 6749 section 5.2, and common usage. */
  private static final List<String> SUMMARIES =
      List.of("title", "error", "errors", "errorMessages");

  private static final List<String> EXPLANATIONS =
      List.of("detail", "error_description", "message", "Message", "description", "msg", "reason");

  /** Where object stores, the usual hosts of presigned URLs, put their reason. */
  private static final Pattern XML_MESSAGE = Pattern.compile("<Message>([^<]*+)</Message>");

  private ErrorReason() {}

  static Optional<String> of(Response response) {
    if (!response.isBuffered()
        || response.bytes().length == 0
        || response.bytes().length > LARGEST_BODY_BYTES) {
      return Optional.empty();
    }
    return Optional.of(quotable(find(response), response)).filter(reason -> !reason.isEmpty());
  }

  /** Bounds, escapes and redacts text that was taken from the body of {@code response}. */
  static String quotable(String text, Response response) {
    // The reply may quote a cookie that it sets, which the request's redaction does not know.
    return text.isEmpty() ? text : escaped(shortened(new Redaction(response.headers()).text(text)));
  }

  private static String find(Response response) {
    try {
      String text = response.text().strip();
      if (text.startsWith("{") || text.startsWith("[")) {
        return textOf(response.json(Object.class), 0);
      }
      String type = response.header("Content-Type").orElse("").toLowerCase(Locale.ROOT);
      return type.startsWith("text/plain") ? text : type.contains("xml") ? xmlMessage(text) : "";
    } catch (RuntimeException unreadable) {
      return "";
    }
  }

  private static String xmlMessage(String xml) {
    Matcher found = XML_MESSAGE.matcher(xml);
    // A secret that is spelt with character references would escape the redaction.
    if (!found.find() || found.group(1).contains("&#")) {
      return "";
    }
    return found
        .group(1)
        .strip()
        .replace("&lt;", "<")
        .replace("&gt;", ">")
        .replace("&quot;", "\"")
        .replace("&apos;", "'")
        .replace("&amp;", "&");
  }

  private static String textOf(@Nullable Object value, int depth) {
    if (depth > DEEPEST) {
      return "";
    }
    return switch (value) {
      case String text -> text.strip();
      case List<?> items when !items.isEmpty() -> textOf(items.getFirst(), depth + 1);
      case Map<?, ?> members -> {
        String usual =
            Stream.of(first(members, SUMMARIES, depth), first(members, EXPLANATIONS, depth))
                .filter(part -> !part.isEmpty())
                .distinct()
                .collect(Collectors.joining(": "));
        yield usual.isEmpty() ? faultyField(members, depth) : usual;
      }
      case null, default -> "";
    };
  }

  /** Reads a field with a code, or the first of the {@code errors} that are keyed by field. */
  private static String faultyField(Map<?, ?> members, int depth) {
    if (members.get("field") instanceof String field
        && members.get("code") instanceof String code) {
      return field + " (" + code + ")";
    } else if (members.get("errors") instanceof Map<?, ?> byField) {
      for (Map.Entry<?, ?> entry : byField.entrySet()) {
        String fault = textOf(entry.getValue(), depth + 1);
        if (!fault.isEmpty()) {
          return entry.getKey() + ": " + fault;
        }
      }
    }
    return "";
  }

  private static String first(Map<?, ?> members, List<String> names, int depth) {
    return names.stream()
        .map(name -> textOf(members.get(name), depth + 1))
        .filter(text -> !text.isEmpty())
        .findFirst()
        .orElse("");
  }

  /** Never cuts a run of visible ASCII: half of a token would escape the redaction that follows. */
  private static String shortened(String text) {
    if (text.length() <= LONGEST_CHARS) {
      return text;
    }
    int end = LONGEST_CHARS;
    while (end > 0
        && (isVisibleAscii(text.charAt(end)) || Character.isLowSurrogate(text.charAt(end)))) {
      end--;
    }
    return text.substring(0, end) + "...";
  }

  private static boolean isVisibleAscii(char c) {
    return c > ' ' && c <= '~';
  }

  /** Escapes what could end a log line, drive a terminal or reorder what is shown. */
  private static String escaped(String text) {
    return text.codePoints().mapToObj(ErrorReason::escaped).collect(Collectors.joining());
  }

  private static String escaped(int c) {
    return switch (Character.getType(c)) {
      case Character.CONTROL,
          Character.FORMAT,
          Character.LINE_SEPARATOR,
          Character.PARAGRAPH_SEPARATOR,
          Character.SURROGATE ->
          // In brackets, so that the next word does not seem to go on from a letter of the escape.
          "<U+%04X>".formatted(c);
      default -> Character.toString(c);
    };
  }
}
