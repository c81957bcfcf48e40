package dev.loomfetch.plugin.internal.limit;

import dev.loomfetch.Plugin.Chain;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import java.util.Map;

/** How a bulkhead shares out its slots. */
public interface Slots {
  /** Counts and reports a refusal, and returns what to throw. */
  interface Refuser {
    RuntimeException refuse(Chain chain, int limit);
  }

  /** Runs the rest of the chain in a slot. */
  Response run(Request request, Chain chain);

  int active();

  int queued();

  /** Returns the limit of each origin for which something is remembered. */
  Map<String, Integer> limits();
}
