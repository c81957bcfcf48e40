package dev.loomfetch.transport.support;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.Registration;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Opens one connection: lookup, connect, proxy and handshake. Nothing can stop a lookup, so the
 * steps run on a thread of their own while the caller waits out the connect timeout. Interrupting
 * that thread closes the socket that it is blocked on.
 */
public final class Dial {
  /** The transport's side of a connection that is being opened. */
  public interface Owner {
    /** Takes over a socket that leads to the origin, and returns when it can carry a request. */
    void handshake(SocketChannel channel) throws Exception;

    /** Closes the socket that it has taken over or is about to. It does not block. */
    void abort();
  }

  private final TransportSettings settings;
  private final Route route;
  private final long start = System.nanoTime();

  /** True once connected, and false if abandoned. */
  private final CompletableFuture<Boolean> outcome = new CompletableFuture<>();

  public Dial(TransportSettings settings, Route route) {
    this.settings = settings;
    this.route = route;
  }

  /** Returns once {@code owner} is connected; on any failure it is aborted. */
  public void connect(Owner owner, AbortSignal signal) {
    Thread thread = HelperThreads.create(() -> run(owner));
    boolean connected = false;
    try {
      thread.start();
      connected = await(signal);
      if (!connected) {
        throw new AbortedException("close");
      }
    } finally {
      if (!connected) {
        owner.abort();
        abandon();
        thread.interrupt();
      }
    }
  }

  /**
   * Waits until the connection is open, or returns false if it was abandoned. Calls that hope to
   * share it wait here too, and share its failure.
   */
  public boolean await(AbortSignal signal) {
    CompletableFuture<Boolean> ownWait = outcome.copy();
    Registration registration = signal.onAbort(() -> ownWait.complete(false));
    try {
      boolean connected = ownWait.get(nanosLeft(), TimeUnit.NANOSECONDS);
      if (signal.isAborted()) {
        throw new AbortedException(signal.reason().orElseThrow());
      }
      return connected;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new AbortedException("interrupt");
    } catch (TimeoutException e) {
      outcome.completeExceptionally(WireFailures.connectTimeout(settings.connectTimeout()));
      throw WireFailures.connectTimeout(settings.connectTimeout());
    } catch (ExecutionException e) {
      Throwable cause = Objects.requireNonNullElse(e.getCause(), e);
      throw cause instanceof FetchException known ? known : WireFailures.notSent(cause);
    } finally {
      registration.close();
    }
  }

  /** Releases whoever waits, unless the connection is open already. */
  public void abandon() {
    outcome.complete(false);
  }

  private long nanosLeft() {
    Duration timeout = settings.connectTimeout();
    return timeout.isZero() ? Long.MAX_VALUE : timeout.toNanos() - (System.nanoTime() - start);
  }

  private void run(Owner owner) {
    SocketChannel channel = null;
    try {
      InetSocketAddress proxy = route.proxy();
      List<InetAddress> addresses =
          settings.resolve(proxy == null ? route.url().host() : proxy.getHostString());
      channel = open(addresses, proxy == null ? route.url().port() : proxy.getPort());
      if (proxy != null && !route.forwards()) {
        ConnectTunnel.open(channel.socket(), route.url(), settings);
      }
      SocketChannel handedOver = channel;
      channel = null;
      owner.handshake(handedOver);
      outcome.complete(true);
    } catch (Exception | Error e) {
      closeQuietly(channel);
      outcome.completeExceptionally(
          e instanceof ExecutionException && e.getCause() != null ? e.getCause() : e);
    }
  }

  /** Tries each address in turn, with an equal share of the time that is left. */
  private SocketChannel open(List<InetAddress> addresses, int port) throws IOException {
    for (int i = 0; ; i++) {
      int left = addresses.size() - i;
      long millis = TimeUnit.NANOSECONDS.toMillis(nanosLeft()) / left;
      SocketChannel channel = SocketChannel.open();
      try {
        channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
        channel
            .socket()
            .connect(
                new InetSocketAddress(addresses.get(i), port),
                left == 1 ? 0 : Math.clamp(millis, 1, Integer.MAX_VALUE));
        return channel;
      } catch (IOException e) {
        channel.close();
        if (left == 1 || outcome.isDone()) {
          throw e;
        }
      }
    }
  }

  /** Closes {@code channel}, if there is one. */
  public static void closeQuietly(@Nullable SocketChannel channel) {
    try {
      if (channel != null) {
        channel.close();
      }
    } catch (IOException e) {
      // The descriptor is released all the same.
    }
  }
}
