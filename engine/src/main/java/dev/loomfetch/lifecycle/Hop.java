package dev.loomfetch.lifecycle;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.GuardException;
import dev.loomfetch.GuardException.Rule;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;

/**
 * One request of an attempt: the hop-aware plugins, the guards, and the {@link HandlerExchange}.
 *
 * @param redirects how many redirects led to it
 */
record Hop(Attempt attempt, int redirects) {
  /** {@code logical} is the request's URL under the base URL, if it is addressed to a node. */
  Response run(Request given, Url logical) {
    try {
      Request request = beforeHop(given);
      guard(request, request.url() == given.url() ? logical : request.url());
      return afterHop(request, exchange(request));
    } catch (FetchException e) {
      throw isRedirect() && wasNotSent(e) ? afterSending(e) : e;
    }
  }

  private boolean isRedirect() {
    return redirects > 0;
  }

  private Request beforeHop(Request given) {
    Request request = given;
    for (Plugin.HopAware plugin : attempt.settings().pipeline().hopAware) {
      try {
        request = requireNonNull(plugin.beforeHop(request, waitingChain()), "it returned null");
      } catch (Exception e) {
        throw PluginChain.failureOf(plugin, e, attempt.scope());
      }
    }
    return request;
  }

  /** Checks what has changed since the request was admitted. */
  private void guard(Request request, Url logical) {
    Request admitted = attempt.call().admitted;
    CallSettings settings = attempt.settings();
    Url url = request.url();
    Url known = admitted.url();
    if (!isSameTarget(url, known)) {
      settings.guards().checkTarget(url);
      if (!isSameTarget(logical, known) && settings.isOutsideBase(url, isRedirect())) {
        throw outsideBase(url);
      }
    }
    if (request.headers() != admitted.headers()) {
      settings.guards().checkHeaders(request.headers());
    }
  }

  private static boolean isSameTarget(Url one, Url other) {
    return one == other || (one.origin().equals(other.origin()) && one.path().equals(other.path()));
  }

  static GuardException outsideBase(Url url) {
    return new GuardException(
        Rule.ABSOLUTE_URL,
        "was refused: "
            + url.origin()
            + url.path()
            + " is outside the base URL. FetchClient.external calls it without this client's credentials and defaults; allowAbsoluteUrls sends them there");
  }

  /** Sends, and keeps the call's record of what may have reached the server. */
  private Response exchange(Request request) {
    ActiveCall call = attempt.call();
    Scope scope = attempt.scope();
    CallSettings settings = attempt.settings();
    Upload upload = Upload.open(request, scope, settings);
    RequestSent byEarlierHops = isRedirect() ? RequestSent.POSSIBLY : RequestSent.NOT_YET;
    boolean handedToTransport = false;
    try {
      if (attempt.number() > 1 || isRedirect() || upload != null) {
        scope.expireIfDue(Scope.now());
      }
      scope.check(byEarlierHops);
      call.lastSent = request;
      if (!isRedirect()) {
        call.countSent();
      }
      handedToTransport = true;
      // On a branch, the caller may have ended the call and read the count since the last check.
      scope.check(byEarlierHops);
      Response response = HandlerExchange.run(scope, settings, request, upload);
      if (!request.isSafe() && !response.isBuffered()) {
        // A server may go on with a write for as long as it streams the reply.
        response.onClose(() -> call.tellOfWrite(attempt.outer(), settings, request));
      }
      return response;
    } catch (FetchException e) {
      if (upload != null) {
        upload.close();
      }
      if (handedToTransport && wasNotSent(e)) {
        handedToTransport = false;
        if (!isRedirect()) {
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
        call.tellOfWrite(attempt.outer(), settings, request);
      }
    }
  }

  private Response afterHop(Request request, Response raw) {
    Plugin.HopAware[] plugins = attempt.settings().pipeline().hopAware;
    if (plugins.length == 0) {
      return raw;
    }
    Response response =
        ApiAccess.answering(raw, request, attempt.number(), attempt.settings().decoder());
    for (Plugin.HopAware plugin : plugins) {
      try {
        plugin.afterHop(request, response, waitingChain());
      } catch (Exception e) {
        response.close();
        throw PluginChain.failureOf(plugin, e, attempt.scope());
      } catch (Error e) {
        response.close();
        throw e;
      }
    }
    return response;
  }

  private Plugin.Chain waitingChain() {
    return new PluginChain(
        attempt.call(), attempt.scope(), attempt.settings(), PluginChain.NOWHERE, attempt.number());
  }

  private static boolean wasNotSent(FetchException failure) {
    return (failure instanceof NetworkException network && !network.mayHaveBeenSent())
        || (failure instanceof FetchTimeoutException timeout && !timeout.mayHaveBeenSent());
  }

  /** A later hop never left, but the first did: repeating the attempt would send that again. */
  private static FetchException afterSending(FetchException failure) {
    return failure instanceof FetchTimeoutException timeout
        ? new FetchTimeoutException(timeout.limit(), timeout.timeout(), /* mayHaveBeenSent= */ true)
        : ((NetworkException) failure).afterSending();
  }
}
