package dev.loomfetch.jdkclient;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.wire.Redirect;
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

/** An {@link HttpClient} whose requests are a backend's calls. Closing it ends only its own. */
public final class JdkClientView extends HttpClient {
  private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  private final Backend backend;
  private final Set<Operation<?>> operations = ConcurrentHashMap.newKeySet();
  private volatile boolean shutDown;

  /** Creates a view that is open. */
  public JdkClientView(Backend backend) {
    this.backend = backend;
  }

  @Override
  public <T> HttpResponse<T> send(HttpRequest request, BodyHandler<T> handler)
      throws IOException, InterruptedException {
    if (Thread.interrupted()) {
      throw new InterruptedException();
    }
    Operation<T> operation = begin(request, handler);
    operation.run();
    try {
      return operation.result().get();
    } catch (InterruptedException e) {
      operation.abort("interrupt");
      throw e;
    } catch (ExecutionException e) {
      Throwable cause = requireNonNull(e.getCause());
      if (Thread.interrupted()) {
        InterruptedException interrupted = new InterruptedException(cause.getMessage());
        interrupted.initCause(cause);
        throw interrupted;
      }
      throw Failures.ofSend(cause);
    }
  }

  @Override
  public <T> CompletableFuture<HttpResponse<T>> sendAsync(
      HttpRequest request, BodyHandler<T> handler) {
    Operation<T> operation = begin(request, handler);
    try {
      Runnable work = backend.inContext(operation::run);
      Thread.ofVirtual().name("loomfetch-async").start(() -> operation.runWithin(work));
    } catch (RuntimeException | Error e) {
      operation.neverRan(e);
    }
    return operation.result();
  }

  /** No transport accepts pushed replies, so {@code pushes} is never called. */
  @Override
  public <T> CompletableFuture<HttpResponse<T>> sendAsync(
      HttpRequest request, BodyHandler<T> handler, @Nullable PushPromiseHandler<T> pushes) {
    return sendAsync(request, handler);
  }

  private <T> Operation<T> begin(HttpRequest request, BodyHandler<T> handler) {
    Operation<T> operation = new Operation<>(backend, request, handler, operations::remove);
    // Checked after adding: either a shutdown finds the operation, or it finds the shutdown.
    operations.add(operation);
    if (shutDown) {
      operation.abort("the HttpClient is closed");
    }
    return operation;
  }

  @Override
  public void shutdown() {
    shutDown = true;
  }

  @Override
  public void shutdownNow() {
    shutdown();
    operations.forEach(operation -> operation.abort("shutdownNow"));
  }

  /** It polls, because a future is done before the stages that run on its thread have returned. */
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
    return shutDown && operations.stream().allMatch(Operation::isOver);
  }

  @Override
  public Redirect followRedirects() {
    return backend.followsRedirects() ? Redirect.NORMAL : Redirect.NEVER;
  }

  @Override
  public Optional<Duration> connectTimeout() {
    return Optional.of(backend.transportSettings().connectTimeout()).filter(Duration::isPositive);
  }

  @Override
  public SSLContext sslContext() {
    return backend.transportSettings().sslContext();
  }

  @Override
  public SSLParameters sslParameters() {
    return sslContext().getDefaultSSLParameters();
  }

  @Override
  public Version version() {
    return backend.transportSettings().http2() ? Version.HTTP_2 : Version.HTTP_1_1;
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
