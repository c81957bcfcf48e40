package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Headers;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.CacheControl;
import dev.loomfetch.plugin.internal.WallClock;
import dev.loomfetch.plugin.internal.cache.CacheBackend.Hit;
import dev.loomfetch.plugin.internal.cache.CacheBackend.Lookup;
import dev.loomfetch.plugin.internal.cache.CacheBackend.Miss;
import dev.loomfetch.plugin.internal.keys.InvalidationScope;
import dev.loomfetch.plugin.internal.keys.KeyRules;
import dev.loomfetch.plugin.internal.keys.RequestKey;
import dev.loomfetch.plugin.internal.keys.ResourcePath;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** The cache that follows RFC 9111: which entry a request gets, and what a write's reply says. */
public final class HttpCache implements CacheFront {
  private final KeyRules rules;
  private final CacheReads reads;
  private final CacheBackend backend;
  private final WallClock clock;
  private final Variants variants = new Variants();

  public HttpCache(KeyRules rules, CacheReads reads, CacheBackend backend, WallClock clock) {
    this.rules = rules;
    this.reads = reads;
    this.backend = backend;
    this.clock = clock;
  }

  @Override
  public boolean covers(Request request, CacheTimes times) {
    Headers headers = request.headers();
    // Only the origin can judge these two preconditions (section 4.3.2).
    return rules.covers(request)
        && !headers.contains("If-Match")
        && !headers.contains("If-Unmodified-Since")
        && (request.isSafe() || !KeyRules.isRangeOrConditional(request))
        && !CacheControl.of(headers).has("no-store");
  }

  @Override
  public Response read(Request request, CacheTimes times, Plugin.Chain chain) {
    HttpPolicy policy = policy(request, times);
    CacheRead read = new CacheRead(rules.keyOf(request, chain), request, policy, chain);
    Lookup found = reads.find(read);
    Response reply = found == Miss.ABSENT ? fromAnotherVariant(read) : reads.serve(read, found);
    if (reply == null && found == Miss.ABSENT && request.headers().contains("Range")) {
      // Parts are not combined. One is stored as it came, and serves the very same range.
      String part = request.headers().all("Range") + "" + request.headers().all("If-Range");
      read = new CacheRead(read.key().forPart(part), request, policy.storingParts(), chain);
      found = reads.find(read);
      reply = reads.serve(read, found);
    }
    if (reply == null && policy.asked().has("only-if-cached")) {
      return notCached();
    } else if (reply == null) {
      reply = fetch(read, found);
      if (!(found instanceof Hit)) {
        return reply;
      }
    }
    return asksForLess(request.headers())
        ? PartialAnswers.from(reply, request, clock.epochMillis())
        : reply;
  }

  @Override
  public Response refresh(Request request, CacheTimes times, Plugin.Chain chain) {
    return fetch(
        new CacheRead(rules.keyOf(request, chain), request, policy(request, times), chain),
        Miss.PASSED_OVER);
  }

  @Override
  public Response pass(Request request, Plugin.Chain chain) {
    return CacheControl.of(request.headers()).has("only-if-cached")
        ? notCached()
        : chain.proceed(request);
  }

  /** Section 5.2.1.7. */
  private Response notCached() {
    reads.misses.increment();
    return Response.builder(504).build();
  }

  private HttpPolicy policy(Request request, CacheTimes times) {
    return new HttpPolicy(times, clock, CacheControl.of(request.headers()), false);
  }

  private static boolean asksForLess(Headers request) {
    return request.contains("Range")
        || request.contains("If-None-Match")
        || request.contains("If-Modified-Since");
  }

  /** Another request's entry is used only while fresh, since renewing it takes that request. */
  private @Nullable Response fromAnotherVariant(CacheRead read) {
    RequestKey other = variants.find(read.key(), read.request());
    return other != null
            && reads.find(read.under(other)) instanceof Hit hit
            && Variants.mayShare(other, read.key(), hit.reply().headers())
            && read.judge(hit) == CachePolicy.Use.FRESH
        ? reads.serve(read, hit)
        : null;
  }

  private Response fetch(CacheRead read, Lookup found) {
    Response reply = reads.fetch(read, found);
    if (!CacheFill.isOriginFailure(reply)) {
      variants.note(read.key(), read.request(), reply.headers());
    }
    return reply;
  }

  @Override
  public Response write(Request request, @Nullable CacheTimes times, Plugin.Chain chain) {
    OptionalLong before = backend.invalidations();
    Response reply = chain.proceed(request);
    if (reply.status() >= 400) {
      return reply;
    }
    // Section 4.4. The write's own path has been invalidated already, whatever its outcome.
    for (String header : List.of("Location", "Content-Location")) {
      Url named = sameOriginTarget(reply, header, request, chain);
      if (named != null && !ResourcePath.same(named, request.url())) {
        backend.invalidate(named, InvalidationScope.PATH, false, chain);
      }
    }
    if (times != null && before.isPresent() && isTheNewState(reply, request, chain)) {
      storeForReads(reply, request, times, chain, before.getAsLong());
    }
    return reply;
  }

  private static @Nullable Url sameOriginTarget(
      Response reply, String header, Request request, Plugin.Chain chain) {
    try {
      return reply
          .header(header)
          .map(reply.url()::resolve)
          .map(chain::logicalUrl)
          .filter(url -> url.origin().equals(request.url().origin()))
          .orElse(null);
    } catch (IllegalArgumentException malformed) {
      return null;
    }
  }

  /** RFC 9110, section 9.3.3: such a reply to a POST may answer a later GET. */
  private boolean isTheNewState(Response reply, Request request, Plugin.Chain chain) {
    return request.method().equals("POST")
        && reply.status() == 200
        && reply.isBuffered()
        && reply.url().equals(request.url())
        && request.url().equals(sameOriginTarget(reply, "Content-Location", request, chain))
        && new Freshness(reply, clock.epochMillis()).isExplicit();
  }

  private void storeForReads(
      Response reply,
      Request write,
      CacheTimes times,
      Plugin.Chain chain,
      long invalidationsBefore) {
    Request get =
        write.withMethod("GET").withBody(null).withHeaders(write.headers().without("Content-Type"));
    if (covers(get, times)) {
      // Any invalidation but this write's own may come from a write that the origin took later.
      reads.offer(
          new CacheRead(rules.keyOf(get, chain), get, policy(get, times), chain),
          reply,
          () -> backend.invalidations().orElseThrow() == invalidationsBefore + 1);
    }
  }
}
