package dev.loomfetch.json.bind;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Well-formed JSON that does not fit its type. The path grows as the failure travels outwards. */
public final class MismatchException extends IOException {
  private static final long serialVersionUID = 1L;
  private static final int LONGEST_PATH = 200;
  private static final int LONGEST_NAME_SHOWN = 64;

  private final String problem;
  private int position;
  private String path = "";
  private String advice = "";

  public MismatchException(String problem, int position, @Nullable Throwable cause) {
    super(problem, cause);
    this.problem = problem;
    this.position = position;
  }

  /** Returns a name from the body in quotes, cut short and on one line, for a message. */
  static String quoted(String name) {
    String shown =
        name.length() > LONGEST_NAME_SHOWN ? name.substring(0, LONGEST_NAME_SHOWN) + "..." : name;
    return '"' + shown.replaceAll("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]", "?") + '"';
  }

  /** Ends the message with what the caller can change to read such a value. */
  MismatchException advising(String fix) {
    advice = "; " + fix;
    return this;
  }

  /** Puts a step such as {@code .name} or {@code [2]} before the path. */
  public MismatchException under(String step) {
    if (path.length() < LONGEST_PATH) {
      path = step + path;
    } else if (!path.startsWith("..")) {
      path = ".." + path;
    }
    return this;
  }

  /** Gives the place in the whole text to the failure of a value that was read by itself. */
  public MismatchException movedTo(int start) {
    position += start;
    return this;
  }

  @Override
  public String getMessage() {
    return problem + " at byte " + position + (path.isEmpty() ? "" : " ($" + path + ")") + advice;
  }
}
