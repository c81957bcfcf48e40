package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Request;
import dev.loomfetch.Response;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The rules for one call: whether a stored reply serves it, and whether its own reply is stored.
 */
interface CachePolicy {
  /** What a stored reply is good for. */
  enum Use {
    FRESH,
    /** The request accepts it stale. */
    STALE,
    /** It is served, and refreshed in the background. */
    STALE_WHILE_REVALIDATING,
    /** The origin is asked, and if that fails the entry stands in. */
    STAND_IN,
    /** The origin is asked. */
    NONE
  }

  /** Whether a stale entry's validators go with the request. */
  enum Revalidation {
    NEVER,
    /** The caller wants the origin's word as of now, so it waits for nobody else's request. */
    ALONE,
    /** Of several calls that find the entry stale, one asks and the others wait. */
    ONE_FOR_ALL
  }

  /** How a reply came about: the time that it took, and the redirects that led to it. */
  record Journey(long nanos, List<Response> redirects) {}

  /** Returns whether the entry under this request's key is a reply to this request. */
  boolean selects(CacheBackend.Hit hit, Request request);

  Use judge(CacheBackend.Hit hit, Request request);

  Revalidation revalidation(Request request);

  /** Starts the caller's own copy of a stored reply. */
  Response.Builder present(CacheBackend.Hit hit);

  /** Returns how long a reply will probably be kept, before it is known. */
  long expectedKeepNanos();

  /** Returns what to store of a reply, or null if it may not be stored. */
  CacheBackend.@Nullable Entry entryFor(Response reply, Request request, Journey journey);
}
