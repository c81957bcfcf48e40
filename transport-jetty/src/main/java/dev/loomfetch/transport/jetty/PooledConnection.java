package dev.loomfetch.transport.jetty;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortedException;
import dev.loomfetch.Url;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.support.Dial;
import dev.loomfetch.transport.support.Route;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SocketChannel;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.eclipse.jetty.client.Connection;
import org.eclipse.jetty.client.ConnectionPool;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.Origin;
import org.eclipse.jetty.client.transport.HttpClientTransportOverHTTP;
import org.eclipse.jetty.client.transport.HttpDestination;
import org.eclipse.jetty.http2.HTTP2Connection;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.io.Transport;
import org.eclipse.jetty.util.Promise;
import org.jspecify.annotations.Nullable;

/**
 * One connection, from its lookup to its close. To Jetty it is a destination of its own, which is
 * how it hears that an exchange has ended ({@link #release}) or that no other may start ({@link
 * #remove(Connection)}).
 */
final class PooledConnection extends HttpDestination implements Dial.Owner {
  /** No server's idle timeout is this short, and a busy connection is spared the system call. */
  private static final long UNPROBED_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  final RouteConnections.Seat seat = new RouteConnections.Seat();

  private final RouteConnections siblings;
  private final Consumer<PooledConnection> onGone;
  private final Route route;
  private final TransportSettings settings;
  private final Dial dial;
  private final CompletableFuture<Connection> negotiated = new CompletableFuture<>();

  private volatile @Nullable SocketChannel channel;
  private volatile @Nullable EndPoint endPoint;
  private volatile @Nullable Connection connection;
  private volatile @Nullable Http2Streams streams;
  private volatile boolean abandoned;

  PooledConnection(
      HttpClient client,
      Route route,
      TransportSettings settings,
      RouteConnections siblings,
      Consumer<PooledConnection> onGone) {
    super(client, origin(route.url(), settings));
    this.route = route;
    this.settings = settings;
    this.siblings = siblings;
    this.onGone = onGone;
    dial = new Dial(settings, route);
  }

  private static Origin origin(Url url, TransportSettings settings) {
    Origin.Address address = new Origin.Address(url.host(), url.port());
    return new Origin(url.scheme(), address, null, protocol(url, settings), Transport.TCP_IP);
  }

  /**
   * Negotiating, even with one protocol on offer, makes Jetty shake hands before it reports the
   * connection. It can negotiate only on the JDK's own TLS provider unless another is installed.
   */
  private static Origin.Protocol protocol(Url url, TransportSettings settings) {
    if (url.isSecure() && settings.http2()) {
      return new Origin.Protocol(List.of("h2", "http/1.1"), true);
    }
    return url.isSecure() && settings.sslContext().getProvider().getName().equals("SunJSSE")
        ? new Origin.Protocol(List.of("http/1.1"), true)
        : HttpClientTransportOverHTTP.HTTP11;
  }

  Dial dial() {
    return dial;
  }

  @Override
  public void handshake(SocketChannel opened)
      throws IOException, InterruptedException, ExecutionException {
    channel = opened;
    if (abandoned) {
      opened.close();
      throw new ClosedChannelException();
    }
    newConnection(Promise.from(this::connected, this::failed));
    negotiated.get();
  }

  SocketChannel channel() {
    return requireNonNull(channel);
  }

  void own(EndPoint registered) throws IOException {
    endPoint = registered;
    if (abandoned) {
      throw new ClosedChannelException();
    }
  }

  private void connected(Connection made) {
    connection = made;
    siblings.connected(this, isMultiplexed());
    negotiated.complete(made);
  }

  @Override
  public void failed(Throwable cause) {
    siblings.retire(this);
    negotiated.completeExceptionally(cause);
  }

  Connection connection() {
    Connection made = connection;
    if (made == null) {
      throw new AbortedException("close");
    }
    return made;
  }

  void watch(HTTP2Connection http2) {
    streams = Http2Streams.watch(getHttpClient(), http2);
  }

  /** Returns the watcher of an HTTP/2 connection, and null for any other. */
  @Nullable Http2Streams streams() {
    return streams;
  }

  boolean forwards() {
    return route.forwards();
  }

  Optional<String> proxyAuthorization() {
    return settings.proxyAuthorization();
  }

  private boolean isMultiplexed() {
    return connection instanceof ConnectionPool.MaxMultiplexable;
  }

  int capacity() {
    if (connection instanceof ConnectionPool.MaxMultiplexable multiplexed) {
      int streams = multiplexed.getMaxMultiplex();
      return streams < 0 ? Integer.MAX_VALUE : Math.max(1, streams);
    }
    return 1;
  }

  /**
   * Returns whether the server closed, or spoke on, this connection while it was idle. Jetty would
   * hear of it only when its selector runs. The probe may consume a byte, so such a connection must
   * go.
   */
  boolean endedWhileIdle() {
    if (isMultiplexed() || seat.nanosSinceRelease() < UNPROBED_NANOS) {
      return false;
    }
    try {
      return channel().read(ByteBuffer.allocate(1)) != 0;
    } catch (IOException e) {
      return true;
    }
  }

  @Override
  public void release(Connection same) {
    if (siblings.release(this)) {
      shut();
    }
  }

  @Override
  public boolean remove(Connection same) {
    retire();
    Http2Streams watched = streams;
    if (watched != null && same.isClosed()) {
      watched.cutSoon();
    }
    return true;
  }

  /** Lets the exchanges under way end, and then closes. */
  void retire() {
    onGone.accept(this);
    if (siblings.retire(this)) {
      shut();
    }
  }

  void closeIfExpired() {
    if (siblings.retireIfExpired(this)) {
      shut();
    }
  }

  private void shut() {
    onGone.accept(this);
    Connection made = connection;
    if (made != null && !made.isClosed()) {
      made.close();
    }
    Http2Streams watched = streams;
    if (watched != null) {
      watched.disconnect();
    }
  }

  /** Closes the socket in whatever phase it is, unless it is connected and so may be shared. */
  @Override
  public void abort() {
    if (connection != null) {
      retire();
      release(connection);
      return;
    }
    abandoned = true;
    retire();
    dial.abandon();
    EndPoint registered = endPoint;
    if (registered != null) {
      registered.close();
    } else {
      Dial.closeQuietly(channel);
    }
  }
}
