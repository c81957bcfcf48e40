package dev.loomfetch.lifecycle;

import dev.loomfetch.FetchException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Type;
import java.util.List;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Ties a response or a failure to its call. Only the engine may do that, and Java has no access
 * level for one other jar, so these methods are package-private in the api and reached by handle.
 */
public final class ApiAccess {
  private static final MethodHandle ANSWERING =
      find(
          Response.class,
          "answering",
          Response.class,
          Request.class,
          Url.class,
          int.class,
          BiFunction.class);
  private static final MethodHandle FOR_CALL =
      find(
          FetchException.class,
          "forCall",
          FetchException.class,
          Request.class,
          int.class,
          boolean.class,
          List.class);
  private static final MethodHandle QUOTABLE =
      find(Response.class, "quotable", String.class, String.class);

  private ApiAccess() {}

  private static MethodHandle find(
      Class<?> type, String name, Class<?> result, Class<?>... parameters) {
    try {
      return MethodHandles.privateLookupIn(type, MethodHandles.lookup())
          .findVirtual(type, name, MethodType.methodType(result, parameters));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("loomfetch-api and loomfetch-engine must have the same version", e);
    }
  }

  /**
   * Gives a response its decoder and its sensitive names, and its URL and attempt number unless it
   * has them.
   */
  public static Response answering(
      Response response,
      Request request,
      int attempt,
      BiFunction<Response, Type, @Nullable Object> json) {
    return answering(response, request, null, attempt, json);
  }

  /** As above, and replaces the response's URL if {@code shownAs} is given. */
  static Response answering(
      Response response,
      Request request,
      @Nullable Url shownAs,
      int attempt,
      BiFunction<Response, Type, @Nullable Object> json) {
    try {
      return (Response) ANSWERING.invokeExact(response, request, shownAs, attempt, json);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  /** Bounds, escapes and redacts text from a reply's body, as {@link Response#errorReason} is. */
  public static String quotable(String text, Response response) {
    try {
      return (String) QUOTABLE.invokeExact(response, text);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  /** Returns a redacted copy of a failure that names its call and has this thread's stack. */
  static FetchException forCall(
      FetchException failure,
      Request request,
      int attempts,
      boolean exhausted,
      List<FetchException> earlier) {
    try {
      return (FetchException) FOR_CALL.invokeExact(failure, request, attempts, exhausted, earlier);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  private static RuntimeException unchecked(Throwable thrown) {
    if (thrown instanceof Error error) {
      throw error;
    }
    return (RuntimeException) thrown;
  }
}
