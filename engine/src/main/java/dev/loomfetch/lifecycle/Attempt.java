package dev.loomfetch.lifecycle;

import dev.loomfetch.FetchTimeoutException.Limit;
import dev.loomfetch.GuardException;
import dev.loomfetch.GuardException.Rule;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.keys.CacheMiss;
import dev.loomfetch.wire.NodePaths;
import dev.loomfetch.wire.Redirect;
import dev.loomfetch.wire.RedirectTrail;
import org.jspecify.annotations.Nullable;

/**
 * One try, beneath all plugins: its timeout, and a {@link Hop} for the request and for each
 * redirect that it follows.
 *
 * @param outer the scope of the call or branch
 * @param scope the attempt's own scope, or {@code outer} if it needs none
 * @param number counts the call's attempts from 1
 */
record Attempt(ActiveCall call, Scope outer, Scope scope, CallSettings settings, int number) {
  static Response run(
      ActiveCall call, Scope outer, CallSettings settings, int number, Request request) {
    AttemptEvent event =
        FlightRecording.isInUse() ? AttemptEvent.beginIfRecording(request, number) : null;
    // A stream needs a scope of its own even with no attempt timeout: it times the reads.
    Scope scope =
        settings.attemptTimeout().isZero() && request.buffersResponse()
            ? outer
            : timed(outer, settings);
    Response response = null;
    Throwable failure = null;
    try {
      response = new Attempt(call, outer, scope, settings, number).followRedirects(request);
      return response;
    } catch (RuntimeException | Error e) {
      failure = e;
      throw e;
    } finally {
      if (scope != outer) {
        handOver(call, scope, response);
      }
      if (event != null) {
        event.finish(response, failure);
      }
    }
  }

  private static Scope timed(Scope outer, CallSettings settings) {
    Scope scope = outer.child();
    scope.register(
        Scope.deadlineFor(Scope.now(), settings.attemptTimeout()),
        Limit.ATTEMPT,
        settings.attemptTimeout());
    return scope;
  }

  /** An open stream takes over the attempt's scope, and releases it when it is closed. */
  private static void handOver(ActiveCall call, Scope scope, @Nullable Response response) {
    if (response == null || response.isBuffered()) {
      scope.release();
    } else {
      response.onClose(scope::release);
      call.closeAtEnd(response);
    }
  }

  private Response followRedirects(Request first) {
    Request request = first;
    for (int redirects = 0; ; redirects++) {
      Url logical = settings.logical(request.url());
      Response response = new Hop(this, redirects).run(request, logical);
      if (!Redirect.isRedirect(response) || !wantsNextHop(request, response)) {
        return finish(request, logical, response, redirects);
      }
      response.close();
      request = follow(request, response, redirects);
    }
  }

  private boolean wantsNextHop(Request request, Response redirect) {
    return settings.failOnRedirect()
        || (settings.followRedirects() && !Redirect.needsSpentBody(request, redirect));
  }

  private Request follow(Request request, Response redirect, int followedSoFar) {
    if (followedSoFar == 0 && settings.isOnNode(request.url())) {
      call.extras().redirectedBy = request.url();
    }
    CacheMiss miss = call.visible().attribute(CacheMiss.CURRENT).orElse(null);
    if (miss != null) {
      miss.followed(redirect);
    }
    if (settings.failOnRedirect()) {
      throw new GuardException(
          Rule.REDIRECT, "was redirected with " + redirect.status() + " (redirects is ERROR)");
    } else if (followedSoFar == settings.maxRedirects()) {
      throw new GuardException(
          Rule.REDIRECT, "was redirected more than " + followedSoFar + " times (maxRedirects)");
    }
    Request pointed = Redirect.follow(request, redirect, settings::staysOnNodes);
    Request next = pointed.withUrl(settings.onNodeOf(request.url(), pointed.url()));
    RedirectTrail trail = call.attribute(RedirectTrail.OF_CALL).orElse(null);
    if (trail != null) {
      trail.followed(redirect, settings.logical(next.url()));
    }
    return next;
  }

  /** The attempt's timeout ends when a stream's headers are there; its reads have their own. */
  private Response finish(Request request, Url logical, Response response, int redirects) {
    if (!response.isBuffered() && !scope.disarm()) {
      response.close();
      throw scope.failure(RequestSent.POSSIBLY);
    }
    Response last = redirects == 0 ? response : response.toBuilder().redirects(redirects).build();
    if (logical != request.url() && !logical.path().equals(request.url().path())) {
      NodePaths paths = new NodePaths(request.url(), settings::logical);
      last = last.toBuilder().headers(paths.toLogical(last.headers())).build();
    }
    Url shownAs = redirects == 0 && logical == request.url() ? null : logical;
    return ApiAccess.answering(last, request, shownAs, number, settings.decoder());
  }
}
