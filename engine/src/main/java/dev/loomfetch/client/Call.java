package dev.loomfetch.client;

import static dev.loomfetch.plugin.internal.SettingChecks.atLeast;
import static java.util.Objects.requireNonNull;

import dev.loomfetch.DecodeException;
import dev.loomfetch.FetchException;
import dev.loomfetch.Headers;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.TypeRef;
import dev.loomfetch.Url;
import dev.loomfetch.ValidationException;
import dev.loomfetch.content.ExpectedDigest;
import dev.loomfetch.json.bind.NameStyle;
import dev.loomfetch.url.BaseUrl;
import dev.loomfetch.url.NamedValue;
import dev.loomfetch.url.Query;
import dev.loomfetch.url.Template;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.lang.reflect.Type;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One request being described, for one thread. Each reader ({@link #send}, {@link #json(Class)} and
 * so on) runs a fresh call on the caller's thread, and its settings leave no trace on the client.
 *
 * {@snippet :
 * User created = api.post("/users").jsonBody(user).timeout("2s").json(User.class);
 * String page = api.get("/search").query("q", "loom").text();
 * }
 *
 * <p>{@code send} and {@code stream} return any status. The other readers throw {@link
 * HttpStatusException} outside 2xx. Every failure is a {@link FetchException}, or what an error
 * mapper made of one; a missing path value is an {@link IllegalArgumentException}, and a file that
 * {@link #download} cannot write an {@link UncheckedIOException}.
 */
public final class Call extends Settings<Call> {
  private static final Url ANYWHERE = Url.parse("http://localhost");

  final FetchClient client;
  Template template;
  final boolean hasPattern;
  private final String method;
  private Config config;
  private boolean ownsConfig;
  private @Nullable Object @Nullable [] pathValues;
  private Query query = Query.EMPTY;

  /** Made when the call runs, so that the codec and list style may be given after the body. */
  private @Nullable Function<Config, RequestBody> body;

  private boolean setsContentType;

  /**
   * Writes a request's body, on a virtual thread that has the context of {@code propagateContext}.
   */
  @FunctionalInterface
  public interface BodyWriter {
    /**
     * Writes the whole body. Bytes are sent as they are written, so {@code out} needs neither
     * flushing nor closing. If this throws, the call fails and the server sees no complete request.
     * If the call ends first, the thread is interrupted and writing throws.
     */
    void writeTo(OutputStream out) throws IOException;
  }

  Call(FetchClient client, Config config, String method, Template template, boolean hasPattern) {
    this.client = client;
    this.config = config;
    this.method = method;
    this.template = template;
    this.hasPattern = hasPattern;
  }

  static String checkMethod(String method) {
    return method.equals("GET") ? method : Request.of(method, ANYWHERE).method();
  }

  /**
   * Fills a variable of the URL's template (RFC 6570) with a scalar, a list or a map. In {@code
   * {id}} it is encoded so that it stays one segment. Null leaves out an optional variable, such as
   * that of {@code {?page}}.
   *
   * @throws IllegalArgumentException if there is no such variable, or the value of a plain {@code
   *     {id}} is null, empty, {@code .} or {@code ..}
   */
  public Call pathParam(String name, @Nullable Object value) {
    return setPathValue(name, value);
  }

  /** Fills a placeholder with a number. */
  public Call pathParam(String name, long value) {
    return setPathValue(name, value);
  }

  /** Fills a placeholder with a character, which would otherwise widen to its number. */
  public Call pathParam(String name, char value) {
    return setPathValue(name, String.valueOf(value));
  }

  private Call setPathValue(String name, @Nullable Object value) {
    // An external URL may be signed, so its braces are text until the caller gives a value.
    Template target =
        config.external && pathValues == null ? Template.parse(template.text(), null) : template;
    @Nullable Object[] values = pathValues == null ? target.newValues() : pathValues;
    target.set(values, name, value);
    template = target;
    pathValues = values;
    return this;
  }

  /** Sets the body: bytes, a file, a stream or a {@link Multipart}. There is none by default. */
  public Call body(RequestBody body) {
    requireNonNull(body, "body");
    this.body = unused -> body;
    return this;
  }

  /** Sets a text body: {@code text/plain} in UTF-8, unless {@code Content-Type} says otherwise. */
  public Call textBody(String text) {
    requireNonNull(text, "text");
    body =
        settings ->
            RequestBody.of(
                text, settings.headers.first("Content-Type").orElse("text/plain; charset=utf-8"));
    return this;
  }

  /**
   * Sets a JSON body, written when the call runs. A value with no JSON form, such as NaN, is then
   * an {@link IllegalArgumentException}, and nothing is sent.
   */
  public Call jsonBody(@Nullable Object value) {
    body =
        settings -> {
          try {
            return RequestBody.of(settings.json.codec().write(value), "application/json");
          } catch (IOException e) {
            throw new IllegalArgumentException("jsonBody cannot be written: " + e.getMessage(), e);
          }
        };
    return this;
  }

  /**
   * Sets a form from a map, record or bean, flattened like query values. It is URL-encoded, or
   * multipart if it holds a {@code Path}, {@code File}, {@code byte[]} or {@link RequestBody}.
   *
   * @throws IllegalArgumentException if a file is missing, or a value has no form as text
   */
  public Call formBody(Object mapOrRecord) {
    body = Forms.of(mapOrRecord);
    return this;
  }

  /**
   * Sets a body of one JSON value a line, each written as its turn comes. A {@link Collection} can
   * be sent again; any other {@code Iterable}, such as a {@link Feed}, makes a one-shot body.
   */
  public Call ndjsonBody(Iterable<?> items) {
    body = Bodies.ndjson(items);
    return this;
  }

  /** Is {@link #ndjsonBody(Iterable)} for a stream: a one-shot body, which the call closes. */
  public Call ndjsonBody(Stream<?> items) {
    body = Bodies.ndjson(items);
    return this;
  }

  /** Sets a one-shot body that {@code writer} writes while it is sent, in constant memory. */
  public Call writeBody(String mediaType, BodyWriter writer) {
    requireNonNull(writer, "writer");
    body = Bodies.once(mediaType, unused -> writer::writeTo, () -> {});
    return this;
  }

  /**
   * Is {@link #writeBody} for a writer that gives the same bytes each time. It runs again for each
   * retry and redirect, and under a hedge twice at once.
   */
  public Call writeRepeatableBody(String mediaType, BodyWriter writer) {
    requireNonNull(writer, "writer");
    body = Bodies.repeatable(mediaType, unused -> writer::writeTo);
    return this;
  }

  /** Returns the response, of any status. It is buffered, so there is nothing to close. */
  public Response send() {
    return (Response) new CallFlow(this, Reading.SEND).run();
  }

  /**
   * Returns the response, of any status, once its headers have arrived. The call stays pending
   * until the body has been read to its end or the caller closes the response.
   */
  public Response stream() {
    return (Response) new CallFlow(this, Reading.STREAM).run();
  }

  /** Returns the body as text, in the charset of its byte order mark, its type, or else UTF-8. */
  public String text() {
    return (String) new CallFlow(this, Reading.TEXT).run();
  }

  /** Returns the body's bytes, decompressed and otherwise untouched. */
  public byte[] bytes() {
    return (byte[]) new CallFlow(this, Reading.BYTES).run();
  }

  /** Checks the status, and returns nothing. */
  public void discard() {
    new CallFlow(this, Reading.DISCARD).run();
  }

  /**
   * Returns a URL-encoded body, or a multipart one that is all text: each name's values, in order.
   */
  public Map<String, List<String>> form() {
    return Reading.cast(new CallFlow(this, Reading.FORM).run());
  }

  /** Returns the parts of a multipart body, in order. */
  public List<Multipart.Part> parts() {
    return Reading.cast(new CallFlow(this, Reading.PARTS).run());
  }

  /**
   * Returns the body decoded from JSON, whatever its media type. {@code Object.class} gives maps,
   * lists and scalars. An empty body or JSON null is a {@link DecodeException}.
   */
  public <T> T json(Class<T> type) {
    return Reading.cast(new CallFlow(this, Reading.json(type)).run());
  }

  /** Is {@link #json(Class)} for a generic type. */
  public <T> T json(TypeRef<T> type) {
    return Reading.cast(new CallFlow(this, Reading.json(type.type())).run());
  }

  /** Is {@link #json(Class)}, but gives nothing for an empty body or JSON null. */
  public <T> Optional<T> optionalJson(Class<T> type) {
    return optionalJson(TypeRef.of(type));
  }

  /** Is {@link #optionalJson(Class)} for a generic type. */
  public <T> Optional<T> optionalJson(TypeRef<T> type) {
    return Reading.cast(new CallFlow(this, Reading.optionalJson(type.type())).run());
  }

  /**
   * Is {@link #json(Class)}, but returns a failure instead of throwing it. With {@code Void.class}
   * it is {@link #discard()}, and the data is null.
   */
  public <T> Result<T> result(Class<T> type) {
    return resultOf(type);
  }

  /** Is {@link #result(Class)} for a generic type. */
  public <T> Result<T> result(TypeRef<T> type) {
    return resultOf(type.type());
  }

  private <T> Result<T> resultOf(Type type) {
    return new CallFlow(this, Void.class.equals(type) ? Reading.DISCARD : Reading.json(type))
        .result();
  }

  /** Is {@link #text()}, but returns a failure instead of throwing it. */
  public Result<String> textResult() {
    return new CallFlow(this, Reading.TEXT).result();
  }

  /** Is {@link #bytes()}, but returns a failure instead of throwing it. */
  public Result<byte[]> bytesResult() {
    return new CallFlow(this, Reading.BYTES).result();
  }

  /** Is {@link #send()}, but returns a failure instead of throwing it. Any status is {@code Ok}. */
  public Result<Response> sendResult() {
    return new CallFlow(this, Reading.SEND).result();
  }

  /**
   * Gives the items of pages that are JSON arrays and name the next in a {@code Link} header; see
   * {@link #paged(Paging)}.
   */
  public <T> Feed<T> paged(Class<T> item) {
    return paged(Paging.ofArrays(item));
  }

  /**
   * Gives the items of one page after another. Each page is a call of its own, with its own timeout
   * and retries, and is fetched only when the loop reaches it, the first one too. Pages that form a
   * loop are a {@link DecodeException}. The feed holds no connection, so it needs no closing.
   */
  public <P, T> Feed<T> paged(Paging<P, T> paging) {
    return new Feed<>(new PageFeed<>(this, requireNonNull(paging, "paging")));
  }

  /**
   * Streams the body into {@code file}, which is replaced only once the whole body has arrived, and
   * returns the response without its body. A failure leaves the old file and nothing else.
   *
   * <p>With retries on, a GET whose body breaks goes on from where it was, or starts over if the
   * server cannot prove that the file is the same.
   *
   * @throws IllegalArgumentException if the file's folder is missing, before anything is sent
   * @throws UncheckedIOException if the file cannot be written
   */
  public Response download(Path file) {
    return ResumingDownload.run(this, file, null);
  }

  /**
   * Is {@link #download(Path)}, but replaces the file only if what was saved has this digest, and
   * throws {@link ValidationException} otherwise.
   *
   * @param algorithm a name that {@link java.security.MessageDigest} knows, such as {@code SHA-256}
   * @param digest hex or Base64, or a line of a checksum file
   * @throws IllegalArgumentException if the algorithm is unknown or the digest does not fit it,
   *     before anything is sent
   */
  public Response download(Path file, String algorithm, String digest) {
    return ResumingDownload.run(this, file, new ExpectedDigest(algorithm, digest));
  }

  /** Streams the body's lines, without their endings. The caller closes the feed. */
  public Feed<String> lines() {
    return LineFeed.lines(this);
  }

  /**
   * Streams newline-delimited JSON, passing over blank lines. Mappers and validators see each item.
   * The caller closes the feed.
   */
  public <T> Feed<T> ndjson(Class<T> type) {
    return LineFeed.ndjson(this, type);
  }

  /** Is {@link #ndjson(Class)} for a generic type. */
  public <T> Feed<T> ndjson(TypeRef<T> type) {
    return LineFeed.ndjson(this, type.type());
  }

  /**
   * Streams server-sent events until the server ends the stream. A reply that is labelled as
   * another type is a {@link DecodeException}. The caller closes the feed.
   */
  public Feed<ServerSentEvent> events() {
    return events(0, Duration.ZERO);
  }

  /**
   * Is {@link #events()}, but when the stream ends, breaks or goes quiet it calls again with {@code
   * Last-Event-ID}. An unsafe method, such as POST, does so only if the server has given an id. It
   * waits for {@code delay}, or as long as the server said. It ends on a 204, or after {@code
   * maxReconnects} in a row that brought no event.
   */
  public Feed<ServerSentEvent> events(int maxReconnects, Duration delay) {
    atLeast(0, maxReconnects, "maxReconnects");
    return new Feed<>(new EventSource(this, maxReconnects, Durations.check("delay", delay)));
  }

  /**
   * Streams the data of each server-sent event as JSON, over one connection, passing over events
   * whose data is blank. The envelope check, mappers and validators see each item, and an event
   * named {@code error} is a {@link dev.loomfetch.ValidationException}. The caller closes the feed.
   */
  public <T> Feed<T> events(Class<T> type) {
    return EventSource.typed(this, type, null);
  }

  /** Is {@link #events(Class)} for a generic type. */
  public <T> Feed<T> events(TypeRef<T> type) {
    return EventSource.typed(this, type.type(), null);
  }

  /**
   * Is {@link #events(Class)}, but ends at an event whose data is {@code sentinel}, such as {@code
   * [DONE]}. A stream that ends before it is a {@link DecodeException}.
   */
  public <T> Feed<T> events(Class<T> type, String sentinel) {
    return EventSource.typed(this, type, sentinel.strip());
  }

  /** Is {@link #events(Class, String)} for a generic type. */
  public <T> Feed<T> events(TypeRef<T> type, String sentinel) {
    return EventSource.typed(this, type.type(), sentinel.strip());
  }

  /** Returns the settings in force for this call, by name, as redacted text for people to read. */
  public Map<String, String> settings() {
    Config shown = client.live.applyTo(freeze()).copy();
    query
        .names(shown.json.options().naming())
        .forEach(name -> shown.query = shown.query.with(NamedValue.of(name, "")));
    return shown.describe();
  }

  /** Returns the settings, which later changes to this call leave alone. */
  Config freeze() {
    if (ownsConfig) {
      client.state.watchWritesFor(config.pipeline);
      ownsConfig = false;
    }
    return config;
  }

  String method() {
    return method;
  }

  Call copy() {
    return copyWith(freeze());
  }

  Call copyWith(Config settings) {
    Call copy = new Call(client, settings, method, template, hasPattern);
    copy.pathValues = pathValues == null ? null : pathValues.clone();
    copy.query = query;
    copy.body = body;
    copy.setsContentType = setsContentType;
    return copy;
  }

  /** Builds the request. In the query the call's values win, then the URL's own, then defaults. */
  Request prepare(Config settings, boolean streamed) {
    Url url = template.expand(pathValues);
    Headers headers = settings.headers;
    BaseUrl base = template.isOutsideBase() ? null : settings.baseUrl;
    if (query != Query.EMPTY
        || settings.query != Query.EMPTY
        || (base != null && base.url().query().isPresent())) {
      NameStyle naming = settings.json.options().naming();
      url = settings.query.mergeInto(url, false, naming, settings.listStyle::key);
      url = base == null ? url : Query.inherit(url, base.url());
      url = query.mergeInto(url, true, naming, settings.listStyle::key);
    }
    String userInfo =
        url.userInfo().orElse(base == null ? null : base.url().userInfo().orElse(null));
    if (userInfo != null && !headers.contains("Authorization")) {
      headers = headers.plus("Authorization", Credentials.basic(userInfo));
    }
    Request request =
        Request.of(method, url)
            .withHeaders(headers)
            .withBufferLimit(streamed ? -1 : settings.maxBodyBytes);
    return body == null
        ? request
        : Bodies.attach(request, body.apply(settings), settings, !setsContentType);
  }

  @Override
  Call change(Consumer<Config> change) {
    if (!ownsConfig) {
      config = config.copy();
      ownsConfig = true;
    }
    change.accept(config);
    return this;
  }

  @Override
  void headerGiven(String name) {
    setsContentType |= name.equalsIgnoreCase("Content-Type");
  }

  @Override
  Call putQuery(NamedValue value) {
    query = query.with(value);
    return this;
  }

  /** Returns the method and the path with its placeholders. */
  @Override
  public String toString() {
    return method + ' ' + template.pathPattern();
  }
}
