package dev.loomfetch.json.syntax;

import java.io.IOException;

/** Text that is not JSON, as opposed to JSON that passes a limit or does not fit a type. */
public final class MalformedJsonException extends IOException {
  private static final long serialVersionUID = 1L;

  MalformedJsonException(int position, String problem) {
    super("malformed JSON at byte " + position + ": " + problem);
  }
}
