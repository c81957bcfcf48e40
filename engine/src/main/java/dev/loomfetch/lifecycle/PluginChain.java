package dev.loomfetch.lifecycle;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.FetchException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.wire.ContentCodings;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A plugin's view of the rest of the chain: the next index, and the scope that it runs in. */
final class PluginChain implements Plugin.Chain {
  /** The index of a chain that serves only for waiting. */
  static final int NOWHERE = -1;

  final ActiveCall call;
  final Scope scope;
  final CallSettings settings;
  final int index;
  final int attempt;

  private final @Nullable Gates gates;

  PluginChain(ActiveCall call, Scope scope, CallSettings settings, int index, int attempt) {
    this(call, scope, settings, index, attempt, null);
  }

  private PluginChain(
      ActiveCall call,
      Scope scope,
      CallSettings settings,
      int index,
      int attempt,
      @Nullable Gates gates) {
    this.gates = gates;
    this.call = call;
    this.scope = scope;
    this.settings = settings;
    this.index = index;
    this.attempt = attempt;
  }

  /** Runs the plugin at {@code index}, or past the last one the attempt itself. */
  static Response run(
      ActiveCall call,
      Scope scope,
      CallSettings settings,
      int index,
      int attempt,
      Request request,
      @Nullable Gates gates) {
    Pipeline pipeline = settings.pipeline();
    if (index == pipeline.firstPerAttempt) {
      scope.check(RequestSent.NOT_YET);
      attempt = call.beginAttempt();
      // Beneath the cache, whose keys stay the same, and above a plugin that signs each attempt.
      request = ContentCodings.offer(request, settings.decompress());
      if (attempt > 1) {
        request = settings.dynamicHeaders().renew(request, call, scope);
      }
    }
    if (gates != null && !hasQueuesFrom(pipeline, index)) {
      gates.pass();
      gates = null;
    }
    if (index == pipeline.plugins.length) {
      return Attempt.run(call, scope, settings, attempt, request);
    }
    Plugin plugin = pipeline.plugins[index];
    try {
      Response response =
          plugin.intercept(
              request, new PluginChain(call, scope, settings, index + 1, attempt, gates));
      requireNonNull(response, "it returned no response");
      return ApiAccess.answering(response, request, 0, settings.decoder());
    } catch (Exception e) {
      throw failureOf(plugin, e, scope);
    }
  }

  /** Returns what the call fails with when {@code plugin} throws. */
  static FetchException failureOf(Plugin plugin, Exception thrown, Scope scope) {
    // One that names a request is the end of some other call that the plugin made.
    if (thrown instanceof FetchException ofThisCall && ofThisCall.request().isEmpty()) {
      return ofThisCall;
    }
    FetchException blamed = new PluginException(plugin.name(), thrown);
    if (!scope.isOver()) {
      return blamed;
    }
    FetchException stopped = scope.failure(RequestSent.NOT_YET);
    stopped.addSuppressed(blamed);
    return stopped;
  }

  @Override
  public Response proceed(Request request) {
    return run(call, scope, settings, next(), attempt, passedOn(request), gates);
  }

  @Override
  public Response proceed(Request request, Plugin.Gate gate) {
    Gates ahead = new Gates(requireNonNull(gate, "gate"), gates);
    return run(call, scope, settings, next(), attempt, passedOn(request), ahead);
  }

  @Override
  public Response proceed(
      Request request, Duration patience, Function<? super Plugin.Branch, Response> ifLate) {
    // The caller's thread stays free if a later branch may need it to ask a header's supplier, or
    // if it must see every branch of a write to tell the cache. The watchdog is too coarse for
    // less than a millisecond.
    if (settings.dynamicHeaders() != DynamicHeaders.NONE
        || !request.isSafe()
        || patience.compareTo(Watchdog.SHORTEST_REST) < 0) {
      return Plugin.Chain.super.proceed(request, patience, ifLate);
    }
    return new LatenessAlarm(this, branch(), ifLate).proceed(request, patience);
  }

  private PluginChain branch() {
    int next = next();
    return new PluginChain(call, scope.child(), settings, next, attempt, gates);
  }

  private static Request passedOn(Request request) {
    return requireNonNull(request, "it passed on no request");
  }

  @Override
  public boolean hasQueuesAhead() {
    return hasQueuesFrom(settings.pipeline(), next());
  }

  private static boolean hasQueuesFrom(Pipeline pipeline, int index) {
    return index < pipeline.plugins.length && pipeline.plugins[index].order() < Plugin.PER_ATTEMPT;
  }

  private boolean waitFor(@Nullable CompletableFuture<?> future, long nanos) {
    if (gates != null) {
      return gates.await(scope, future, nanos);
    }
    CallerThread caller =
        settings.dynamicHeaders() == DynamicHeaders.NONE ? null : call.extras().callerThread;
    return (future != null && caller != null && caller.isCurrent())
        ? caller.await(scope, future, nanos)
        : scope.await(future, nanos);
  }

  /** A call's first branch is always started by the caller's own thread. */
  private void rememberCallerThread() {
    if (settings.dynamicHeaders() != DynamicHeaders.NONE
        && !call.isDetached()
        && call.extras().callerThread == null) {
      CallerThread caller = new CallerThread();
      call.extras().callerThread = caller;
      call.extras().atEnd(caller::callEnded);
    }
  }

  private int next() {
    if (index == NOWHERE) {
      throw new IllegalStateException(
          "The chain given to afterWrite, beforeHop or afterHop cannot send");
    }
    return index;
  }

  @Override
  public Url logicalUrl(Url address) {
    return settings.logical(address);
  }

  @Override
  public PendingRequest call() {
    return call.visible();
  }

  @Override
  public AbortSignal signal() {
    return scope.signal;
  }

  @Override
  public long remainingNanos() {
    long deadline = scope.deadline();
    return deadline == Scope.NONE ? Long.MAX_VALUE : Math.max(0, deadline - Scope.now());
  }

  @Override
  public int attempt() {
    return attempt > 0 ? attempt : call.attemptsBegun();
  }

  @Override
  public void sleep(Duration length) {
    waitFor(null, TimeUnit.NANOSECONDS.convert(length));
  }

  @Override
  public <T extends @Nullable Object> T await(CompletableFuture<T> future) {
    waitFor(future, Long.MAX_VALUE);
    try {
      return future.join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException unchecked ? unchecked : e;
    }
  }

  @Override
  public boolean awaitDone(CompletableFuture<?> future, Duration length) {
    return waitFor(future, TimeUnit.NANOSECONDS.convert(length));
  }

  @Override
  public Plugin.Branch fork(Request request) {
    rememberCallerThread();
    return Fork.start(branch(), call, request);
  }

  @Override
  public Plugin.Branch detach(Request request) {
    int next = next();
    if (!request.buffersResponse()) {
      throw new IllegalArgumentException("A streamed request cannot be detached from its call");
    }
    rememberCallerThread();
    ActiveCall apart = call.detach(settings, scope.deadline());
    return Fork.start(new PluginChain(apart, apart, settings, next, attempt), call, request);
  }

  @Override
  public Response join(Plugin.Branch branch) {
    if (!(branch instanceof Fork fork) || fork.call() == call) {
      return await(branch.result());
    }
    call.extras().branched = true;
    boolean foreign = fork.call().registry != call.registry;
    if (foreign) {
      fork.call().extras().waitersOfOtherClients.incrementAndGet();
    }
    call.extras().joined = fork.call();
    try {
      return await(branch.result());
    } finally {
      if (foreign) {
        fork.call().extras().waitersOfOtherClients.decrementAndGet();
      }
      call.absorb(fork.call(), !branch.result().isDone());
    }
  }

  @Override
  public <T extends @Nullable Object> CompletableFuture<T> start(Callable<T> task) {
    CompletableFuture<T> result = new CompletableFuture<>();
    Thread thread = call.client.start(Fork.inContext(settings, task, result));
    result.whenComplete(
        (value, failure) -> {
          if (result.isCancelled()) {
            thread.interrupt();
          }
        });
    return result;
  }

  @Override
  public Response setAside(Response response) {
    return BodyPrefix.of(response, scope);
  }

  @Override
  public void reportRetry(FetchException cause, Duration delay) {
    call.reportRetry(cause, delay);
  }

  @Override
  public void reportRetriesExhausted() {
    call.reportRetriesExhausted();
  }

  @Override
  public boolean passesEnvelopeCheck(Response response) {
    return settings.envelopeCheck().test(response);
  }

  @Override
  public String variant() {
    ActiveCall caller = call.visible();
    String variant = settings.variant(caller.admitted.url());
    return caller.user.isEmpty() ? variant : variant + CallUser.variant(caller.user);
  }

  @Override
  public String localVariant() {
    return settings.usual().localVariant();
  }
}
