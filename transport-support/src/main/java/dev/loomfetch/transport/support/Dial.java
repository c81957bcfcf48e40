package dev.loomfetch.transport.support;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.Registration;
import dev.loomfetch.Timings;
import dev.loomfetch.spi.ChosenProxy;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ThreadLocalRandom;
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

  private final long lifetimeNanos;

  // Written by the dialling thread, and read only after the outcome.
  private long resolvedAt;
  private long connectedAt;
  private long readyAt;

  public Dial(TransportSettings settings, Route route) {
    this.settings = settings;
    this.route = route;
    long longest = settings.connectionLifetime().toNanos();
    lifetimeNanos =
        longest == 0
            ? Long.MAX_VALUE
            : longest - ThreadLocalRandom.current().nextLong(longest / 5 + 1);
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

  /** Returns whether the connection is too old at {@code now} to start another exchange. */
  public boolean isPastLifetime(long now) {
    return now - start >= lifetimeNanos;
  }

  /** Returns the timings of the exchange that opened the connection. */
  public Timings timings(Duration firstByte) {
    return Timings.onNewConnection(
        Duration.ofNanos(resolvedAt - start),
        Duration.ofNanos(connectedAt - resolvedAt),
        route.url().isSecure() ? Duration.ofNanos(readyAt - connectedAt) : null,
        firstByte);
  }

  private long nanosLeft() {
    Duration timeout = settings.connectTimeout();
    return timeout.isZero() ? Long.MAX_VALUE : timeout.toNanos() - (System.nanoTime() - start);
  }

  private void run(Owner owner) {
    SocketChannel channel = null;
    ChosenProxy proxy = route.proxy();
    boolean reached = false;
    try {
      List<InetAddress> addresses =
          settings.resolve(proxy == null ? route.url().host() : proxy.address().getHostString());
      resolvedAt = System.nanoTime();
      if (outcome.isDone()) {
        // The call has left, and the resolver may have swallowed the interrupt that said so.
        return;
      }
      channel =
          AddressRace.connect(
              addresses, proxy == null ? route.url().port() : proxy.address().getPort());
      reached = true;
      if (proxy != null && proxy.isSocks()) {
        SocksTunnel.open(channel.socket(), route.url(), proxy);
      } else if (proxy != null && !route.forwards()) {
        ConnectTunnel.open(channel.socket(), route.url(), proxy, settings.maxHeaderBytes());
      }
      connectedAt = System.nanoTime();
      SocketChannel handedOver = channel;
      channel = null;
      owner.handshake(handedOver);
      readyAt = System.nanoTime();
      outcome.complete(true);
    } catch (Exception | Error e) {
      closeQuietly(channel);
      Throwable cause = e instanceof ExecutionException && e.getCause() != null ? e.getCause() : e;
      outcome.completeExceptionally(
          proxy != null && !reached && cause instanceof IOException
              ? WireFailures.proxyUnreachable(proxy, cause)
              : cause);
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
