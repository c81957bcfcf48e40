package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.CacheControl;
import dev.loomfetch.plugin.internal.keys.KeyRules;

/** The cache whose entries live as long as the user says. */
public final class TtlCache implements CacheFront {
  private final KeyRules rules;
  private final CacheReads reads;

  public TtlCache(KeyRules rules, CacheReads reads) {
    this.rules = rules;
    this.reads = reads;
  }

  @Override
  public boolean covers(Request request, CacheTimes times) {
    return rules.covers(request)
        && times.ttl() + times.longestWindow() > 0
        && !CacheControl.of(request.headers()).has("no-store");
  }

  @Override
  public Response read(Request request, CacheTimes times, Plugin.Chain chain) {
    if (saysNoCache(request)) {
      return refresh(request, times, chain);
    }
    CacheRead read =
        new CacheRead(rules.keyOf(request, chain), request, new TtlPolicy(times), chain);
    CacheBackend.Lookup found = reads.find(read);
    Response stored = reads.serve(read, found);
    return stored != null ? stored : reads.fetch(read, found);
  }

  @Override
  public Response refresh(Request request, CacheTimes times, Plugin.Chain chain) {
    // The new reply must replace the one that plain requests get, so it takes their key.
    Request plain =
        saysNoCache(request)
            ? request.withHeaders(request.headers().without("Cache-Control").without("Pragma"))
            : request;
    return reads.fetch(
        new CacheRead(rules.keyOf(plain, chain), request, new TtlPolicy(times), chain),
        CacheBackend.Miss.PASSED_OVER);
  }

  private static boolean saysNoCache(Request request) {
    return CacheControl.of(request.headers()).has("no-cache");
  }
}
