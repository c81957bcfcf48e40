package dev.loomfetch.jdkclient;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.Authenticator;
import java.net.CookieHandler;
import java.net.ProxySelector;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandler;
import java.net.http.HttpResponse.PushPromiseHandler;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import org.jspecify.annotations.Nullable;

/**
 * An {@link HttpClient} that sends each request as a call of a Loomfetch client. Closing the view
 * ends the requests sent through it, and leaves that client open.
 */
public final class JdkClientView extends HttpClient {
  private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  private final ViewedClient client;
  private final Set<PendingSend<?>> unfinished = ConcurrentHashMap.newKeySet();
  private volatile boolean shutDown;

  /** Creates a view that is open. */
  public JdkClientView(ViewedClient client) {
    this.client = client;
  }

  @Override
  public <T> HttpResponse<T> send(HttpRequest request, BodyHandler<T> handler)
      throws IOException, InterruptedException {
    if (Thread.interrupted()) {
      throw new InterruptedException();
    }
    PendingSend<T> send = begin(request, handler);
    send.run();
    try {
      return send.result().get();
    } catch (InterruptedException e) {
      send.abort("interrupt");
      throw e;
    } catch (ExecutionException e) {
      Throwable cause = requireNonNull(e.getCause());
      if (Thread.interrupted()) {
        InterruptedException interrupted = new InterruptedException(cause.getMessage());
        interrupted.initCause(cause);
        throw interrupted;
      }
      throw ViewExceptions.ofSend(cause);
    }
  }

  @Override
  public <T> CompletableFuture<HttpResponse<T>> sendAsync(
      HttpRequest request, BodyHandler<T> handler) {
    PendingSend<T> send = begin(request, handler);
    try {
      Runnable work = client.inContext(send::run);
      Thread.ofVirtual().name("loomfetch-async").start(() -> send.runWithin(work));
    } catch (RuntimeException | Error e) {
      send.neverRan(e);
    }
    return send.result();
  }

  /** No transport accepts pushed replies, so {@code pushes} is never called. */
  @Override
  public <T> CompletableFuture<HttpResponse<T>> sendAsync(
      HttpRequest request, BodyHandler<T> handler, @Nullable PushPromiseHandler<T> pushes) {
    return sendAsync(request, handler);
  }

  private <T> PendingSend<T> begin(HttpRequest request, BodyHandler<T> handler) {
    PendingSend<T> send = new PendingSend<>(client, request, handler, unfinished::remove);
    // The flag is read after adding, so a shutdownNow on another thread either finds this send in
    // the set or has already set the flag.
    unfinished.add(send);
    if (shutDown) {
      send.abort("the HttpClient is closed");
    }
    return send;
  }

  @Override
  public void shutdown() {
    shutDown = true;
  }

  @Override
  public void shutdownNow() {
    shutdown();
    unfinished.forEach(send -> send.abort("shutdownNow"));
  }

  /**
   * Polls, because a stage of a request's own future may call {@code close}. A callback that
   * signalled the end of that request could be queued behind the stage, and never run.
   */
  @Override
  public boolean awaitTermination(Duration duration) throws InterruptedException {
    long nanos = TimeUnit.NANOSECONDS.convert(duration);
    long start = System.nanoTime();
    while (!isTerminated() && System.nanoTime() - start < nanos) {
      LockSupport.parkNanos(this, POLL_NANOS);
      if (Thread.interrupted()) {
        throw new InterruptedException();
      }
    }
    return isTerminated();
  }

  @Override
  public boolean isTerminated() {
    return shutDown && unfinished.stream().allMatch(PendingSend::isOver);
  }

  @Override
  public Redirect followRedirects() {
    return client.followsRedirects() ? Redirect.NORMAL : Redirect.NEVER;
  }

  @Override
  public Optional<Duration> connectTimeout() {
    return Optional.of(client.transportSettings().connectTimeout()).filter(Duration::isPositive);
  }

  @Override
  public SSLContext sslContext() {
    return client.transportSettings().sslContext();
  }

  @Override
  public SSLParameters sslParameters() {
    return sslContext().getDefaultSSLParameters();
  }

  @Override
  public Version version() {
    return client.transportSettings().http2() ? Version.HTTP_2 : Version.HTTP_1_1;
  }

  @Override
  public Optional<CookieHandler> cookieHandler() {
    return Optional.empty();
  }

  @Override
  public Optional<ProxySelector> proxy() {
    return Optional.empty();
  }

  @Override
  public Optional<Authenticator> authenticator() {
    return Optional.empty();
  }

  @Override
  public Optional<Executor> executor() {
    return Optional.empty();
  }

  @Override
  public java.net.http.WebSocket.Builder newWebSocketBuilder() {
    throw new UnsupportedOperationException(
        "Loomfetch has no WebSocket; use HttpClient.newHttpClient() for it");
  }
}
