package dev.loomfetch.plugin.internal.keys;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Headers;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.HeaderLists;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Decides, for dedupe and the cache alike, which requests may share a reply and with whom. */
public final class KeyRules {
  private static final List<String> TRACING =
      List.of(
          "X-Request-Id",
          "Request-Id",
          "X-Correlation-Id",
          "traceparent",
          "tracestate",
          "b3",
          "X-B3-TraceId",
          "X-B3-SpanId",
          "X-B3-ParentSpanId",
          "X-B3-Sampled",
          "X-B3-Flags",
          "uber-trace-id",
          "X-Amzn-Trace-Id",
          "X-Cloud-Trace-Context",
          "sentry-trace",
          "X-Datadog-Trace-Id",
          "X-Datadog-Parent-Id",
          "X-Datadog-Sampling-Priority",
          "X-Datadog-Tags");

  /** These ask for a part of a reply or for none, which is of no use to any other caller. */
  private static final String[] PARTIAL = {
    "Range", "If-Range", "If-Match", "If-None-Match", "If-Modified-Since", "If-Unmodified-Since"
  };

  /** The HTTP cache acts on these itself, as it does on {@link #PARTIAL}. */
  private static final String[] READ_BY_HTTP_CACHE = {"Cache-Control", "Pragma", "Accept-Encoding"};

  /**
   * What a JSON reader sends if the user set no {@code Accept}. It is in no key, so that all
   * readers of a URL share its reply, and entries stored without it stay hits.
   */
  private static final String JSON_READERS_ACCEPT = "application/json, */*;q=0.8";

  private static final String[] NO_HEADERS = {};

  private final Set<String> methods;
  private final String[] ignored;
  private final @Nullable Function<? super Request, String> custom;
  private final String kind;

  public KeyRules(
      Set<String> methods,
      List<String> alsoIgnored,
      @Nullable Function<? super Request, String> custom) {
    this(
        methods,
        Stream.concat(TRACING.stream(), alsoIgnored.stream()).toArray(String[]::new),
        custom,
        "");
  }

  private KeyRules(
      Set<String> methods,
      String[] ignored,
      @Nullable Function<? super Request, String> custom,
      String kind) {
    this.methods = methods;
    this.ignored = ignored;
    this.custom = custom;
    this.kind = kind;
  }

  /** Returns the rules for the HTTP cache, whose keys are apart from all others. */
  public KeyRules forHttp() {
    return new KeyRules(
        methods,
        Stream.of(ignored, PARTIAL, READ_BY_HTTP_CACHE).flatMap(Stream::of).toArray(String[]::new),
        custom,
        "http;");
  }

  /** Returns whether the request has the {@code Accept} that keys leave out. */
  public static boolean hasUnkeyedAccept(Request request) {
    return request.headers().contains("Accept")
        && request.headers().all("Accept").contains(JSON_READERS_ACCEPT);
  }

  public static boolean variesByAccept(Response reply) {
    return HeaderLists.members(reply.headers(), "Vary").stream()
        .anyMatch("Accept"::equalsIgnoreCase);
  }

  public static boolean isRangeOrConditional(Request request) {
    return Stream.of(PARTIAL).anyMatch(request.headers()::contains);
  }

  /** Checks the {@code ignoreHeaders} setting. */
  public static List<String> ignorable(String... names) {
    for (String name : names) {
      if (Headers.of(name, "").isSensitive(name)) {
        throw new IllegalArgumentException(
            "ignoreHeaders must not name " + name + ": users would get each other's replies");
      }
    }
    return List.of(names);
  }

  /** Returns {@code request} with a body of its own, for work that outlives the caller's array. */
  public static Request outliving(Request request) {
    RequestBody body = request.body().orElse(null);
    return body == null
        ? request
        : request.withBody(RequestBody.of(body.bytes().orElseThrow().clone(), body.mediaType()));
  }

  public boolean covers(Request request) {
    RequestBody body = request.body().orElse(null);
    return request.buffersResponse()
        && methods.contains(request.method())
        && (body == null || body.bytes().isPresent());
  }

  /** Returns the key of a request that these rules {@link #covers cover}. */
  public RequestKey keyOf(Request request, Plugin.Chain chain) {
    String chosen =
        custom == null
            ? null
            : requireNonNull(custom.apply(request), "The key function returned null");
    return new RequestKey(request, chosen, chain, kind, headersOf(request.headers(), chain));
  }

  /** Returns whether {@code call} sent a header of the key with a value that the key lacks. */
  public boolean changedOnTheWay(Request request, PendingRequest call) {
    for (String name : ChangedHeaders.of(call)) {
      if (isInKey(name) || request.headers().isSensitive(name)) {
        return true;
      }
    }
    return false;
  }

  private boolean isInKey(String name) {
    return custom != null ? kind.isEmpty() && isAmong(name, PARTIAL) : !isAmong(name, ignored);
  }

  private String[] headersOf(Headers headers, Plugin.Chain chain) {
    if (headers.size() == 0) {
      return NO_HEADERS;
    }
    String requestId = chain.call().attribute(GeneratedHeaders.REQUEST_ID).orElse("");
    String generatedKey = chain.call().attribute(GeneratedHeaders.IDEMPOTENCY_KEY).orElse("");
    String[] kept = new String[headers.size() * 2];
    int size = 0;
    for (int i = 0; i < headers.size(); i++) {
      String name = headers.name(i);
      boolean decides =
          !isOwnAgent(name, headers.value(i))
              && isInKey(name)
              && !(name.equalsIgnoreCase("Accept") && headers.value(i).equals(JSON_READERS_ACCEPT))
              && !name.equalsIgnoreCase(requestId)
              && !name.equalsIgnoreCase(generatedKey);
      if (decides || headers.isSensitive(name)) {
        insertSorted(kept, size, name, headers.value(i));
        size += 2;
      }
    }
    return size == kept.length ? kept : Arrays.copyOf(kept, size);
  }

  /** The default names the release, and an upgrade should not empty a shared cache. */
  private static boolean isOwnAgent(String name, String value) {
    return name.equalsIgnoreCase("User-Agent")
        && value.startsWith("loomfetch/")
        && value.indexOf(' ') < 0;
  }

  /** Values of one name keep their order, which a server may care about. */
  private static void insertSorted(String[] fields, int size, String name, String value) {
    int at = size;
    for (; at > 0 && fields[at - 2].compareToIgnoreCase(name) > 0; at -= 2) {
      fields[at] = fields[at - 2];
      fields[at + 1] = fields[at - 1];
    }
    fields[at] = name;
    fields[at + 1] = value;
  }

  private static boolean isAmong(String name, String[] names) {
    for (String other : names) {
      if (other.equalsIgnoreCase(name)) {
        return true;
      }
    }
    return false;
  }
}
