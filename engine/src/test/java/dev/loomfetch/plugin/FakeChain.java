package dev.loomfetch.plugin;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Attribute;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** The chain of one call at a time, on one thread, under a clock that moves only by waiting. */
final class FakeChain implements Plugin.Chain, PendingRequest {
  static final Request GET = requestTo("GET", "http://origin.test/");
  static final Request POST = requestTo("POST", "http://origin.test/");

  final List<Duration> waits = new ArrayList<>();
  final List<FetchException> reported = new ArrayList<>();
  final Map<Attribute<?>, Object> attributes = new HashMap<>();
  Function<Request, Response> next;
  long now;
  long deadline = Long.MAX_VALUE;
  int sends;
  boolean exhausted;

  /** Each outcome is a status, a response or something to throw; the last one repeats. */
  FakeChain(Object... outcomes) {
    answer(outcomes);
  }

  static Request requestTo(String method, String url) {
    return Request.of(method, Url.parse(url));
  }

  static Response play(Object outcome) {
    return switch (outcome) {
      case Integer status -> Response.of(status, new byte[0]);
      case RuntimeException failure -> throw failure;
      case Error error -> throw error;
      default -> (Response) outcome;
    };
  }

  static NetworkException reset() {
    return new NetworkException(NetworkException.Kind.IO, true, "was reset", null);
  }

  static NetworkException unreachable() {
    return new NetworkException(NetworkException.Kind.CONNECT, false, "could not connect", null);
  }

  static FetchTimeoutException timeout(FetchTimeoutException.Limit limit, boolean sent) {
    return new FetchTimeoutException(limit, Duration.ofSeconds(1), sent);
  }

  FakeChain answer(Object... outcomes) {
    int before = sends;
    next = request -> play(outcomes[Math.min(sends - before, outcomes.length) - 1]);
    return this;
  }

  /** Runs a new call, and returns its status or its failure. */
  Object run(Plugin plugin, Request request) {
    attributes.clear();
    try {
      return plugin.intercept(request, this).status();
    } catch (FetchException e) {
      return e;
    }
  }

  void advance(Duration length) {
    now += length.toNanos();
  }

  @Override
  public Response proceed(Request request) {
    sends++;
    return next.apply(request);
  }

  @Override
  public PendingRequest call() {
    return this;
  }

  @Override
  public long remainingNanos() {
    return deadline == Long.MAX_VALUE ? deadline : deadline - now;
  }

  @Override
  public int attempt() {
    return 1;
  }

  @Override
  public int attempts() {
    return sends;
  }

  @Override
  public void sleep(Duration length) {
    waits.add(length);
    advance(length);
  }

  @Override
  public <T> T await(CompletableFuture<T> future) {
    return future.resultNow();
  }

  @Override
  public Response setAside(Response response) {
    return response.isBuffered() ? response : response.toBuilder().body(response.bytes()).build();
  }

  @Override
  public void reportRetry(FetchException cause, Duration delay) {
    reported.add(cause);
  }

  @Override
  public void reportRetriesExhausted() {
    exhausted = true;
  }

  @Override
  @SuppressWarnings("unchecked")
  public <T> Optional<T> attribute(Attribute<T> key) {
    return Optional.ofNullable((T) attributes.get(key));
  }

  @Override
  public <T> void setAttribute(Attribute<T> key, T value) {
    attributes.put(key, value);
  }

  @Override
  public AbortSignal signal() {
    throw new UnsupportedOperationException();
  }

  @Override
  public boolean awaitDone(CompletableFuture<?> future, Duration length) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Plugin.Branch fork(Request request) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Plugin.Branch detach(Request request) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Response join(Plugin.Branch branch) {
    throw new UnsupportedOperationException();
  }

  @Override
  public <T> CompletableFuture<T> start(Callable<T> task) {
    throw new UnsupportedOperationException();
  }

  @Override
  public boolean passesEnvelopeCheck(Response response) {
    throw new UnsupportedOperationException();
  }

  @Override
  public String variant() {
    throw new UnsupportedOperationException();
  }

  @Override
  public Request request() {
    throw new UnsupportedOperationException();
  }

  @Override
  public Optional<String> template() {
    return Optional.empty();
  }

  @Override
  public Duration age() {
    throw new UnsupportedOperationException();
  }

  @Override
  public void abort() {
    throw new UnsupportedOperationException();
  }
}
