package dev.loomfetch.lifecycle;

import dev.loomfetch.Headers;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.plugin.IdempotencyKey;
import dev.loomfetch.plugin.RequestId;
import dev.loomfetch.plugin.internal.keys.ChangedHeaders;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Headers whose values come from suppliers. The first values are taken before any plugin runs, so
 * that cache and dedupe key on them; each later attempt asks again.
 */
public final class DynamicHeaders {
  public static final DynamicHeaders NONE = new DynamicHeaders(Map.of());

  private final Map<String, Supplier<@Nullable String>> suppliers;

  private DynamicHeaders(Map<String, Supplier<@Nullable String>> suppliers) {
    this.suppliers = suppliers;
  }

  /** Returns a copy in which {@code name} has this supplier, or none. */
  public DynamicHeaders with(String name, @Nullable Supplier<@Nullable String> supplier) {
    if (supplier == null && suppliers.isEmpty()) {
      return this;
    }
    Map<String, Supplier<@Nullable String>> changed = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    changed.putAll(suppliers);
    changed.remove(name);
    if (supplier != null) {
      changed.put(name, supplier);
    }
    return new DynamicHeaders(changed);
  }

  /** Returns the headers' names. */
  public Set<String> names() {
    return suppliers.keySet();
  }

  /**
   * Asks each supplier whose header is still as in {@code first}; one that a plugin has changed is
   * left alone. A null answer changes nothing.
   */
  Request apply(Request request, Headers first, PendingRequest call) {
    if (this == NONE) {
      return request;
    }
    Headers headers = request.headers();
    for (Map.Entry<String, Supplier<@Nullable String>> entry : suppliers.entrySet()) {
      String name = entry.getKey();
      try {
        boolean free =
            headers.all(name).equals(first.all(name)) && !isPinned(headers.first(name), call);
        String value = free ? entry.getValue().get() : null;
        headers = value == null ? headers : headers.with(name, value);
      } catch (RuntimeException e) {
        throw new PluginException("the supplier of header " + name, e);
      }
    }
    return request.withHeaders(headers);
  }

  /**
   * Returns the request for a retry or a hedge. The suppliers run on the caller's thread; if the
   * caller has left, the values stay. They also stay for a shared write, which cannot be sent again
   * for those of its callers whom a new value would not suit.
   */
  Request renew(Request request, ActiveCall call, Scope scope) {
    if (this == NONE || (call.isDetached() && !request.isSafe())) {
      return request;
    }
    Supplier<Request> renewal =
        () -> {
          Request renewed = apply(request, call.admitted.headers(), call.visible());
          for (String name : names()) {
            if (!renewed.headers().all(name).equals(request.headers().all(name))) {
              ChangedHeaders.add(call.visible(), name);
            }
          }
          return renewed;
        };
    CallerThread caller = call.visible().extras().callerThread;
    return caller == null || caller.isCurrent()
        ? renewal.get()
        : caller.ask(renewal, request, scope);
  }

  /** A payment repeated under a new idempotency key would be a second payment. */
  private static boolean isPinned(Optional<String> value, PendingRequest call) {
    return value.isPresent()
        && (value.equals(IdempotencyKey.keyOf(call)) || value.equals(RequestId.idOf(call)));
  }
}
