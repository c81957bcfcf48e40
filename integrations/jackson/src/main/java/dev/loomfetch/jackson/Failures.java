package dev.loomfetch.jackson;

import java.io.IOException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Words failures as the default codec does. Jackson's own exceptions quote the body, so neither
 * their text nor they themselves are passed on.
 */
final class Failures {
  private static final int LONGEST_NAME_SHOWN = 64;
  private static final int LONGEST_PATH = 200;

  private Failures() {}

  static IOException malformed(long position, int length, boolean cutShort) {
    return new IOException(
        cutShort
            ? "malformed JSON at byte " + length + ": the text ends too early"
            : "malformed JSON at byte " + Math.clamp(position, 0, length));
  }

  static IOException trailing(byte[] text, long valueEnd) {
    int i = Math.clamp(valueEnd, 0, text.length);
    while (i < text.length && Character.isWhitespace(text[i])) {
      i++;
    }
    return new IOException("malformed JSON at byte " + i + ": more follows the value");
  }

  static IOException mismatch(
      String problem, long position, String path, @Nullable Throwable cause) {
    String shown =
        path.length() > LONGEST_PATH ? ".." + path.substring(path.length() - LONGEST_PATH) : path;
    return new IOException(
        problem + " at byte " + Math.max(0, position) + (path.isEmpty() ? "" : " ($" + shown + ")"),
        cause);
  }

  /** Returns one step of a path. A map's keys are part of the body, and are not shown. */
  static String step(@Nullable Object owner, @Nullable String name, int index) {
    boolean map =
        owner instanceof Map<?, ?>
            || (owner instanceof Class<?> type && Map.class.isAssignableFrom(type));
    return name == null ? "[" + index + "]" : map ? ".*" : "." + name;
  }

  static String doesNotFit(@Nullable Class<?> type, @Nullable Object value) {
    if (type == null || !type.isEnum() || !(value instanceof String name)) {
      return "the value does not fit " + (type == null ? "its type" : type.getTypeName());
    }
    return type.getName() + " has no constant " + quoted(name);
  }

  static String unknownSubtype(Class<?> base, @Nullable String name) {
    return name == null
        ? "the member that names the subtype of " + base.getName() + " is missing from the object"
        : base.getName() + " has no subtype named " + quoted(name);
  }

  private static String quoted(String name) {
    String shown =
        name.length() > LONGEST_NAME_SHOWN ? name.substring(0, LONGEST_NAME_SHOWN) + "..." : name;
    return '"' + shown.replaceAll("\\p{Cc}", "?") + '"';
  }

  static String unknownMember(Class<?> type) {
    return type.getName() + " has no property for a member (FAIL_ON_UNKNOWN_PROPERTIES)";
  }

  static String threw(Throwable cause) {
    return "building the value threw " + cause.getClass().getName();
  }

  static IOException stackTooSmall(long position) {
    return mismatch(
        "JSON within maxJsonDepth nests too deep for this thread's stack", position, "", null);
  }

  static void requireFinite(double number) {
    if (!Double.isFinite(number)) {
      throw new IllegalArgumentException(number + " has no JSON form");
    }
  }

  static IOException tooDeepToWrite() {
    return new IOException("the value contains itself, or nests too deep");
  }

  static IOException unwritable(String problem, Throwable cause) {
    return problem.contains("nesting depth")
            || problem.contains("self-reference")
            || problem.contains("Infinite recursion")
        ? tooDeepToWrite()
        : new IOException(problem, cause);
  }
}
