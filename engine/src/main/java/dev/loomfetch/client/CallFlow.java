package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.lifecycle.ActiveCall;
import dev.loomfetch.lifecycle.ApiAccess;
import dev.loomfetch.plugin.IdempotencyKey;
import dev.loomfetch.plugin.internal.keys.GeneratedHeaders;
import dev.loomfetch.wire.Buffering;
import java.io.IOException;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The whole way of one call, on the caller's thread.
 *
 * <pre>
 * run            build the request; register, start the deadline, before hooks      ActiveCall
 *   recover      error interceptors: swap, fall back, or go round again
 *     receive    after hooks, status check, envelope, decode, map, validate         Reading
 *       send     guards, user, dynamic headers                                      ActiveCall
 *         interceptors and the plugins of a call, in the order of BuiltIns          PluginChain
 *           the plugins of an attempt                                               PluginChain
 *             attempt timeout, redirect loop                                        Attempt
 *               cookies and other hop-aware plugins, guards                         Hop
 *                 FetchHandler, then decompress and buffer                          HandlerExchange
 *   end          leave the registry, last hooks; for a stream, when it is finished  CallStream
 * mapError       what the caller catches
 * </pre>
 */
final class CallFlow {
  private final Reading reading;
  private final ActiveCall active;
  private final Duration delay;
  private Call call;
  private Config config;
  private Request request;
  private @Nullable Response response;
  private @Nullable CallStream stream;

  /** The failure as the hooks and {@link Result.Err} get it. */
  private @Nullable FetchException failure;

  CallFlow(Call call, Reading reading) {
    this(call, reading, Duration.ZERO);
  }

  /** Begins the call, which is pending while it first waits for {@code delay}. It must be run. */
  CallFlow(Call call, Reading reading, Duration delay) {
    this.call = call;
    this.reading = reading;
    this.delay = delay;
    config = call.client.live.applyTo(call.freeze());
    config = reading.isJson() ? config.forJsonReader() : config;
    request = call.prepare(config, reading.isStreamed());
    active =
        ActiveCall.begin(
            call.client.state,
            config.callSettings(),
            request,
            call.hasPattern ? call.template : null,
            delay);
  }

  /** Returns what the reader returns, or throws what the error mappers make of the failure. */
  Object run() {
    Object data;
    try {
      data = receiveOrRecover();
    } catch (RuntimeException e) {
      FetchException known = failure;
      active.end(response, null, known != null ? known : e);
      throw known != null ? mapError(e) : e;
    } catch (Error e) {
      active.end(response, null, e);
      throw e;
    }
    Response reply = requireNonNull(response);
    if (reply.isBuffered()) {
      active.end(reply, data, null);
      return reading.value(reply, data);
    }
    stream = new CallStream(this, active, reply);
    return stream.handOver();
  }

  <T> Result<T> result() {
    try {
      T data = Reading.cast(run());
      return new Result.Ok<>(
          reading.kind() == Reading.Kind.DISCARD ? null : data, requireNonNull(response));
    } catch (RuntimeException e) {
      if (failure == null) {
        throw e;
      }
      return new Result.Err<>(failure, e);
    }
  }

  private @Nullable Object receiveOrRecover() {
    for (int recoveries = 0; ; recoveries++) {
      FetchException thrown;
      try {
        if (recoveries == 0 && !delay.isZero()) {
          active.pause(delay);
        }
        return receive();
      } catch (FetchException e) {
        thrown = e;
      }
      try {
        Recovery recovery = consultInterceptors(thrown);
        if (recovery.fallback != null) {
          return fallBack(recovery.fallback);
        } else if (recovery.changes == null
            || !prepareAgain(recovery.changes, recoveries, thrown)) {
          throw recovery.replacement != null ? recovery.replacement : requireNonNull(failure);
        }
      } catch (FetchException e) {
        throw fail(e);
      }
    }
  }

  private @Nullable Object receive() {
    Response reply = active.send(config.callSettings(), request, call.template.isOutsideBase());
    response = reply;
    try {
      if (active.hasHooks()) {
        Response seen = reply;
        active.tell(hook -> hook.after(active, seen));
      }
      if (!reading.isStreamed() && !reply.isBuffered()) {
        response = reply = buffer(reply);
      }
      active.checkAlive();
      if (!config.accepts(reply.status(), reading.isStrict())) {
        response = active.setAside(reply);
        throw new HttpStatusException(response);
      }
      if (!reply.isBuffered()) {
        active.stopClock();
        return null;
      }
    } catch (RuntimeException | Error e) {
      reply.close();
      throw e;
    }
    if (config.envelope != null) {
      config.envelope.check(reply, config.json);
    }
    return reading.data(reply, config);
  }

  /** A plugin may answer a buffered call with a stream of its own. */
  private Response buffer(Response reply) {
    active.onAbort(reply::close);
    try (reply) {
      return reply.toBuilder()
          .body(Buffering.readAll(reply.bodyStream(), -1, config.maxBodyBytes))
          .build();
    } catch (IOException | RuntimeException e) {
      active.checkAlive();
      throw e instanceof FetchException known
          ? known
          : new PluginException("a plugin's response body", e);
    }
  }

  /** Gives the failure its final form, unless it has that, and notes it as the call's outcome. */
  private FetchException fail(FetchException thrown) {
    failure = thrown.request().isPresent() ? thrown : active.explain(thrown);
    return failure;
  }

  private Recovery consultInterceptors(FetchException thrown) {
    FetchException current = fail(thrown);
    for (Function<FetchException, Recovery> interceptor : config.errorInterceptors) {
      if (current instanceof AbortedException) {
        break;
      }
      Recovery recovery;
      try {
        recovery = requireNonNull(interceptor.apply(current), "it returned null");
      } catch (RuntimeException e) {
        throw e == current ? current : blame("error interceptor", e);
      }
      if (recovery.replacement instanceof FetchException swapped) {
        current = fail(swapped);
      } else if (recovery != Recovery.pass()) {
        return recovery;
      }
    }
    return Recovery.pass();
  }

  private @Nullable Object fallBack(Object value) {
    FetchException survived = requireNonNull(failure);
    Object data;
    if (value instanceof Response given) {
      Response reply = ApiAccess.answering(given, request, 0, config.json);
      response = reply = reply.isBuffered() ? reply : buffer(reply);
      data = reading.data(reply, config);
    } else {
      try {
        data = reading.fallback(value);
      } catch (ClassCastException e) {
        throw blame("error interceptor", e);
      }
      Response.Builder reply =
          response != null && response.isBuffered() ? response.toBuilder() : Response.builder(200);
      response =
          ApiAccess.answering(reply.addSuppressed(survived).build(), request, 0, config.json);
    }
    failure = null;
    return data;
  }

  private boolean prepareAgain(Consumer<Call> changes, int recoveries, FetchException thrown) {
    FetchException cause = requireNonNull(failure);
    if (active.mustStop()) {
      return false;
    } else if (recoveries >= config.maxRecoveries) {
      active.reportRetriesExhausted();
      fail(thrown);
      return false;
    }
    try {
      // The live interceptors are in the settings already: a call keeps the set that it began with.
      Call changed = call.copyWith(config);
      changes.accept(changed);
      Request next = changed.prepare(changed.freeze(), reading.isStreamed());
      if (!next.canResend()) {
        return false;
      }
      call = changed;
      config = changed.freeze();
      request = next;
    } catch (RuntimeException e) {
      throw blame("error interceptor", e);
    }
    active.reportRetry(cause, Duration.ZERO);
    failure = null;
    response = null;
    return true;
  }

  private FetchException blame(String culprit, RuntimeException thrown) {
    FetchException blamed = new PluginException(culprit, thrown);
    if (failure != null) {
      blamed.addSuppressed(failure);
    }
    return blamed;
  }

  /** Runs the error mappers, and keeps in {@code failure} the last link that is still ours. */
  RuntimeException mapError(RuntimeException thrown) {
    RuntimeException mapped = thrown;
    for (UnaryOperator<RuntimeException> mapper : config.errorMappers) {
      try {
        mapped = requireNonNull(mapper.apply(mapped), "it returned null");
      } catch (RuntimeException e) {
        return fail(blame("mapError", e));
      }
      if (mapped instanceof FetchException ours) {
        mapped = fail(ours);
      }
    }
    return mapped;
  }

  /** Ends a streamed call with a failure that its reader found, and returns what to throw. */
  RuntimeException failStream(RuntimeException thrown) {
    if (stream != null) {
      return stream.fail(thrown);
    }
    return thrown instanceof FetchException ours ? mapError(fail(ours)) : thrown;
  }

  /** Returns the failure before any mapper, or null if there has been none. */
  @Nullable FetchException failure() {
    return stream != null ? stream.failure() : failure;
  }

  /** Makes {@code repeat} carry the idempotency key that was generated for this call, if any. */
  void passKeyTo(Call repeat) {
    active
        .attribute(GeneratedHeaders.IDEMPOTENCY_KEY)
        .ifPresent(name -> IdempotencyKey.keyOf(active).ifPresent(key -> repeat.header(name, key)));
  }

  Config config() {
    return config;
  }

  /** Returns the response of a call that has been run and has succeeded. */
  Response response() {
    return requireNonNull(response);
  }

  /** Reads what little is left of a stream, so that its connection can be used again. */
  void drain(Response streamed) {
    Response unused = active.setAside(streamed);
  }
}
