package dev.loomfetch.lifecycle;

import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.FetchTimeoutException.Limit;
import dev.loomfetch.GuardException;
import dev.loomfetch.GuardException.Rule;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.keys.CacheMiss;
import dev.loomfetch.wire.Redirect;
import dev.loomfetch.wire.RedirectTrail;
import org.jspecify.annotations.Nullable;

/** One try, below all plugins: its timeout, its redirects, and the guards on each hop. */
final class Attempt {
  private Attempt() {}

  static Response run(
      ActiveCall call, Scope outer, CallSettings settings, int number, Request request) {
    AttemptEvent event =
        FlightRecording.AVAILABLE ? AttemptEvent.beginIfRecording(request, number) : null;
    // A stream needs a scope of its own even with no attempt timeout: it times the reads.
    Scope scope =
        settings.attemptTimeout().isZero() && request.buffersResponse()
            ? outer
            : timed(outer, settings);
    Response response = null;
    Throwable failure = null;
    try {
      response = followRedirects(call, outer, scope, settings, number, request);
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
    scope.registry.add(scope);
    scope.arm(
        Scope.deadlineFor(Scope.now(), settings.attemptTimeout()),
        Limit.ATTEMPT,
        settings.attemptTimeout());
    return scope;
  }

  private static void handOver(ActiveCall call, Scope scope, @Nullable Response response) {
    if (response == null || response.isBuffered()) {
      scope.release();
    } else {
      response.onClose(scope::release);
      call.closeAtEnd(response);
    }
  }

  private static Response followRedirects(
      ActiveCall call, Scope outer, Scope scope, CallSettings settings, int number, Request first) {
    Request request = first;
    for (int hop = 0; ; hop++) {
      Response response;
      try {
        response = exchange(call, outer, scope, settings, number, hop, request);
      } catch (FetchException e) {
        throw hop > 0 && wasNotSent(e) ? afterSending(e) : e;
      }
      if (!Redirect.isRedirect(response) || !wantsNextHop(settings, request, response)) {
        if (!response.isBuffered() && !scope.disarm()) {
          response.close();
          throw scope.failure(Sent.POSSIBLY);
        }
        Response last = hop == 0 ? response : response.toBuilder().redirects(hop).build();
        return ApiAccess.answering(last, request, number, settings.decoder());
      }
      response.close();
      CacheMiss miss = call.visible().attribute(CacheMiss.CURRENT).orElse(null);
      if (miss != null) {
        miss.followed(response);
      }
      if (settings.failOnRedirect()) {
        throw new GuardException(
            Rule.REDIRECT, "was redirected with " + response.status() + " (redirects is ERROR)");
      } else if (hop == settings.maxRedirects()) {
        throw new GuardException(
            Rule.REDIRECT, "was redirected more than " + hop + " times (maxRedirects)");
      }
      request = Redirect.follow(request, response);
      RedirectTrail trail = call.attribute(RedirectTrail.OF_CALL).orElse(null);
      if (trail != null) {
        trail.followed(response, request.url());
      }
    }
  }

  private static boolean wantsNextHop(CallSettings settings, Request request, Response redirect) {
    return settings.failOnRedirect()
        || (settings.followRedirects() && !Redirect.needsSpentBody(request, redirect));
  }

  private static Response exchange(
      ActiveCall call,
      Scope outer,
      Scope scope,
      CallSettings settings,
      int number,
      int hop,
      Request request) {
    guard(call.admitted, settings, request, hop > 0);
    Upload upload = Upload.open(request, scope, settings);
    Sent byEarlierHops = hop == 0 ? Sent.NOT_YET : Sent.POSSIBLY;
    boolean handedToTransport = false;
    try {
      if (number > 1 || hop > 0 || upload != null) {
        scope.expireIfDue(Scope.now());
      }
      scope.check(byEarlierHops);
      call.lastSent = request;
      if (hop == 0) {
        call.countSent();
      }
      handedToTransport = true;
      // On a branch, the caller may have ended the call and read the count since the last check.
      scope.check(byEarlierHops);
      Response response = Exchange.run(scope, settings, request, upload);
      if (!request.isSafe() && !response.isBuffered()) {
        // A server may go on with a write for as long as it streams the reply.
        response.onClose(() -> call.tellOfWrite(outer, settings, request));
      }
      return response;
    } catch (FetchException e) {
      if (upload != null) {
        upload.close();
      }
      if (handedToTransport && wasNotSent(e)) {
        handedToTransport = false;
        if (hop == 0) {
          call.extras().unsentAttempts.incrementAndGet();
        }
      }
      throw e;
    } catch (Error e) {
      if (upload != null) {
        upload.close();
      }
      throw e;
    } finally {
      if (handedToTransport && !request.isSafe()) {
        call.tellOfWrite(outer, settings, request);
      }
    }
  }

  /** Checks what has changed since the request was admitted. */
  private static void guard(
      Request admitted, CallSettings settings, Request request, boolean redirect) {
    Url url = request.url();
    Url known = admitted.url();
    if (url != known && !(url.origin().equals(known.origin()) && url.path().equals(known.path()))) {
      settings.guards().checkTarget(url);
      if (settings.isOutsideBase(url, redirect)) {
        throw outsideBase(url);
      }
    }
    if (request.headers() != admitted.headers()) {
      settings.guards().checkHeaders(request.headers());
    }
  }

  static GuardException outsideBase(Url url) {
    return new GuardException(
        Rule.ABSOLUTE_URL,
        "was refused: "
            + url.origin()
            + url.path()
            + " is outside the base URL (allowAbsoluteUrls)");
  }

  private static boolean wasNotSent(FetchException failure) {
    return (failure instanceof NetworkException network && !network.mayHaveBeenSent())
        || (failure instanceof FetchTimeoutException timeout && !timeout.mayHaveBeenSent());
  }

  /** A later hop never left, but the first did: repeating the attempt would send that again. */
  private static FetchException afterSending(FetchException failure) {
    return failure instanceof FetchTimeoutException timeout
        ? new FetchTimeoutException(timeout.limit(), timeout.timeout(), true)
        : ((NetworkException) failure).afterSending();
  }
}
