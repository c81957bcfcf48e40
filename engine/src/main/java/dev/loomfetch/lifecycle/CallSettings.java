package dev.loomfetch.lifecycle;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Attribute;
import dev.loomfetch.Headers;
import dev.loomfetch.Plugin;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.url.BaseUrl;
import dev.loomfetch.wire.Guards;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The settings that govern a call's way to the wire, with their defaults. Each level of the cascade
 * changes a copy of the level above; once a call has seen a policy, nothing changes it.
 */
public abstract class CallSettings {
  private static final int DEFAULT_MAX_BODY_BYTES = 64 << 20;
  private static final int DEFAULT_MAX_REDIRECTS = 5;
  private static final String PROCESS = Long.toHexString(ThreadLocalRandom.current().nextLong());

  /** Hears of bytes moved; {@code total} is -1 if unknown. */
  @FunctionalInterface
  public interface ProgressListener {
    /** Reports the count so far. */
    void report(long bytes, long total, boolean done);
  }

  public Duration timeout = Duration.ofSeconds(30);
  public Duration attemptTimeout = Duration.ZERO;
  public Duration readTimeout = Duration.ofSeconds(60);
  public List<AbortSignal> signals = List.of();
  public Pipeline pipeline = Pipeline.EMPTY;
  public Map<Attribute<?>, Object> attributes = Map.of();
  public UnaryOperator<Runnable> context = UnaryOperator.identity();

  public Headers headers =
      Headers.of("User-Agent", "loomfetch/0.1.0", "Accept-Encoding", "gzip, deflate");
  public DynamicHeaders dynamicHeaders = DynamicHeaders.NONE;

  public @Nullable BaseUrl baseUrl;

  /** Null refuses a caller's target outside the base URL, but lets a redirect leave it. */
  public @Nullable Boolean allowAbsoluteUrls;

  public Guards guards = Guards.DEFAULT;
  public boolean followRedirects = true;
  public boolean failOnRedirect;
  public int maxRedirects = DEFAULT_MAX_REDIRECTS;
  public boolean decompress = true;
  public int maxBodyBytes = DEFAULT_MAX_BODY_BYTES;
  public long maxStreamBytes = Long.MAX_VALUE;
  public @Nullable ProgressListener onUpload;
  public @Nullable ProgressListener onDownload;

  /** Null only in a builder, until the transport has been chosen. */
  public @Nullable FetchHandler handler;

  /** The settings of the first client of the family, whose handler and plugins need no variant. */
  public CallSettings usual = this;

  /** Returns what turns bodies into objects. */
  public abstract BiFunction<Response, Type, @Nullable Object> decoder();

  /** Returns whether the envelope check, if there is one, passes a buffered response. */
  public abstract boolean passesEnvelopeCheck(Response response);

  /** Returns whether {@code url} is off limits, as a caller's target or as a redirect's. */
  final boolean isOutsideBase(Url url, boolean redirect) {
    return baseUrl != null && confines(redirect) && !baseUrl.contains(url);
  }

  final boolean confines(boolean redirect) {
    return allowAbsoluteUrls == null ? !redirect : !allowAbsoluteUrls;
  }

  /** See {@link Plugin.Chain#variant()}. Stores keep keys made from it, so its words are fixed. */
  final String variant() {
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
    if (pipeline != usual.pipeline && !pipeline.unseenByKeys.equals(usual.pipeline.unseenByKeys)) {
      variant +=
          "plugins="
              + PROCESS
              + pipeline.unseenByKeys.stream().map(System::identityHashCode).toList()
              + ";";
    }
    if (handler != usual.handler) {
      variant += "handler=" + PROCESS + System.identityHashCode(handler) + ";";
    }
    return variant;
  }
}
