package dev.loomfetch.conformance;

import dev.loomfetch.Response;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** What a check expected and what it saw. {@link Run} adds the rule and what was sent. */
final class Violation extends AssertionError {
  private static final long serialVersionUID = 1L;
  private static final int LONGEST = 600;

  Violation(String expected, @Nullable Object seen) {
    super(
        "  expected: " + expected + "\n  seen:     " + show(seen),
        seen instanceof Throwable cause ? cause : null);
  }

  /** Describes a value in one bounded line. */
  static String show(@Nullable Object value) {
    String text =
        switch (value) {
          case null -> "nothing";
          case byte[] bytes ->
              "%d bytes with hash %08x".formatted(bytes.length, Arrays.hashCode(bytes));
          case Response reply when reply.isBuffered() ->
              "status %d with the body \"%s\"".formatted(reply.status(), reply.text());
          default -> value.toString();
        };
    text = text.replace("\r", "\\r").replace("\n", "\\n");
    return text.length() <= LONGEST
        ? text
        : text.substring(0, LONGEST) + "... (" + text.length() + " characters)";
  }
}
