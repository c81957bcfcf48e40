package dev.loomfetch;

import static java.util.Objects.requireNonNull;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.lang.reflect.Type;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A reply. A buffered one holds its body in memory, can be read any number of times and needs no
 * closing. A streamed one holds a connection until its body has been read to the end or it is
 * closed, and is read by one thread.
 *
 * {@snippet :
 * Response response = api.get("/users/42").send(); // buffered, and of any status
 * System.out.println(response.status() + " " + response.text());
 *
 * try (Response export = api.get("/export").stream()) {
 *   export.bodyStream().transferTo(out);
 * }
 * }
 */
public final class Response implements AutoCloseable {
  /** Where a reply came from. Later releases may add sources. */
  public enum Source {
    /** From the transport, for this call or for one that it shared. */
    NETWORK,
    /** From the cache, within its time to live or {@linkplain #wasRevalidated() just confirmed}. */
    FRESH_CACHE,
    /** From the cache, past its time to live. */
    STALE_CACHE
  }

  private static final byte[] NO_BYTES = {};

  private final int status;
  private final String reason;
  private final String protocol;
  private final Headers headers;
  private final byte[] bytes;
  private final @Nullable StreamedBody stream;
  private final @Nullable Url url;
  private final @Nullable Request request;
  private final int attempt;
  private final int redirects;
  private final Source source;
  private final @Nullable Timings timings;
  private final boolean revalidated;
  private final List<Throwable> suppressed;
  private final @Nullable BiFunction<Response, Type, @Nullable Object> decoder;

  private Response(Builder from) {
    status = from.status;
    reason = from.reason;
    protocol = from.protocol;
    headers = from.headers;
    bytes = from.bytes;
    stream = from.stream;
    url = from.url;
    request = from.request;
    attempt = from.attempt;
    redirects = from.redirects;
    source = from.source;
    timings = from.timings;
    revalidated = from.revalidated;
    suppressed = from.suppressed;
    decoder = from.decoder;
  }

  /** For {@link #answering}, which every call passes; a builder would be a tenth of its bytes. */
  private Response(
      Response from,
      Headers marked,
      Request answered,
      @Nullable Url shownAs,
      int number,
      BiFunction<Response, Type, @Nullable Object> json) {
    status = from.status;
    reason = from.reason;
    protocol = from.protocol;
    headers = marked;
    bytes = from.bytes;
    stream = from.stream;
    url = shownAs != null ? shownAs : from.url != null ? from.url : answered.url();
    request = from.request == null ? answered : from.request;
    attempt = from.attempt == 0 ? number : from.attempt;
    redirects = from.redirects;
    source = from.source;
    timings = from.timings;
    revalidated = from.revalidated;
    suppressed = from.suppressed;
    decoder = json;
  }

  /** Returns a buffered response with no headers. The array is not copied. */
  public static Response of(int status, byte[] body) {
    return builder(status).body(body).build();
  }

  /** Starts a response; a status outside 100 to 999 is an {@link IllegalArgumentException}. */
  public static Builder builder(int status) {
    return new Builder().status(status);
  }

  /** Starts a changed copy. Unless its body is replaced, closing either response closes both. */
  public Builder toBuilder() {
    Builder copy = new Builder();
    copy.status = status;
    copy.reason = reason;
    copy.protocol = protocol;
    copy.headers = headers;
    copy.bytes = bytes;
    copy.stream = stream;
    copy.url = url;
    copy.request = request;
    copy.attempt = attempt;
    copy.redirects = redirects;
    copy.source = source;
    copy.timings = timings;
    copy.revalidated = revalidated;
    copy.suppressed = suppressed;
    copy.decoder = decoder;
    return copy;
  }

  /**
   * Returns this response as the answer to {@code request}, whose sensitive header names it takes
   * on; an attempt number that is already set stays, and so does a URL unless {@code shownAs} is
   * given. The engine reaches it by name, so that it is no part of the API.
   */
  Response answering(
      Request request,
      @Nullable Url shownAs,
      int attempt,
      BiFunction<Response, Type, @Nullable Object> decoder) {
    Headers marked = headers.withMarksOf(request.headers());
    if (this.request != null && this.decoder == decoder && marked == headers && shownAs == null) {
      return this;
    }
    return new Response(this, marked, request, shownAs, attempt, decoder);
  }

  /** Returns the status code. */
  public int status() {
    return status;
  }

  /** Returns the server's reason phrase, or the standard one if the transport has none. */
  public String reason() {
    return reason.isEmpty() ? ReasonPhrases.of(status) : reason;
  }

  /** Returns {@code HTTP/1.0}, {@code HTTP/1.1} (the default) or {@code HTTP/2}. */
  public String protocol() {
    return protocol;
  }

  /**
   * Returns where the time of the last exchange went. It is measured only when something asks:
   * hooks, a log, the flight recorder, or a plugin by {@link Request#withTimings()}. A cached reply
   * has none.
   */
  public Optional<Timings> timings() {
    return source == Source.NETWORK ? Optional.ofNullable(timings) : Optional.empty();
  }

  /** Returns whether the status is 2xx. */
  public boolean isSuccess() {
    return status / 100 == 2;
  }

  /** Returns whether the status is 4xx. */
  public boolean isClientError() {
    return status / 100 == 4;
  }

  /** Returns whether the status is 5xx. */
  public boolean isServerError() {
    return status / 100 == 5;
  }

  /** Returns the headers. After decompression they have no {@code Content-Encoding} or length. */
  public Headers headers() {
    return headers;
  }

  /** Returns the first value of a header. */
  public Optional<String> header(String name) {
    return headers.first(name);
  }

  /**
   * Returns the URL that answered, after redirects.
   *
   * @throws IllegalStateException if the response was built by hand and no client has handled it
   */
  public Url url() {
    if (url == null) {
      throw new IllegalStateException("This response has no URL: no client has handled it");
    }
    return url;
  }

  /**
   * Returns the request that got this reply: the last hop of a redirect, with the headers that
   * plugins added. For a shared call it is the one request that was sent, and for a reply from the
   * cache or a plugin, the request that reached them. It has its credentials; log {@link
   * Request#redacted()}.
   *
   * @throws IllegalStateException if the response was built by hand and no client has handled it
   */
  public Request request() {
    if (request == null) {
      throw new IllegalStateException("This response has no request: no client has handled it");
    }
    return request;
  }

  /**
   * Returns the target of the first {@code Link} with this relation, such as {@code next}, resolved
   * against {@link #url()}.
   *
   * @throws DecodeException if that target is not a URL
   */
  public Optional<Url> link(String relation) {
    try {
      return Links.find(String.join(",", headers.all("Link")), relation)
          .map(target -> url().resolve(target));
    } catch (IllegalArgumentException e) {
      throw new DecodeException("answered with a malformed Link: " + e.getMessage(), this, e);
    }
  }

  /** Returns the attempt that got this reply, from 1; it is 0 if a plugin made the reply. */
  public int attempt() {
    return attempt;
  }

  /**
   * Returns how many redirects the attempt followed to get this reply. A redirect may lead back to
   * the URL that was asked for, so {@link #url()} cannot tell. A reply from a cache may say 0.
   */
  public int redirects() {
    return redirects;
  }

  /**
   * Returns what the body says went wrong: the {@code title}, {@code error}, {@code message} or the
   * like of a JSON body, or a {@code text/plain} body. It is cut to about 200 characters, between
   * words, with control characters escaped. A stream or a body above 64 KiB gives nothing. Secrets
   * of the request that it quotes are masked only once it stands in a failure's message.
   */
  public Optional<String> errorReason() {
    return ErrorReason.of(this);
  }

  /** Returns whether the reply came from the network (the default) or from the cache. */
  public Source source() {
    return source;
  }

  /**
   * Returns whether the cache's entry was stale, and the origin confirmed or renewed it while this
   * call waited. The {@link #source()} is then {@code FRESH_CACHE}.
   */
  public boolean wasRevalidated() {
    return revalidated;
  }

  /** Returns failures that a plugin met while trying to do better, such as a token refresh. */
  public List<Throwable> suppressed() {
    return suppressed;
  }

  /** Returns whether the body is in memory. */
  public boolean isBuffered() {
    return stream == null || stream.isInMemory();
  }

  /**
   * Returns the body. A buffered response gives its own array each time, which no other call
   * shares. A streamed one is read to the end, within {@code maxBodyBytes}, and closed.
   *
   * @throws FetchException if a streamed body fails
   */
  public byte[] bytes() {
    return stream == null ? bytes : stream.readAll();
  }

  /**
   * Returns {@link #bytes()} as text in {@link #charset}, without a byte order mark.
   *
   * @throws DecodeException if the body is still in a coding such as {@code br}
   */
  public String text() {
    String text = Charsets.decode(bytes(), contentType());
    if (headers.contains("Content-Encoding")) {
      CodedText.refuse(this, text);
    }
    return text;
  }

  /**
   * Returns the charset of a body that begins with {@code start}: from its byte order mark, then
   * {@code Content-Type}, then UTF-8, which also stands in for an unknown charset.
   */
  public Charset charset(byte[] start) {
    return Charsets.of(start, contentType());
  }

  /**
   * Decodes the body with the client's JSON codec, whatever the status and the media type. The
   * call's {@code unwrap}, {@code mapData} and {@code validate} do not apply.
   *
   * @throws DecodeException if the body is empty, JSON null, malformed or not of this type
   * @throws IllegalStateException if no client has handled this response
   */
  @SuppressWarnings("unchecked") // Class.cast would refuse a boxed value for a primitive class.
  public <T> T json(Class<T> type) {
    return (T) decode(type);
  }

  /** Decodes the body as a generic type, as {@link #json(Class)} does. */
  @SuppressWarnings("unchecked")
  public <T> T json(TypeRef<T> type) {
    return (T) decode(type.type());
  }

  /** Makes text from the body fit for a message. The engine reaches it by name. */
  String quotable(String text) {
    return ErrorReason.quotable(text, this);
  }

  private Object decode(Type type) {
    if (decoder == null) {
      throw new IllegalStateException("This response has no JSON codec: no client has handled it");
    }
    Object value = decoder.apply(this, type);
    if (value == null) {
      throw new DecodeException(
          "answered JSON null where " + type.getTypeName() + " was expected", this, null);
    }
    return value;
  }

  /**
   * Returns the body as a stream; closing it closes the response. On a response from a client, a
   * failed read throws the unchecked {@link FetchException} of its family.
   */
  public InputStream bodyStream() {
    return stream == null || stream.isInMemory() ? new ByteArrayInputStream(bytes()) : stream;
  }

  /**
   * Runs {@code action} once when the body has ended, failed or been closed, or now if it has or is
   * buffered. A plugin uses it to hold something for as long as a stream is open.
   */
  public void onClose(Runnable action) {
    if (stream == null) {
      action.run();
    } else {
      stream.onClose(action);
    }
  }

  /** Releases a streamed body without reading the rest. It may be called twice, from any thread. */
  @Override
  public void close() {
    if (stream != null) {
      stream.close();
    }
  }

  private String contentType() {
    return headers.first("Content-Type").orElse("");
  }

  /** Returns the status and the redacted URL. */
  @Override
  public String toString() {
    return (status + " " + ReasonPhrases.of(status)).strip() + (url == null ? "" : " from " + url);
  }

  /** Builds a response. It starts with no header and an empty body. */
  public static final class Builder {
    private int status;
    private String reason = "";
    private String protocol = "HTTP/1.1";
    private Headers headers = Headers.of();
    private byte[] bytes = NO_BYTES;
    private @Nullable StreamedBody stream;
    private @Nullable Url url;
    private @Nullable Request request;
    private int attempt;
    private int redirects;
    private Source source = Source.NETWORK;
    private @Nullable Timings timings;
    private boolean revalidated;
    private List<Throwable> suppressed = List.of();
    private @Nullable BiFunction<Response, Type, @Nullable Object> decoder;

    private Builder() {}

    /** Sets the status, from 100 to 999, and forgets the reason phrase. */
    public Builder status(int status) {
      if (status < 100 || status > 999) {
        throw new IllegalArgumentException("status must be from 100 to 999: " + status);
      }
      this.status = status;
      this.reason = "";
      return this;
    }

    /** Sets the reason phrase; the default is the standard one. */
    public Builder reason(String reason) {
      this.reason = requireNonNull(reason, "reason");
      return this;
    }

    /** Sets the protocol; the default is {@code HTTP/1.1}. */
    public Builder protocol(String protocol) {
      this.protocol = requireNonNull(protocol, "protocol");
      return this;
    }

    /** Sets where the time went; by default that is unknown. */
    public Builder timings(@Nullable Timings timings) {
      this.timings = timings;
      return this;
    }

    /** Replaces all headers. */
    public Builder headers(Headers headers) {
      this.headers = requireNonNull(headers, "headers");
      return this;
    }

    /** Gives {@code name} this one value. */
    public Builder header(String name, String value) {
      return headers(headers.with(name, value));
    }

    /** Sets a buffered body. The array is not copied, and an earlier stream is not closed. */
    public Builder body(byte[] body) {
      bytes = requireNonNull(body, "body");
      stream = null;
      return this;
    }

    /**
     * Sets a streamed body. The response closes {@code body} once: at its end, on a failed read, or
     * when the response is closed, which may happen on another thread during a read.
     */
    public Builder body(InputStream body) {
      bytes = NO_BYTES;
      stream = body instanceof StreamedBody same ? same : new StreamedBody(body);
      return this;
    }

    /** Sets the URL that answered; the default is the request's. */
    public Builder url(Url url) {
      this.url = requireNonNull(url, "url");
      return this;
    }

    /** Sets how many redirects led to the reply; the default is 0. */
    public Builder redirects(int count) {
      if (count < 0) {
        throw new IllegalArgumentException("redirects must be at least 0: " + count);
      }
      this.redirects = count;
      return this;
    }

    /** Sets where the reply came from; the default is the network. */
    public Builder source(Source source) {
      this.source = requireNonNull(source, "source");
      this.revalidated = false;
      return this;
    }

    /** Sets the source to {@code FRESH_CACHE}, and {@link Response#wasRevalidated()} to true. */
    public Builder revalidated() {
      this.source = Source.FRESH_CACHE;
      this.revalidated = true;
      return this;
    }

    /** Adds to {@link Response#suppressed()}. */
    public Builder addSuppressed(Throwable failure) {
      suppressed = Stream.concat(suppressed.stream(), Stream.of(failure)).toList();
      return this;
    }

    /** Returns the response. */
    public Response build() {
      return new Response(this);
    }
  }
}
