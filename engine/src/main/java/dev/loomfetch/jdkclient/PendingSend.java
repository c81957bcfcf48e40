package dev.loomfetch.jdkclient;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.PluginException;
import dev.loomfetch.Response;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandler;
import java.net.http.HttpResponse.BodyHandlers;
import java.net.http.HttpResponse.BodySubscriber;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/** One {@code send} or {@code sendAsync}, from its request to the end of the reply's body. */
final class PendingSend<T> {
  /**
   * The handlers that keep the whole body in memory anyway. Their calls are buffered, so that the
   * cache and dedupe serve them. A handler can be known only by its class, since asking it for a
   * subscriber needs the reply.
   */
  private static final List<Class<?>> IN_MEMORY =
      List.of(
          BodyHandlers.ofString().getClass(),
          BodyHandlers.ofString(UTF_8).getClass(),
          BodyHandlers.ofByteArray().getClass());

  private final HttpRequest request;
  private final BodyHandler<T> handler;
  private final Consumer<PendingSend<?>> whenOver;
  private final AbortSignal signal = new AbortSignal();
  private final CompletableFuture<HttpResponse<T>> result = new Cancellable<>(signal);
  private final CompletableFuture<Boolean> released = new CompletableFuture<>();
  private final AtomicBoolean started = new AtomicBoolean();
  private final ViewedClient.PreparedCall call;

  PendingSend(
      ViewedClient client,
      HttpRequest request,
      BodyHandler<T> handler,
      Consumer<PendingSend<?>> whenOver) {
    this.request = requireNonNull(request, "request");
    this.handler = requireNonNull(handler, "responseBodyHandler");
    this.whenOver = whenOver;
    call = client.prepare(RequestTranslation.translate(request), signal);
  }

  CompletableFuture<HttpResponse<T>> result() {
    return result;
  }

  void abort(String reason) {
    signal.abort(reason);
  }

  /** Returns whether the caller has its outcome and the connection has been given back. */
  boolean isOver() {
    return result.isDone() && released.isDone();
  }

  /** Runs the call on this thread, up to the headers of a stream. It throws nothing. */
  void run() {
    if (!claim()) {
      return;
    }
    boolean buffered = IN_MEMORY.contains(handler.getClass());
    ViewedClient.Answer answer;
    try {
      answer = call.run(buffered);
    } catch (RuntimeException | Error e) {
      fail(ViewExceptions.translate(e));
      return;
    }
    try {
      deliver(answer.response(), answer.uri(), buffered);
    } catch (RuntimeException | Error e) {
      answer.response().close();
      fail(e);
      signal.abort("the body handler failed");
    }
  }

  /** Runs {@code work}, which is {@link #run} inside the user's context wrapper. */
  void runWithin(Runnable work) {
    try {
      work.run();
      if (!started.get()) {
        neverRan(new IllegalStateException("it did not run the task"));
      }
    } catch (RuntimeException | Error e) {
      neverRan(e);
    }
  }

  /** Fails the result, unless the call was started, because the context wrapper did not run it. */
  void neverRan(Throwable cause) {
    if (claim()) {
      fail(ViewExceptions.translate(new PluginException("propagateContext", cause)));
    }
  }

  /** Returns true only once, so that a context wrapper that runs its task twice sends once. */
  private boolean claim() {
    if (!started.compareAndSet(false, true)) {
      return false;
    }
    CompletableFuture.allOf(result, released).whenComplete((none, e) -> whenOver.accept(this));
    return true;
  }

  private void fail(Throwable failure) {
    released.complete(true);
    result.completeExceptionally(failure);
  }

  private void deliver(Response response, URI uri, boolean buffered) {
    ViewResponse.Head head = ViewResponse.Head.of(response);
    BodySubscriber<T> subscriber = requireNonNull(handler.apply(head), "The handler gave null");
    BodyPump pump = new BodyPump(response, subscriber, signal, () -> released.complete(true));
    if (buffered) {
      pump.run();
    } else {
      // The pump starts before getBody is asked, which may wait for bytes: a subscriber that maps
      // its body to a GZIPInputStream reads the gzip header there.
      Thread.ofVirtual().name("loomfetch-body").start(pump);
    }
    subscriber
        .getBody()
        .whenComplete(
            (body, failure) -> {
              if (failure != null) {
                result.completeExceptionally(failure);
                signal.abort("the body handler failed");
              } else if (!result.complete(new ViewResponse<>(request, uri, head, body))) {
                signal.abort("cancel");
              }
            });
    // After onError, or after cancelling its subscription, a subscriber may leave its getBody stage
    // incomplete for ever. The caller would hang, so the result is failed from here.
    pump.failure().thenAccept(result::completeExceptionally);
    signal.onAbort(() -> released.thenRun(() -> result.completeExceptionally(pump.aborted())));
  }

  /** As with the JDK's client, cancelling a dependent stage reaches the request too. */
  private static final class Cancellable<T> extends CompletableFuture<T> {
    private final AbortSignal signal;

    Cancellable(AbortSignal signal) {
      this.signal = signal;
    }

    @Override
    public <U> CompletableFuture<U> newIncompleteFuture() {
      return new Cancellable<>(signal);
    }

    @Override
    public boolean cancel(boolean mayInterruptIfRunning) {
      boolean cancelled = super.cancel(mayInterruptIfRunning);
      if (cancelled && mayInterruptIfRunning) {
        signal.abort("cancel");
      }
      return cancelled;
    }
  }
}
