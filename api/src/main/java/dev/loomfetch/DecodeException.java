package dev.loomfetch;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/** The body could not be read as the type asked for. Code: {@code content.decode}. */
public final class DecodeException extends ContentException {
  private static final long serialVersionUID = 1L;

  /** Creates the failure; {@code problem} follows the request in the message. */
  public DecodeException(String problem, Response response, @Nullable Throwable cause) {
    super("content.decode", problem, requireNonNull(response, "response"), cause);
  }

  @Override
  FetchException copy(String problem, @Nullable Throwable cause) {
    return new DecodeException(problem, response(), cause);
  }
}
