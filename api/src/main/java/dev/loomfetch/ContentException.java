package dev.loomfetch;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A reply arrived, and its body is not what the call asked for. Handle this class as well as its
 * two kinds: later releases may add more.
 */
public sealed class ContentException extends FetchException
    permits DecodeException, ValidationException {
  private static final long serialVersionUID = 1L;

  final transient @Nullable Response response;

  ContentException(
      String code, String problem, @Nullable Response response, @Nullable Throwable cause) {
    super(code, problem, cause);
    this.response = response;
  }

  /**
   * Returns the response, which needs no closing.
   *
   * @throws IllegalStateException on a validator's own exception, before a client has handled it
   */
  public final Response response() {
    if (response == null) {
      throw new IllegalStateException("This failure has no response: no client has handled it");
    }
    return response;
  }

  @Override
  FetchException copy(String problem, @Nullable Throwable cause) {
    return new ContentException(code(), problem, response, cause);
  }

  @Override
  final void describe(Map<String, Object> fields) {
    if (response != null) {
      fields.put("status", response.status());
    }
  }
}
