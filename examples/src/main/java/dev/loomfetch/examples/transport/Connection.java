package dev.loomfetch.examples.transport;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Url;
import dev.loomfetch.spi.TransportSettings;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.jspecify.annotations.Nullable;

/**
 * One connection to an origin. Closing it, from any thread, closes everything that an exchange can
 * be blocked on. It uses a channel because that also obeys an interrupt on a platform thread.
 */
final class Connection {
  private record Link(SocketChannel channel, InputStream in, OutputStream out) {}

  private final Url url;
  private final Set<Closeable> held = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;
  private @Nullable Link link;

  Connection(Url url) {
    this.url = url;
  }

  boolean serves(Url other) {
    return url.origin().equals(other.origin());
  }

  /** Connects, unless it has. A lookup cannot be stopped, so the work has a thread of its own. */
  void connect(TransportSettings settings) throws IOException {
    if (link != null) {
      return;
    }
    FutureTask<Link> dialling = new FutureTask<>(() -> dial(settings));
    hold(() -> dialling.cancel(true));
    Thread.startVirtualThread(dialling);
    Duration limit = settings.connectTimeout();
    try {
      link = limit.isZero() ? dialling.get() : dialling.get(limit.toNanos(), TimeUnit.NANOSECONDS);
    } catch (ExecutionException e) {
      throw NetworkException.of(requireNonNull(e.getCause()), /* mayHaveBeenSent= */ false);
    } catch (TimeoutException e) {
      throw new FetchTimeoutException(
          FetchTimeoutException.Limit.CONNECT, limit, /* mayHaveBeenSent= */ false);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("Interrupted while connecting");
    }
  }

  private Link dial(TransportSettings settings) throws IOException {
    SocketChannel channel = firstToAnswer(settings.resolve(url.host()));
    channel.socket().setTcpNoDelay(true);
    Socket socket = url.isSecure() ? secure(channel.socket(), settings) : channel.socket();
    return new Link(
        channel,
        new BufferedInputStream(socket.getInputStream()),
        new BufferedOutputStream(socket.getOutputStream()));
  }

  private SocketChannel firstToAnswer(List<InetAddress> addresses) throws IOException {
    for (int i = 0; ; i++) {
      SocketChannel channel = SocketChannel.open();
      hold(channel);
      try {
        channel.connect(new InetSocketAddress(addresses.get(i), url.port()));
        return channel;
      } catch (SocketException e) {
        if (i == addresses.size() - 1) {
          throw e;
        }
      }
    }
  }

  private Socket secure(Socket plain, TransportSettings settings) throws IOException {
    SSLSocket socket =
        (SSLSocket)
            settings
                .sslContext()
                .getSocketFactory()
                .createSocket(plain, url.host(), url.port(), true);
    SSLParameters parameters = socket.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    socket.setSSLParameters(parameters);
    socket.startHandshake();
    return socket;
  }

  /** Returns whether the server has neither closed nor written since the last reply. */
  boolean isQuiet() {
    SocketChannel channel = requireNonNull(link).channel();
    try {
      boolean unread = in().available() > 0;
      channel.configureBlocking(false);
      int arrived = channel.read(ByteBuffer.allocate(1));
      channel.configureBlocking(true);
      return !unread && arrived == 0;
    } catch (IOException e) {
      return false;
    }
  }

  InputStream in() {
    return requireNonNull(link).in();
  }

  OutputStream out() {
    return requireNonNull(link).out();
  }

  /** Has {@link #close} close {@code resource} too; if that has happened, closes it and throws. */
  void hold(Closeable resource) throws IOException {
    held.add(resource);
    if (closed) {
      close();
      throw new SocketException("The connection is closed");
    }
  }

  void forget(Closeable resource) {
    held.remove(resource);
  }

  void close() {
    closed = true;
    for (Closeable resource : held) {
      try {
        resource.close();
      } catch (IOException e) {
        // The exchange has already failed or ended, and the rest must still be closed.
      }
    }
  }
}
