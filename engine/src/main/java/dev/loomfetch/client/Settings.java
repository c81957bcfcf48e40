package dev.loomfetch.client;

import static dev.loomfetch.plugin.internal.SettingChecks.atLeast;
import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Attribute;
import dev.loomfetch.DecodeException;
import dev.loomfetch.FetchException;
import dev.loomfetch.GuardException;
import dev.loomfetch.Headers;
import dev.loomfetch.Hooks;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.TypeRef;
import dev.loomfetch.ValidationException;
import dev.loomfetch.lifecycle.CallUser;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.internal.cookie.CookiePlugin;
import dev.loomfetch.plugin.internal.cookie.HandlerCookies;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.JsonCodec;
import dev.loomfetch.url.NamedValue;
import dev.loomfetch.wire.Framing;
import java.net.CookieHandler;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The settings that work at every level: client, endpoint, method and call. The nearest value wins;
 * headers and query values merge by name; hooks, signals, interceptors, mappers and validators add
 * up, outermost first. A bad value is an {@link IllegalArgumentException} where it is given.
 *
 * @param <S> the level, which each method returns
 */
public abstract sealed class Settings<S extends Settings<S>>
    permits FetchClient.Builder, Endpoint, Call {
  Settings() {}

  /** Makes a change to this level's settings, now or when the client is built. */
  abstract S change(Consumer<Config> change);

  /** Hears of a plugin or handler that was given to this level, which may have to close it. */
  void adopt(AutoCloseable part) {}

  /** Hears that this level itself has given a header a value. */
  void headerGiven(String name) {}

  /**
   * Limits the whole call: queueing, token refresh, redirects, waits, all attempts and the buffered
   * body. For a stream it ends at the headers. The default is 30 s, and zero means none.
   */
  public final S timeout(Duration timeout) {
    Durations.check("timeout", timeout);
    return change(config -> config.timeout = timeout);
  }

  /**
   * Sets {@link #timeout(Duration)} from text such as {@code 500ms}, {@code 1.5s} or {@code PT5S}.
   */
  public final S timeout(String timeout) {
    return timeout(Durations.parse("timeout", timeout));
  }

  /**
   * Limits one attempt, its buffered body included; it can be retried. The default is zero, none.
   */
  public final S attemptTimeout(Duration timeout) {
    Durations.check("attemptTimeout", timeout);
    return change(config -> config.attemptTimeout = timeout);
  }

  /** Sets {@link #attemptTimeout(Duration)} from text. */
  public final S attemptTimeout(String timeout) {
    return attemptTimeout(Durations.parse("attemptTimeout", timeout));
  }

  /** Limits each blocked read of a stream. The default is 60 s, and zero means none. */
  public final S readTimeout(Duration timeout) {
    Durations.check("readTimeout", timeout);
    return change(config -> config.readTimeout = timeout);
  }

  /** Sets {@link #readTimeout(Duration)} from text. */
  public final S readTimeout(String timeout) {
    return readTimeout(Durations.parse("readTimeout", timeout));
  }

  /** Adds a signal that aborts the call; of several, any one does. */
  public final S signal(AbortSignal signal) {
    requireNonNull(signal, "signal");
    return change(config -> config.signals = Config.plus(config.signals, signal));
  }

  /**
   * Gives a header this one value, trimmed. A control or non-Latin-1 character inside it is
   * refused, as are {@code Host}, the framing headers and {@code Proxy-*}, which belong to the
   * transport.
   */
  public final S header(String name, String value) {
    checkHeader(name, value);
    headerGiven(name);
    return change(
        config -> {
          config.headers = config.headers.with(name, value);
          config.dynamicHeaders = config.dynamicHeaders.with(name, null);
        });
  }

  /** Sets each header of the map as {@link #header} does, or none if one of them is refused. */
  public final S headers(Map<String, String> headers) {
    headers.forEach(Settings::checkHeader);
    headers.forEach(this::header);
    return change(config -> {});
  }

  /** Adds one more value of a header, checked as in {@link #header}. */
  public final S addHeader(String name, String value) {
    checkHeader(name, value);
    headerGiven(name);
    return change(config -> config.headers = config.headers.plus(name, value));
  }

  /**
   * Takes a header's value from {@code value} for each attempt. Under a hedge or a shared call it
   * is asked on another thread, which has the caller's context only by {@link #propagateContext}.
   * Null at the first means no header, and later keeps the first value. What it throws is a {@link
   * PluginException}.
   */
  public final S dynamicHeader(String name, Supplier<@Nullable String> value) {
    checkHeader(name, "");
    requireNonNull(value, "value");
    return change(
        config -> {
          config.headers = config.headers.without(name);
          config.mayAddAccept &= !name.equalsIgnoreCase("Accept");
          config.dynamicHeaders = config.dynamicHeaders.with(name, value);
        });
  }

  /** Drops an inherited header. */
  public final S withoutHeader(String name) {
    requireNonNull(name, "name");
    return change(
        config -> {
          config.headers = config.headers.without(name);
          config.mayAddAccept &= !name.equalsIgnoreCase("Accept");
          config.dynamicHeaders = config.dynamicHeaders.with(name, null);
        });
  }

  private static void checkHeader(String name, String value) {
    Headers.of(name, value);
    if (Framing.isReserved(name)) {
      throw new IllegalArgumentException("The header " + name + " belongs to the transport");
    }
  }

  /**
   * Treats these headers as credentials, besides those that {@link Headers#isSensitive} lists: they
   * are redacted, in replies too, and never follow a redirect to another origin.
   */
  public final S sensitiveHeaders(String... names) {
    List<String> all = List.of(names);
    all.forEach(name -> Headers.of(name, ""));
    return change(
        config -> all.forEach(name -> config.headers = config.headers.withSensitive(name)));
  }

  /** Sends Basic credentials, in UTF-8. The user's name must have no colon. */
  public final S basicAuth(String user, String password) {
    return header("Authorization", Credentials.basic(user, password));
  }

  /**
   * Sends a fixed bearer token, trimmed. For one that expires, see the {@code TokenAuth} plugin.
   */
  public final S bearerAuth(String token) {
    return header("Authorization", Credentials.bearer(token));
  }

  /**
   * Keeps the cookies that replies set in {@code jar}, and sends them on every hop. Calls with
   * different jars never share a cached reply or an exchange. By default no cookie is kept.
   */
  public final S cookies(CookieJar jar) {
    return cookies(new CookiePlugin(requireNonNull(jar, "cookies").table));
  }

  /** Is {@link #cookies(CookieJar)} with a handler of the JDK, which applies its own rules. */
  public final S cookies(CookieHandler handler) {
    return cookies(new CookiePlugin(new HandlerCookies(requireNonNull(handler, "cookies"))));
  }

  private S cookies(CookiePlugin plugin) {
    return change(config -> config.pipeline = config.pipeline.with(plugin));
  }

  /** Neither sends nor keeps the cookies of an inherited jar or handler. */
  public final S withoutCookies() {
    return withoutPlugin(CookiePlugin.NAME);
  }

  /**
   * Says whom the call is made for, where the request itself does not show it. Calls for different
   * users never share a token refresh, a cached reply or an exchange. The name is not sent.
   */
  public final S user(String name) {
    requireNonNull(name, "user");
    return user(() -> name);
  }

  /**
   * Takes {@link #user(String)} from a supplier, which is asked on the caller's thread as each call
   * starts. Null or empty means nobody, and what it throws is a {@link PluginException}.
   */
  public final S user(Supplier<@Nullable String> name) {
    return attribute(CallUser.SETTING, name);
  }

  /**
   * Sets a query value, in place of any of that name: a scalar, a list or array, or a map, record
   * or bean (written {@code a[b]}). Null leaves the name out, and drops an inherited value.
   */
  public final S query(String name, @Nullable Object value) {
    return putQuery(NamedValue.of(name, value));
  }

  /**
   * Sets a query value for each member of a map, record or bean, as {@link #query(String, Object)}
   * does.
   */
  public final S query(Object mapOrRecord) {
    NamedValue.membersOf(mapOrRecord, null).forEach(this::putQuery);
    return change(config -> {});
  }

  S putQuery(NamedValue value) {
    return change(config -> config.query = config.query.with(value));
  }

  /** Sets how lists are written in queries and forms. The default repeats the key. */
  public final S listStyle(ListStyle style) {
    requireNonNull(style, "listStyle");
    return change(config -> config.listStyle = style);
  }

  /**
   * Adds a plugin, in place of an inherited one of the same name. The client closes a plugin that
   * its builder or an endpoint was given, but not one given to a call.
   */
  public final S plugin(Plugin plugin) {
    requireNonNull(plugin.name(), "The plugin's name");
    adopt(plugin);
    return change(config -> config.pipeline = config.pipeline.with(plugin));
  }

  /** Switches off the plugin of this name, such as {@code Retry.NAME}, if there is one. */
  public final S withoutPlugin(String name) {
    requireNonNull(name, "name");
    return change(
        config -> config.pipeline = config.pipeline.without(plugin -> plugin.name().equals(name)));
  }

  /**
   * Sets the number of retries, keeping the rest of an inherited {@link Retry}; without one it is
   * {@code plugin(Retry.times(count))}. There is no retry by default.
   */
  public final S retries(int count) {
    atLeast(0, count, "retries");
    return change(
        config -> {
          Retry.Builder policy =
              config.pipeline.plugins().stream()
                  .filter(Retry.class::isInstance)
                  .map(inherited -> ((Retry) inherited).toBuilder())
                  .findFirst()
                  .orElseGet(Retry::builder);
          config.pipeline = config.pipeline.with(policy.maxRetries(count).build());
        });
  }

  /** Sets a value that plugins and hooks read, such as {@code Cache.TTL}. */
  public final <T> S attribute(Attribute<T> key, T value) {
    key.check(value);
    return change(
        config -> {
          Map<Attribute<?>, Object> changed = new HashMap<>(config.attributes);
          changed.put(key, value);
          config.attributes = changed;
        });
  }

  /** Adds hooks, which watch and change nothing. */
  public final S hooks(Hooks hooks) {
    requireNonNull(hooks, "hooks");
    return change(config -> config.pipeline = config.pipeline.plusHooks(hooks));
  }

  /** Drops the hooks added so far, the inherited ones too. Plugins keep their own. */
  public final S withoutHooks() {
    return change(config -> config.pipeline = config.pipeline.withoutHooks());
  }

  /**
   * Carries context, such as MDC, into the threads of hedges, shared calls and background work.
   * {@code wrapper} runs on the caller's thread, and what it returns runs on the new one.
   */
  public final S propagateContext(UnaryOperator<Runnable> wrapper) {
    requireNonNull(wrapper, "wrapper");
    return change(config -> config.context = wrapper);
  }

  /**
   * Sends through {@code handler} instead of a named transport. The client closes a handler that
   * its builder or an endpoint was given, but not one given to a call.
   */
  public final S fetchHandler(FetchHandler handler) {
    adopt(requireNonNull(handler, "fetchHandler"));
    return change(config -> config.handler = handler);
  }

  /**
   * Changes each request before the built-in plugins see it: once a call, and again for each {@link
   * Recovery#retry}.
   */
  public final S interceptRequest(UnaryOperator<Request> interceptor) {
    Plugin plugin = Interceptor.ofRequest(interceptor);
    return change(config -> config.pipeline = config.pipeline.plus(plugin));
  }

  /** Changes each response, before its status is checked. The last one added sees it first. */
  public final S interceptResponse(UnaryOperator<Response> interceptor) {
    Plugin plugin = Interceptor.ofResponse(interceptor);
    return change(config -> config.pipeline = config.pipeline.plus(plugin));
  }

  /**
   * Decides about a failure: it may pass, swap it, fall back or retry. It does not see an abort,
   * nor the failure of a stream that the caller already holds.
   */
  public final S interceptError(Function<FetchException, Recovery> interceptor) {
    requireNonNull(interceptor, "interceptor");
    return change(
        config -> config.errorInterceptors = Config.plus(config.errorInterceptors, interceptor));
  }

  /** Limits how often error interceptors may run a call again. The default is 10. */
  public final S maxRecoveries(int count) {
    atLeast(0, count, "maxRecoveries");
    return change(config -> config.maxRecoveries = count);
  }

  /**
   * Drops the interceptors added so far, the inherited ones too, but not those of a live client.
   */
  public final S withoutInterceptors() {
    return change(
        config -> {
          config.pipeline = config.pipeline.without(Interceptor.class::isInstance);
          config.errorInterceptors = List.of();
        });
  }

  /** Makes {@code send} and {@code stream} throw on 4xx and 5xx too. The default is false. */
  public final S throwOnHttpError(boolean enabled) {
    return change(config -> config.throwOnHttpError = enabled);
  }

  /** Decides for every reader which statuses pass; others are an {@link HttpStatusException}. */
  public final S validateStatus(IntPredicate accepted) {
    requireNonNull(accepted, "validateStatus");
    return change(config -> config.validateStatus = accepted);
  }

  /**
   * Makes a buffered 2xx a {@link ValidationException} if it is a JSON object whose member {@code
   * flag} is false. The message has the server's reason. The cache does not keep such a reply.
   */
  public final S envelopeCheck(String flag) {
    Envelope envelope = Envelope.ofFlag(requireNonNull(flag, "flag"));
    return change(config -> config.setEnvelope(envelope, flag));
  }

  /** Is {@link #envelopeCheck(String)} with a test of your own, which returns false to refuse. */
  public final S envelopeCheck(Predicate<Map<String, @Nullable Object>> accepted) {
    return envelopeCheck(accepted, body -> null);
  }

  /**
   * Is {@link #envelopeCheck(Predicate)} with a message of your own for a body that was refused. If
   * {@code message} returns null, the server's reason is shown.
   */
  public final S envelopeCheck(
      Predicate<Map<String, @Nullable Object>> accepted,
      Function<Map<String, @Nullable Object>, @Nullable String> message) {
    Envelope envelope =
        Envelope.of(requireNonNull(accepted, "envelopeCheck"), requireNonNull(message, "message"));
    return change(config -> config.setEnvelope(envelope, null));
  }

  /**
   * Makes the call's JSON readers, but not {@link Response#json(Class)}, decode this top-level
   * member. A body without it is a {@link DecodeException}.
   */
  public final S unwrap(String member) {
    return unwrap(member, new String[0]);
  }

  /**
   * Is {@link #unwrap(String)} for a nested member: {@code unwrap("data", "user")}. JSON null on
   * the way there counts as a null member.
   */
  public final S unwrap(String member, String... nested) {
    List<String> path = List.copyOf(Stream.concat(Stream.of(member), Stream.of(nested)).toList());
    return change(config -> config.unwrap = path);
  }

  /** Switches off unwrapping, and leaves the envelope check on. */
  public final S withoutUnwrap() {
    return change(config -> config.unwrap = List.of());
  }

  /** Switches off the envelope check and unwrapping. */
  public final S withoutEnvelope() {
    return change(
        config -> {
          config.setEnvelope(null, null);
          config.unwrap = List.of();
        });
  }

  /**
   * Maps the decoded data, or the items of a decoded list, where they are of this type. What the
   * mapper throws is a {@link PluginException}.
   */
  public final <T> S mapData(Class<T> type, UnaryOperator<T> mapper) {
    DataStep<T> step = new DataStep<>(type, mapper);
    return change(config -> config.dataMappers = Config.plus(config.dataMappers, step));
  }

  /**
   * Changes the shape of a reply for the call's JSON readers. The unwrapped body is decoded as
   * {@code sent}, and the reader gets what {@code transform} makes of it. A result that is not of
   * the reader's class, such as a map for a record, is written as JSON and read as that type. The
   * nearest transform wins, and what it throws is a {@link PluginException}.
   */
  public final <T> S transformJson(
      Class<T> sent, Function<? super T, ? extends @Nullable Object> transform) {
    return transformJson(TypeRef.of(sent), transform);
  }

  /** Is {@link #transformJson(Class, Function)} for a generic type. */
  public final <T> S transformJson(
      TypeRef<T> sent, Function<? super T, ? extends @Nullable Object> transform) {
    JsonTransform<T> step = new JsonTransform<>(sent.type(), transform);
    return change(config -> config.transform = step);
  }

  /** Drops the data mappers and the JSON transform given so far, the inherited ones too. */
  public final S withoutDataMappers() {
    return change(
        config -> {
          config.dataMappers = List.of();
          config.transform = null;
        });
  }

  /**
   * Turns a failure into what the caller catches, such as an exception of your own. The first
   * mapper gets the {@link FetchException}, and each later one what the one before returned.
   */
  public final S mapError(UnaryOperator<RuntimeException> mapper) {
    requireNonNull(mapper, "mapper");
    return change(config -> config.errorMappers = Config.plus(config.errorMappers, mapper));
  }

  /** Drops the error mappers added so far, the inherited ones too. */
  public final S withoutErrorMappers() {
    return change(config -> config.errorMappers = List.of());
  }

  /**
   * Checks the mapped data, or the items of a list, where they are of this type. The validator
   * returns the data, changed if it likes; what it throws is a {@link ValidationException}.
   */
  public final <T> S validate(Class<T> type, UnaryOperator<T> validator) {
    DataStep<T> step = new DataStep<>(type, validator);
    return change(config -> config.validators = Config.plus(config.validators, step));
  }

  /** Drops the validators added so far, the inherited ones too. */
  public final S withoutValidators() {
    return change(config -> config.validators = List.of());
  }

  /**
   * Sets how the Java names of records and beans are spelt in JSON bodies, queries and forms. A
   * name in an annotation and a map's keys stay as they are. Reading takes any usual spelling
   * without this. Under a {@link #jsonCodec} of your own it applies to queries and forms alone.
   */
  public final S naming(Naming naming) {
    requireNonNull(naming, "naming");
    return change(config -> config.json = config.json.withNaming(naming.style));
  }

  /**
   * Sets whether a JSON body leaves out the members of objects and maps that are null or an empty
   * optional. The default is false. Queries and forms always leave them out.
   *
   * @throws IllegalArgumentException if it is enabled under a {@link #jsonCodec} of your own
   */
  public final S omitNulls(boolean enabled) {
    return change(config -> config.json = config.json.withOmitNulls(enabled));
  }

  /**
   * Sets whether an unknown member, or a missing one that is not an optional, is a {@link
   * DecodeException}. The default is false. The flag of {@link #envelopeCheck(String)} is not
   * unknown, and an error's body is never read strictly.
   *
   * @throws IllegalArgumentException if it is enabled under a {@link #jsonCodec} of your own
   */
  public final S strictJson(boolean enabled) {
    return change(config -> config.json = config.json.withStrict(enabled));
  }

  /**
   * Replaces the default JSON codec. The new one decides about names, nulls and unknown members.
   */
  public final S jsonCodec(JsonCodec codec) {
    requireNonNull(codec, "jsonCodec");
    return change(config -> config.json = config.json.withCodec(codec));
  }

  /** Reports the request body's progress, on any thread. What the listener throws is logged. */
  public final S onUploadProgress(Consumer<Progress> listener) {
    requireNonNull(listener, "listener");
    return change(
        config ->
            config.onUpload =
                (bytes, total, done) -> listener.accept(new Progress(bytes, total, done)));
  }

  /**
   * Reports the reply body's progress, on the reading thread. What the listener throws is logged.
   */
  public final S onDownloadProgress(Consumer<Progress> listener) {
    requireNonNull(listener, "listener");
    return change(
        config ->
            config.onDownload =
                (bytes, total, done) -> listener.accept(new Progress(bytes, total, done)));
  }

  /** Sets whether content codings, such as gzip, are offered and undone. The default is true. */
  public final S decompress(boolean enabled) {
    return change(config -> config.decompress = enabled);
  }

  /**
   * Sets whether request bodies are sent with {@code Content-Encoding: gzip}, which the server must
   * be known to accept. An empty body, and one that has that header already, are left alone.
   * Plugins see the compressed bytes. The default is false.
   */
  public final S gzipRequestBody(boolean enabled) {
    return change(config -> config.gzipRequestBody = enabled);
  }

  /** Sets what a redirect does. The default follows it. */
  public final S redirects(Redirects mode) {
    requireNonNull(mode, "redirects");
    return change(
        config -> {
          config.followRedirects = mode == Redirects.FOLLOW;
          config.failOnRedirect = mode == Redirects.ERROR;
        });
  }

  /** Limits the redirects of one attempt; more is a {@link GuardException}. The default is 5. */
  public final S maxRedirects(int count) {
    atLeast(0, count, "maxRedirects");
    return change(config -> config.maxRedirects = count);
  }

  /**
   * Sets whether a target may lie outside the base URL. By default a call's own target may not, and
   * a redirect's may; false refuses both, with a {@link GuardException}.
   */
  public final S allowAbsoluteUrls(boolean allowed) {
    return change(config -> config.allowAbsoluteUrls = allowed);
  }

  /** Allows only these protocols, on every hop. The default is {@code http} and {@code https}. */
  public final S allowedProtocols(String... protocols) {
    String[] given = protocols.clone();
    return change(config -> config.guards = config.guards.withProtocols(given));
  }

  /**
   * Allows only these hosts, on every hop: {@code example.com}, {@code *.example.com} for its
   * subdomains, and either with a port. The default is any host. Names are compared, not addresses.
   */
  public final S allowedHosts(String... hosts) {
    String[] given = hosts.clone();
    return change(config -> config.guards = config.guards.withHosts(given));
  }

  /**
   * Allows only these request headers, plugins' too, besides {@code User-Agent}, {@code
   * Accept-Encoding} and {@code Content-Type}. Another is a {@link GuardException}. The default is
   * any.
   */
  public final S allowedHeaders(String... names) {
    String[] given = names.clone();
    return change(config -> config.guards = config.guards.withHeaders(given));
  }

  /** Limits a body that is read into memory, after decompression. The default is 64 MiB. */
  public final S maxBodyBytes(long bytes) {
    int limit = inMemory(bytes, "maxBodyBytes");
    return change(config -> config.maxBodyBytes = limit);
  }

  /** Limits a streamed body or a download, after decompression. There is no limit by default. */
  public final S maxStreamBytes(long bytes) {
    atLeast(0, bytes, "maxStreamBytes");
    return change(config -> config.maxStreamBytes = bytes);
  }

  /** Limits one server-sent event or one line. The default is 16 MiB. */
  public final S maxEventBytes(long bytes) {
    int limit = inMemory(bytes, "maxEventBytes");
    return change(config -> config.maxEventBytes = limit);
  }

  /** Limits how deep JSON may nest; deeper is a {@link DecodeException}. The default is 512. */
  public final S maxJsonDepth(int depth) {
    atLeast(1, depth, "maxJsonDepth");
    return change(config -> config.json = config.json.withMaxDepth(depth));
  }

  /** No array is longer, so a higher limit means the same. */
  private static int inMemory(long bytes, String setting) {
    atLeast(0, bytes, setting);
    return (int) Math.min(bytes, Integer.MAX_VALUE - 8);
  }
}
