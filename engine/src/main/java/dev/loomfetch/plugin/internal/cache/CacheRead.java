package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.keys.RequestKey;

/** One call that the cache covers. */
record CacheRead(RequestKey key, Request request, CachePolicy policy, Plugin.Chain chain) {
  CacheRead under(RequestKey other) {
    return new CacheRead(other, request, policy, chain);
  }

  CachePolicy.Use judge(CacheBackend.Hit hit) {
    return policy.judge(hit, request);
  }

  boolean passesEnvelopeCheck(Response reply) {
    return !reply.isSuccess() || chain.passesEnvelopeCheck(reply);
  }
}
