package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Attribute;
import dev.loomfetch.FetchException;
import dev.loomfetch.Headers;
import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.Response;
import dev.loomfetch.content.JsonReplies;
import dev.loomfetch.lifecycle.CallSettings;
import dev.loomfetch.lifecycle.CallSettings.ProgressListener;
import dev.loomfetch.lifecycle.DynamicHeaders;
import dev.loomfetch.lifecycle.Pipeline;
import dev.loomfetch.plugin.Logging;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.url.BaseUrl;
import dev.loomfetch.url.Query;
import dev.loomfetch.wire.ContentCodings;
import dev.loomfetch.wire.FinalHeaders;
import dev.loomfetch.wire.Guards;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * All settings of one level of the cascade, with their defaults. A level changes a {@link #copy} of
 * the level above, and only until a call begins with it. Nothing outside this package sees it: the
 * lifecycle gets the immutable {@link #callSettings}.
 */
final class Config implements Cloneable {
  Duration timeout = Duration.ofSeconds(30);
  Duration attemptTimeout = Duration.ZERO;
  Duration readTimeout = Duration.ofSeconds(60);
  List<AbortSignal> signals = List.of();
  Pipeline pipeline = Pipeline.EMPTY;
  Map<Attribute<?>, Object> attributes = Map.of();
  UnaryOperator<Runnable> context = UnaryOperator.identity();

  Headers headers =
      Headers.of("User-Agent", "loomfetch/0.2.0", "Accept-Encoding", ContentCodings.DEFAULT_OFFER);
  DynamicHeaders dynamicHeaders = DynamicHeaders.NONE;

  @Nullable BaseUrl baseUrl;

  @Nullable Boolean allowAbsoluteUrls;

  Guards guards = Guards.DEFAULT;
  boolean followRedirects = true;
  boolean failOnRedirect;
  int maxRedirects = CallSettings.DEFAULT_MAX_REDIRECTS;
  boolean decompress = true;
  boolean gzipRequestBody;
  int maxBodyBytes = CallSettings.DEFAULT_MAX_BODY_BYTES;
  long maxStreamBytes = Long.MAX_VALUE;
  @Nullable ProgressListener onUpload;
  @Nullable ProgressListener onDownload;

  /** Null only in a builder, until the transport has been chosen. */
  @Nullable FetchHandler handler;

  /** Null until the first client of the family has been built. */
  CallSettings.@Nullable Usual usual;

  Query query = Query.EMPTY;
  ListStyle listStyle = ListStyle.REPEAT;

  boolean throwOnHttpError;
  @Nullable IntPredicate validateStatus;
  JsonReplies json = JsonReplies.DEFAULT;
  int maxEventBytes = 16 << 20;
  @Nullable Envelope envelope;
  List<String> unwrap = List.of();
  @Nullable JsonTransform<?> transform;

  /** Whether a JSON reader may add {@code Accept}: not if it was dropped, or is dynamic. */
  boolean mayAddAccept = true;

  private boolean isForJsonReader;
  List<DataStep<?>> dataMappers = List.of();
  List<DataStep<?>> validators = List.of();
  List<UnaryOperator<RuntimeException>> errorMappers = List.of();
  List<Function<FetchException, Recovery>> errorInterceptors = List.of();
  int maxRecoveries = 10;

  /** The call goes to another party, so the client's live interceptors do not apply. */
  boolean external;

  /** Made on first use. Threads that race to make it get equal, safely published records. */
  private @Nullable CallSettings callSettings;

  /** Made on first use. It is volatile because its fields are not final. */
  private volatile @Nullable Config forJsonReader;

  /** Every field is immutable, so a shallow copy is a whole one. */
  Config copy() {
    try {
      Config copy = (Config) super.clone();
      copy.callSettings = null;
      copy.forJsonReader = null;
      return copy;
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }

  /** Returns these settings, asking for JSON unless the user has decided about {@code Accept}. */
  Config forJsonReader() {
    Config made = isForJsonReader ? this : forJsonReader;
    if (made == null) {
      made = copy();
      made.isForJsonReader = true;
      if (mayAddAccept && !headers.contains("Accept")) {
        made.headers = headers.plus("Accept", FinalHeaders.PREFER_JSON);
      }
      forJsonReader = made;
    }
    return made;
  }

  /**
   * Returns the settings of {@link FetchClient#external}. They start from the defaults, so that a
   * setting reaches another party only if it is named here.
   */
  Config forExternalCall() {
    Config bare = new Config();
    bare.external = true;
    bare.timeout = timeout;
    bare.attemptTimeout = attemptTimeout;
    bare.readTimeout = readTimeout;
    bare.signals = signals;
    bare.context = context;
    bare.pipeline =
        pipeline.without(plugin -> !(plugin instanceof Retry || plugin instanceof Logging));
    bare.guards = guards;
    bare.followRedirects = followRedirects;
    bare.failOnRedirect = failOnRedirect;
    bare.maxRedirects = maxRedirects;
    bare.maxBodyBytes = maxBodyBytes;
    bare.maxStreamBytes = maxStreamBytes;
    bare.maxEventBytes = maxEventBytes;
    bare.onUpload = onUpload;
    bare.onDownload = onDownload;
    bare.handler = handler;
    bare.usual = usual;
    bare.json = json.withEnvelopeFlag(null);
    bare.throwOnHttpError = throwOnHttpError;
    bare.errorMappers = errorMappers;
    return bare;
  }

  static <T> List<T> plus(List<T> list, T item) {
    List<T> longer = new ArrayList<>(list);
    longer.add(item);
    return List.copyOf(longer);
  }

  CallSettings callSettings() {
    CallSettings made = callSettings;
    if (made == null) {
      made =
          new CallSettings(
              timeout,
              attemptTimeout,
              readTimeout,
              signals,
              pipeline,
              attributes,
              context,
              headers,
              dynamicHeaders,
              baseUrl,
              allowAbsoluteUrls,
              guards,
              followRedirects,
              failOnRedirect,
              maxRedirects,
              decompress,
              maxBodyBytes,
              maxStreamBytes,
              onUpload,
              onDownload,
              requireNonNull(handler),
              requireNonNull(usual),
              json,
              this::passesEnvelopeCheck);
      callSettings = made;
    }
    return made;
  }

  /** Sets the check, and the member that it reads if that is known. */
  void setEnvelope(@Nullable Envelope check, @Nullable String flag) {
    envelope = check;
    json = json.withEnvelopeFlag(flag);
  }

  private boolean passesEnvelopeCheck(Response response) {
    try {
      if (envelope != null) {
        envelope.check(response, json);
      }
      // Cache and dedupe keys leave out a JSON reader's Accept, so another reader may have got a
      // form.
      return !isForJsonReader || JsonReplies.mayBeJson(response);
    } catch (FetchException refused) {
      return false;
    }
  }

  /** Returns whether the call takes this status; {@code strict} is true for the typed readers. */
  boolean accepts(int status, boolean strict) {
    if (validateStatus == null) {
      return strict ? status / 100 == 2 : !throwOnHttpError || status < 400;
    }
    try {
      return validateStatus.test(status);
    } catch (RuntimeException e) {
      throw new PluginException("validateStatus", e);
    }
  }

  Map<String, String> describe() {
    Map<String, Object> all = new TreeMap<>();
    all.put("baseUrl", baseUrl == null ? "none" : baseUrl.url());
    all.put("timeout", timeout);
    all.put("attemptTimeout", attemptTimeout);
    all.put("readTimeout", readTimeout);
    all.put("headers", headers);
    all.put("dynamicHeaders", dynamicHeaders.names());
    all.put("query", query.names(json.options().naming()));
    all.put("listStyle", listStyle);
    all.put("plugins", pipeline.plugins().stream().map(Plugin::name).toList());
    all.put("attributes", attributes.keySet());
    all.put("fetchHandler", handler == null ? "none" : handler.getClass().getName());
    all.put("jsonCodec", json.codec().getClass().getName());
    all.put("throwOnHttpError", throwOnHttpError);
    all.put("validateStatus", validateStatus != null);
    all.put("envelopeCheck", envelope != null);
    all.put("unwrap", unwrap.isEmpty() ? "none" : String.join(".", unwrap));
    all.put("transformJson", transform != null);
    all.put("naming", json.options().naming());
    all.put("omitNulls", json.options().omitNulls());
    all.put("strictJson", json.options().strict());
    all.put("dataMappers", dataMappers.size());
    all.put("errorMappers", errorMappers.size());
    all.put("validators", validators.size());
    all.put("errorInterceptors", errorInterceptors.size());
    all.put("maxRecoveries", maxRecoveries);
    all.put(
        "redirects",
        followRedirects ? Redirects.FOLLOW : failOnRedirect ? Redirects.ERROR : Redirects.MANUAL);
    all.put("maxRedirects", maxRedirects);
    all.put("gzipRequestBody", gzipRequestBody);
    all.put("decompress", decompress);
    all.put("allowAbsoluteUrls", allowAbsoluteUrls == null ? "for redirects" : allowAbsoluteUrls);
    all.put("allowedProtocols", guards.protocols());
    all.put("allowedHosts", Objects.toString(guards.hosts(), "any"));
    all.put("allowedHeaders", Objects.toString(guards.headers(), "any"));
    all.put("maxBodyBytes", maxBodyBytes);
    all.put("maxStreamBytes", maxStreamBytes == Long.MAX_VALUE ? "none" : maxStreamBytes);
    all.put("maxEventBytes", maxEventBytes);
    all.put("maxJsonDepth", json.maxDepth());
    Map<String, String> shown = new LinkedHashMap<>();
    all.forEach((name, value) -> shown.put(name, value.toString()));
    return Collections.unmodifiableMap(shown);
  }
}
