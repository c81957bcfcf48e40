package dev.loomfetch.transport.jetty;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortedException;
import dev.loomfetch.Url;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.support.Dial;
import dev.loomfetch.transport.support.OpenConnections;
import dev.loomfetch.transport.support.Route;
import dev.loomfetch.transport.support.TlsPeer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SocketChannel;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import javax.net.ssl.SSLException;
import org.eclipse.jetty.client.Connection;
import org.eclipse.jetty.client.ConnectionPool;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.Origin;
import org.eclipse.jetty.client.transport.HttpClientTransportOverHTTP;
import org.eclipse.jetty.client.transport.HttpDestination;
import org.eclipse.jetty.http2.HTTP2Connection;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.io.Transport;
import org.eclipse.jetty.io.ssl.SslHandshakeListener;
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

  /** The bit of {@link #state} which says that no further exchange may start. */
  private static final int RETIRED = 1 << 30;

  /**
   * The number of exchanges, starting with the opener's. Whoever leaves it at RETIRED alone closes.
   */
  private final AtomicInteger state = new AtomicInteger(1);

  private final RouteConnections siblings;
  private final OpenConnections<PooledConnection> pool;
  private final Route route;
  private final TransportSettings settings;
  private final Dial dial;
  private final CompletableFuture<Connection> negotiated = new CompletableFuture<>();

  private volatile @Nullable SocketChannel channel;
  private volatile @Nullable EarlyReplyEndPoint endPoint;
  private volatile @Nullable Connection connection;
  private volatile @Nullable Http2Streams streams;
  private volatile boolean abandoned;
  private volatile @Nullable Http1EndPoint http1;
  private volatile @Nullable Http2EndPoint http2;
  private volatile @Nullable Thread opener = Thread.currentThread();
  private volatile long idleSince;

  PooledConnection(
      HttpClient client,
      Route route,
      TransportSettings settings,
      RouteConnections siblings,
      OpenConnections<PooledConnection> pool) {
    super(client, origin(route.url(), settings));
    this.route = route;
    this.settings = settings;
    this.siblings = siblings;
    this.pool = pool;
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
    // Jetty 12.1 finds its ALPN provider through this loader, and the caller's may not see it.
    Thread.currentThread().setContextClassLoader(HttpClient.class.getClassLoader());
    newConnection(Promise.from(this::connected, this::failed));
    negotiated.get();
  }

  SocketChannel channel() {
    return requireNonNull(channel);
  }

  void own(EarlyReplyEndPoint registered) throws IOException {
    endPoint = registered;
    if (abandoned) {
      throw new ClosedChannelException();
    }
  }

  private void connected(Connection made) {
    connection = made;
    siblings.connected(this);
    negotiated.complete(made);
  }

  @Override
  public void failed(Throwable cause) {
    markRetired();
    negotiated.completeExceptionally(cause);
  }

  Connection connection() {
    Connection made = connection;
    if (made == null) {
      throw new AbortedException("close");
    }
    return made;
  }

  void watch(HTTP2Connection made) {
    streams = Http2Streams.watch(getHttpClient(), made);
  }

  /** Returns the watcher of an HTTP/2 connection, and null for any other. */
  @Nullable Http2Streams streams() {
    return streams;
  }

  Route route() {
    return route;
  }

  /** Returns what checks the server's name once the handshake is done. */
  SslHandshakeListener nameCheck() {
    return new SslHandshakeListener() {
      @Override
      public void handshakeSucceeded(Event event) throws SSLException {
        new TlsPeer(route, settings).verify(event.getSSLEngine().getSession());
      }
    };
  }

  EndPoint wrapForHttp1(EndPoint plainText) {
    Http1EndPoint wrapper = new Http1EndPoint(plainText, settings.maxHeaderBytes());
    http1 = wrapper;
    return wrapper;
  }

  EndPoint wrapForHttp2(EndPoint plainText) {
    Http2EndPoint wrapper = new Http2EndPoint(plainText, requireNonNull(endPoint)::runOnSelector);
    http2 = wrapper;
    return wrapper;
  }

  /** Called before each request is written. */
  void beforeRequest(boolean hasBody) {
    Http1EndPoint plainText = http1;
    if (plainText == null) {
      requireNonNull(http2).expectRequest(System.nanoTime());
    } else {
      plainText.expectReply();
      if (hasBody) {
        requireNonNull(endPoint).holdWriteFailures();
      }
    }
  }

  /** Called when a reply is whole, before the connection is released. */
  void afterReply() {
    requireNonNull(endPoint).reportWriteFailures();
  }

  /** Returns true once, to the call that opened the connection. */
  boolean claimOpening() {
    if (opener != Thread.currentThread()) {
      return false;
    }
    opener = null;
    return true;
  }

  boolean isMultiplexed() {
    return connection instanceof ConnectionPool.MaxMultiplexable;
  }

  private int capacity() {
    if (connection instanceof ConnectionPool.MaxMultiplexable multiplexed) {
      int streams = multiplexed.getMaxMultiplex();
      return streams < 0 ? RETIRED - 1 : Math.clamp(streams, 1, RETIRED - 1);
    }
    return 1;
  }

  /** Counts one more exchange, unless the connection is full, retired or has just expired. */
  boolean reserve() {
    closeIfExpired();
    int capacity = capacity();
    return state.getAndUpdate(count -> count < capacity ? count + 1 : count) < capacity;
  }

  boolean isIdle() {
    return state.get() == 0;
  }

  boolean isRetired() {
    return state.get() >= RETIRED;
  }

  /**
   * Returns whether the server closed, or spoke on, this connection while it was idle. Jetty would
   * hear of it only when its selector runs. The probe may consume a byte, so such a connection must
   * go.
   */
  boolean endedWhileIdle() {
    if (isMultiplexed() || System.nanoTime() - idleSince < UNPROBED_NANOS) {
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
    idleSince = System.nanoTime();
    int left = state.updateAndGet(count -> count == 0 || count == RETIRED ? count : count - 1);
    if (left == RETIRED) {
      shut();
    } else if (left == 0 && !isMultiplexed()) {
      siblings.putIdle(this);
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
    if (markRetired()) {
      shut();
    } else if (connection == null || connection.isClosed()) {
      pool.remove(this);
    }
  }

  /** Returns whether it carries no exchange. */
  private boolean markRetired() {
    int before = state.getAndUpdate(count -> count | RETIRED);
    if (before < RETIRED) {
      siblings.retired(this);
    }
    return (before & ~RETIRED) == 0;
  }

  void closeIfExpired() {
    long now = System.nanoTime();
    if (connection != null && dial.isPastLifetime(now)) {
      retire();
    } else if (isIdle() && now - idleSince >= pool.idleNanos() && state.compareAndSet(0, RETIRED)) {
      siblings.retired(this);
      shut();
    }
  }

  private void shut() {
    pool.remove(this);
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
