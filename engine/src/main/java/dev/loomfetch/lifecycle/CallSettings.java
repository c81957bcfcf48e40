package dev.loomfetch.lifecycle;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Attribute;
import dev.loomfetch.Headers;
import dev.loomfetch.Plugin;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.Sha256;
import dev.loomfetch.plugin.internal.cookie.CookieSource;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.url.BaseUrl;
import dev.loomfetch.wire.Guards;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The settings that govern a call's way to the wire, as the cascade left them. Every component is
 * immutable, so a call's branches share one instance.
 *
 * @param allowAbsoluteUrls null refuses a caller's target outside the base URL, but lets a redirect
 *     leave it
 * @param decoder what turns bodies into objects
 * @param envelopeCheck passes a buffered response, unless the user's envelope check refuses it
 */
public record CallSettings(
    Duration timeout,
    Duration attemptTimeout,
    Duration readTimeout,
    List<AbortSignal> signals,
    Pipeline pipeline,
    Map<Attribute<?>, Object> attributes,
    UnaryOperator<Runnable> context,
    Headers headers,
    DynamicHeaders dynamicHeaders,
    @Nullable BaseUrl baseUrl,
    @Nullable Boolean allowAbsoluteUrls,
    Guards guards,
    boolean followRedirects,
    boolean failOnRedirect,
    int maxRedirects,
    boolean decompress,
    int maxBodyBytes,
    long maxStreamBytes,
    @Nullable ProgressListener onUpload,
    @Nullable ProgressListener onDownload,
    FetchHandler handler,
    Usual usual,
    BiFunction<Response, Type, @Nullable Object> decoder,
    Predicate<Response> envelopeCheck) {
  /** Part of the stored cache keys: {@link #variant} names only a limit that differs from it. */
  public static final int DEFAULT_MAX_BODY_BYTES = 64 << 20;

  /** Part of the stored cache keys, as {@link #DEFAULT_MAX_BODY_BYTES} is. */
  public static final int DEFAULT_MAX_REDIRECTS = 5;

  private static final String PROCESS = Long.toHexString(ThreadLocalRandom.current().nextLong());

  /** The plugins and the handler of the first client of a family, which need no variant. */
  public record Usual(Pipeline pipeline, FetchHandler handler, String localVariant) {
    /**
     * Two clients that share a cache share its entries only if they have the same inner plugins and
     * the same {@code way}: the user's handler, or the settings that the transport was made from.
     */
    public static Usual of(Pipeline pipeline, FetchHandler handler, Object way) {
      return new Usual(pipeline, handler, Identities.of(way) + numbersOf(pipeline));
    }
  }

  private static String numbersOf(Pipeline pipeline) {
    return pipeline.unseenByKeys.stream().map(Identities::of).toList().toString();
  }

  /** Hears of bytes moved; {@code total} is -1 if unknown. */
  @FunctionalInterface
  public interface ProgressListener {
    /** Reports the count so far. */
    void report(long bytes, long total, boolean done);
  }

  /** Returns whether {@code url} is off limits, as a caller's target or as a redirect's. */
  boolean isOutsideBase(Url url, boolean redirect) {
    return baseUrl != null && confines(redirect) && !baseUrl.contains(baseUrl.logical(url));
  }

  /** See {@link Plugin.Chain#logicalUrl}. */
  Url logical(Url address) {
    return baseUrl == null ? address : baseUrl.logical(address);
  }

  boolean isOnNode(Url address) {
    return baseUrl != null && baseUrl.isOnNode(address);
  }

  Url onNodeOf(Url address, Url target) {
    return baseUrl == null ? target : baseUrl.onNodeOf(address, target);
  }

  boolean staysOnNodes(Url from, Url to) {
    return baseUrl != null && baseUrl.staysOnNodes(from, to);
  }

  boolean confines(boolean redirect) {
    return allowAbsoluteUrls == null ? !redirect : !allowAbsoluteUrls;
  }

  /** See {@link Plugin.Chain#variant()}. Stores keep keys made from it, so its words are fixed. */
  String variant(Url url) {
    String variant = "";
    if (!followRedirects || maxRedirects != DEFAULT_MAX_REDIRECTS) {
      variant += "redirects=" + (followRedirects ? maxRedirects : failOnRedirect ? -2 : -1) + ";";
    }
    if (baseUrl != null && confines(true)) {
      variant += "within=" + baseUrl.url() + ";";
    }
    if (guards != Guards.DEFAULT) {
      variant += "guards=" + guards.protocols() + guards.hosts() + guards.headers() + ";";
    }
    if (!decompress) {
      variant += "compressed;";
    }
    if (maxBodyBytes != DEFAULT_MAX_BODY_BYTES) {
      variant += "limit=" + maxBodyBytes + ";";
    }
    if (pipeline != usual.pipeline()
        && !pipeline.unseenByKeys.equals(usual.pipeline().unseenByKeys)) {
      variant += "plugins=" + PROCESS + numbersOf(pipeline) + ";";
    }
    if (handler != usual.handler()) {
      variant += "handler=" + PROCESS + "." + Identities.of(handler) + ";";
    }
    CookieSource cookies = pipeline.cookies;
    if (cookies != null) {
      variant +=
          "cookies="
              + PROCESS
              + "."
              + Identities.of(cookies.owner())
              + "."
              + new Sha256().add(cookies.version(url)).hex()
              + ";";
    }
    return variant;
  }
}
