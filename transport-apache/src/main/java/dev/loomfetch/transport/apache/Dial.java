package dev.loomfetch.transport.apache;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.NetworkException.Kind;
import dev.loomfetch.Registration;
import dev.loomfetch.Url;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.net.StandardSocketOptions;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.apache.hc.core5.http.HttpException;
import org.jspecify.annotations.Nullable;

/**
 * Makes one connection: lookup, connect, tunnel and handshake. That runs on a thread of its own,
 * since nothing can stop a lookup, while the caller waits out the connect timeout.
 */
final class Dial {
  private final TransportSettings settings;
  private final Url url;
  private final @Nullable InetSocketAddress proxy;
  private final long start = System.nanoTime();
  private final CompletableFuture<Boolean> outcome = new CompletableFuture<>();

  Dial(TransportSettings settings, Url url, @Nullable InetSocketAddress proxy) {
    this.settings = settings;
    this.url = url;
    this.proxy = proxy;
  }

  /** Returns whether requests go to a proxy in the clear, and so name their whole URL. */
  boolean forwards() {
    return proxy != null && !url.isSecure();
  }

  Optional<String> proxyAuthorization() {
    return settings.proxyAuthorization();
  }

  void connect(Connection connection, AbortSignal signal) {
    Thread thread = Pool.THREADS.newThread(() -> run(connection));
    Registration registration = signal.onAbort(connection::abort);
    boolean connected = false;
    try {
      thread.start();
      connected = outcome.get(nanosLeft(), TimeUnit.NANOSECONDS);
      if (!connected) {
        throw new AbortedException(signal.reason().orElse("close"));
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new AbortedException("interrupt");
    } catch (TimeoutException e) {
      throw timedOut();
    } catch (ExecutionException e) {
      Throwable cause = Objects.requireNonNullElse(e.getCause(), e);
      throw cause instanceof FetchException known ? known : NetworkException.of(cause, false);
    } finally {
      registration.close();
      if (!connected) {
        connection.abort();
        thread.interrupt();
      }
    }
  }

  void abandon() {
    outcome.complete(false);
  }

  private FetchTimeoutException timedOut() {
    return new FetchTimeoutException(
        FetchTimeoutException.Limit.CONNECT, settings.connectTimeout(), false);
  }

  private long nanosLeft() {
    Duration timeout = settings.connectTimeout();
    return timeout.isZero() ? Long.MAX_VALUE : timeout.toNanos() - (System.nanoTime() - start);
  }

  private void run(Connection connection) {
    try {
      Socket socket = open(connection);
      connection.use(socket);
      if (url.isSecure()) {
        if (proxy != null) {
          tunnel(connection);
        }
        connection.use(handshake(socket));
      }
      outcome.complete(true);
    } catch (IOException | RuntimeException | Error e) {
      outcome.completeExceptionally(e);
    }
  }

  /** Tries each address in turn, with an equal share of the time that is left. */
  private Socket open(Connection connection) throws IOException {
    List<InetAddress> addresses =
        settings.resolve(proxy == null ? url.host() : proxy.getHostString());
    int port = proxy == null ? url.port() : proxy.getPort();
    for (int i = 0; ; i++) {
      int left = addresses.size() - i;
      long millis = TimeUnit.NANOSECONDS.toMillis(nanosLeft()) / left;
      SocketChannel channel = SocketChannel.open();
      connection.own(channel);
      try {
        channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
        channel
            .socket()
            .connect(
                new InetSocketAddress(addresses.get(i), port),
                left == 1 ? 0 : Math.clamp(millis, 1, Integer.MAX_VALUE));
        return channel.socket();
      } catch (IOException e) {
        channel.close();
        if (left == 1 || outcome.isDone()) {
          throw e;
        }
      }
    }
  }

  private void tunnel(Connection connection) throws IOException {
    String target = url.host() + ':' + url.port();
    connection.writeRequestLine("CONNECT", target);
    connection.writeField("Host", target);
    if (proxyAuthorization().isPresent()) {
      connection.writeField("Proxy-Authorization", proxyAuthorization().get());
    }
    connection.endHead();
    connection.flush();
    int status;
    try {
      status = connection.readHead().getCode();
    } catch (HttpException | IOException | NetworkException e) {
      throw new NetworkException(
          Kind.PROXY, false, "got no valid answer to CONNECT from the proxy", e);
    }
    if (status / 100 != 2) {
      throw Failures.tunnelRefused(status);
    }
    if (connection.hasSurplus()) {
      throw new NetworkException(Kind.PROXY, false, "got stray bytes from the proxy", null);
    }
  }

  private Socket handshake(Socket plain) throws IOException {
    // Neither an IPv6 address's brackets nor a name's last dot is part of a certificate's name.
    String host = url.host().replaceAll("^\\[|[].]$", "");
    SSLSocket socket =
        (SSLSocket)
            settings.sslContext().getSocketFactory().createSocket(plain, host, url.port(), true);
    SSLParameters parameters = socket.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    socket.setSSLParameters(parameters);
    try {
      socket.startHandshake();
    } catch (SocketException e) {
      throw new SSLException("The connection ended during the handshake", e);
    }
    return socket;
  }
}
