package dev.loomfetch.mock;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Headers;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.json.DslJsonCodec;
import dev.loomfetch.mock.MockHandler.Received;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.JsonCodec;
import java.io.IOException;
import java.net.ConnectException;
import java.net.SocketException;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * What a mock answers. It is immutable and can be used any number of times. It is a handler itself,
 * so {@code call.fetchHandler(MockReply.json("{}"))} gives one call a canned reply.
 *
 * {@snippet :
 * MockReply slow = MockReply.json("{\"id\":42}").after(Duration.ofSeconds(10));
 * Result<User> timedOut =
 *     api.get("/users/42").fetchHandler(slow).timeout("50ms").result(User.class);
 * }
 */
public final class MockReply implements FetchHandler {
  @FunctionalInterface
  private interface Answer {
    Response to(Received request, AbortSignal signal) throws IOException;
  }

  private final Answer answer;
  private final Duration delay;
  private final Duration bodyDelay;

  private MockReply(Answer answer, Duration delay, Duration bodyDelay) {
    this.answer = answer;
    this.delay = delay;
    this.bodyDelay = bodyDelay;
  }

  private MockReply(Answer answer) {
    this(answer, Duration.ZERO, Duration.ZERO);
  }

  /**
   * Returns a reply with this status and no body.
   *
   * @throws IllegalArgumentException if the status is not from 200 to 999
   */
  public static MockReply status(int status) {
    return bytes(new byte[0], "").withStatus(status);
  }

  /** Returns a 200 with this text as {@code application/json}. The text is not checked. */
  public static MockReply json(String json) {
    return bytes(json.getBytes(UTF_8), "application/json");
  }

  /**
   * Returns a 200 with {@code value} as JSON, written now by the default codec.
   *
   * @throws IllegalArgumentException if the value has no JSON form
   */
  public static MockReply jsonOf(@Nullable Object value) {
    return jsonOf(value, DslJsonCodec.shared());
  }

  /** Is {@link #jsonOf(Object)} with the codec that the client under test uses. */
  public static MockReply jsonOf(@Nullable Object value, JsonCodec codec) {
    try {
      return bytes(codec.write(value), "application/json");
    } catch (IOException e) {
      throw new IllegalArgumentException("jsonOf cannot be written: " + e.getMessage(), e);
    }
  }

  /** Returns a 200 with this text as {@code text/plain} in UTF-8. */
  public static MockReply text(String text) {
    return bytes(text.getBytes(UTF_8), "text/plain; charset=utf-8");
  }

  /** Returns a 200 with a copy of these bytes. An empty media type means no such header. */
  public static MockReply bytes(byte[] body, String mediaType) {
    byte[] content = body.clone();
    Headers typed = mediaType.isEmpty() ? Headers.of() : Headers.of("Content-Type", mediaType);
    return new MockReply(
        (request, signal) -> Response.builder(200).headers(typed).body(content.clone()).build());
  }

  /**
   * Returns a reply that is worked out from each request, on the calling thread. If the function
   * throws an unchecked exception, the call fails with a {@link PluginException}.
   */
  public static MockReply from(Function<Received, MockReply> reply) {
    requireNonNull(reply, "reply");
    return new MockReply(
        (request, signal) -> {
          MockReply computed;
          try {
            computed = requireNonNull(reply.apply(request), "The function returned null");
          } catch (RuntimeException e) {
            throw new PluginException("MockReply.from", e);
          }
          return computed.answer(request, signal);
        });
  }

  /** Returns a failure to connect: a {@link NetworkException}, and certainly nothing was sent. */
  public static MockReply connectionRefused() {
    return new MockReply(
        (request, signal) -> {
          throw NetworkException.of(
              new ConnectException("Connection refused"), /* mayHaveBeenSent= */ false);
        });
  }

  /** Returns a reset: a {@link NetworkException}, and the request may have been sent. */
  public static MockReply connectionReset() {
    return new MockReply(
        (request, signal) -> {
          throw NetworkException.of(
              new SocketException("Connection reset"), /* mayHaveBeenSent= */ true);
        });
  }

  /** Returns a reply that throws {@code failure}, which the client classifies as a transport's. */
  public static MockReply failure(IOException failure) {
    requireNonNull(failure, "failure");
    return new MockReply(
        (request, signal) -> {
          throw failure;
        });
  }

  /** Returns a reply that never comes: the call ends by a timeout, an abort or an interrupt. */
  public static MockReply never() {
    return connectionReset().after(ChronoUnit.FOREVER.getDuration());
  }

  /**
   * Returns a copy with another status. A failure stays a failure.
   *
   * @throws IllegalArgumentException if the status is not from 200 to 999
   */
  public MockReply withStatus(int status) {
    if (status < 200 || status > 999) {
      throw new IllegalArgumentException("status must be from 200 to 999: " + status);
    }
    return changed(response -> response.toBuilder().status(status).build());
  }

  /**
   * Returns a copy in which the header has these values, in place of any others.
   *
   * @throws IllegalArgumentException if the name or a value is not legal in a header
   */
  public MockReply withHeader(String name, String value, String... more) {
    Headers given = Headers.of(name, value);
    for (String another : more) {
      given = given.plus(name, another);
    }
    List<String> values = given.all(name);
    return changed(
        response -> {
          Headers headers = response.headers().without(name);
          for (String each : values) {
            headers = headers.plus(name, each);
          }
          return response.toBuilder().headers(headers).build();
        });
  }

  private MockReply changed(UnaryOperator<Response> change) {
    return new MockReply(
        (request, signal) -> change.apply(answer.to(request, signal)), delay, bodyDelay);
  }

  /**
   * Returns a copy that waits this long before it answers or fails; the default is no wait. A
   * timeout, an abort or an interrupt ends the wait.
   *
   * @throws IllegalArgumentException if the delay is negative
   */
  public MockReply after(Duration delay) {
    return new MockReply(answer, checked(delay, "after"), bodyDelay);
  }

  /**
   * Returns a copy whose body stalls this long at its first read, as {@link #after} does before the
   * headers.
   *
   * @throws IllegalArgumentException if the delay is negative
   */
  public MockReply bodyAfter(Duration delay) {
    return new MockReply(answer, this.delay, checked(delay, "bodyAfter"));
  }

  private static Duration checked(Duration delay, String setting) {
    if (delay.isNegative()) {
      throw new IllegalArgumentException(setting + " must not be negative: " + delay);
    }
    return delay;
  }

  /** Reads the request's body, as a server would, and answers. Nothing is recorded. */
  @Override
  public Response fetch(Request request, AbortSignal signal) throws IOException {
    return answer(Received.read(request, Map.of(), signal), signal);
  }

  Response answer(Received received, AbortSignal signal) throws IOException {
    Pause.await(delay, signal);
    Response response = answer.to(received, signal);
    Request request = received.request();
    if (request.method().equals("HEAD") || response.status() == 204 || response.status() == 304) {
      response.close();
      return response.toBuilder().body(new byte[0]).build();
    }
    if (bodyDelay.isZero() && (request.buffersResponse() || !response.isBuffered())) {
      return response;
    }
    return response.toBuilder()
        .body(new DelayedBody(response.bodyStream(), bodyDelay, signal))
        .build();
  }
}
