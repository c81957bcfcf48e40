package dev.loomfetch;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** An immutable request: what plugins pass down the chain and what a transport sends. */
public final class Request {
  private final String method;
  private final Url url;
  private final Headers headers;
  private final @Nullable RequestBody body;
  private final int bufferLimit;
  private final boolean timed;

  private Request(
      String method,
      Url url,
      Headers headers,
      @Nullable RequestBody body,
      int bufferLimit,
      boolean timed) {
    this.method = method;
    this.url = requireNonNull(url, "url");
    this.headers = requireNonNull(headers, "headers");
    this.body = body;
    this.bufferLimit = bufferLimit;
    this.timed = timed;
  }

  /**
   * Returns a request with no header and no body, whose reply is streamed. The method is put in
   * upper case.
   *
   * @throws IllegalArgumentException if the method is not a token, or is {@code CONNECT}
   */
  public static Request of(String method, Url url) {
    return new Request(HttpSyntax.method(method), url, Headers.of(), null, -1, false);
  }

  /** Returns the method in upper case. */
  public String method() {
    return method;
  }

  /** Returns the target. */
  public Url url() {
    return url;
  }

  /** Returns the headers. Framing headers and {@code Host} are the transport's to add. */
  public Headers headers() {
    return headers;
  }

  /** Returns the first value of a header. */
  public Optional<String> header(String name) {
    return headers.first(name);
  }

  /** Returns the body, if there is one. */
  public Optional<RequestBody> body() {
    return Optional.ofNullable(body);
  }

  /** Returns whether the reply's body will be read whole into memory, rather than streamed. */
  public boolean buffersResponse() {
    return bufferLimit >= 0;
  }

  /**
   * Returns the most bytes that the reply's body may take in memory, or -1 if it is streamed. A
   * transport may read a body of up to this size itself; it may always return a stream instead.
   */
  public int bufferLimit() {
    return bufferLimit;
  }

  /** Returns whether the method only reads: GET, HEAD, OPTIONS or TRACE. */
  public boolean isSafe() {
    return switch (method) {
      case "GET", "HEAD", "OPTIONS", "TRACE" -> true;
      default -> false;
    };
  }

  /** Returns whether the body can go out once more: there is none, or it has not been used up. */
  public boolean canResend() {
    return body == null || !body.isSpent();
  }

  /** Returns a copy with another method, checked as in {@link #of}. */
  public Request withMethod(String method) {
    return new Request(HttpSyntax.method(method), url, headers, body, bufferLimit, timed);
  }

  /** Returns a copy with another target. */
  public Request withUrl(Url url) {
    return new Request(method, url, headers, body, bufferLimit, timed);
  }

  /**
   * Returns a copy with these headers in place of all others. A name that was sensitive stays so.
   */
  public Request withHeaders(Headers headers) {
    return new Request(method, url, headers.withMarksOf(this.headers), body, bufferLimit, timed);
  }

  /** Returns a copy in which {@code name} has this one value, checked as {@link Headers} says. */
  public Request withHeader(String name, String value) {
    return withHeaders(headers.with(name, value));
  }

  /** Returns a copy with another body, or with none. */
  public Request withBody(@Nullable RequestBody body) {
    return new Request(method, url, headers, body, bufferLimit, timed);
  }

  /** Returns a copy with another {@link #bufferLimit()}; any negative number means streamed. */
  public Request withBufferLimit(int bytes) {
    return new Request(method, url, headers, body, Math.max(-1, bytes), timed);
  }

  /** Returns whether the transport should attach {@link Timings} to the reply. */
  public boolean wantsTimings() {
    return timed;
  }

  /** Returns a copy whose reply has {@link Response#timings()}, if the transport measures them. */
  public Request withTimings() {
    return timed ? this : new Request(method, url, headers, body, bufferLimit, true);
  }

  /** Returns a copy that is safe to keep and log: no body, credential, userinfo or query value. */
  public Request redacted() {
    return new Request(method, url.redacted(), headers.redacted(), null, bufferLimit, timed);
  }

  /**
   * Returns {@code cause} if it is safe to log. If it, or one of its causes, quotes a secret of
   * this request, returns a stand-in with the same stack and the secret masked.
   */
  public Throwable redact(Throwable cause) {
    return new Redaction(this).cause(cause);
  }

  /** Returns the method and the redacted URL. */
  @Override
  public String toString() {
    return method + ' ' + url;
  }
}
