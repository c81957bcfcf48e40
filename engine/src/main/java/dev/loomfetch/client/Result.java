package dev.loomfetch.client;

import dev.loomfetch.FetchException;
import dev.loomfetch.Response;
import org.jspecify.annotations.Nullable;

/**
 * The outcome of a call as a value, for a {@code switch}.
 *
 * @param <T> the type of the data
 */
public sealed interface Result<T> {
  /** Returns the data, or throws what {@code json} would have thrown. */
  T orThrow();

  /**
   * The call succeeded.
   *
   * @param <T> the type of the data
   */
  final class Ok<T> implements Result<T> {
    private final T data;
    private final Response response;

    @SuppressWarnings("NullAway") // The data is null for Void alone, which has no other value.
    Ok(@Nullable T data, Response response) {
      this.data = data;
      this.response = response;
    }

    /** Returns the decoded, mapped and validated data, which for {@code Void} is null. */
    public T data() {
      return data;
    }

    /** Returns the response, which needs no closing. */
    public Response response() {
      return response;
    }

    @Override
    public T orThrow() {
      return data;
    }

    @Override
    public String toString() {
      return "Ok: " + response;
    }
  }

  /**
   * The call failed.
   *
   * @param <T> the type that the data would have had
   */
  final class Err<T> implements Result<T> {
    private final FetchException error;
    private final RuntimeException mapped;

    Err(FetchException error, RuntimeException mapped) {
      this.error = error;
      this.mapped = mapped;
    }

    /** Returns the failure, as it was before a mapper turned it into an exception of your own. */
    public FetchException error() {
      return error;
    }

    /** Returns what the error mappers made of the failure; without any it is {@link #error()}. */
    public RuntimeException mapped() {
      return mapped;
    }

    @Override
    public T orThrow() {
      throw mapped;
    }

    @Override
    public String toString() {
      return "Err: " + error.getMessage();
    }
  }
}
