package dev.loomfetch.transport.jetty;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortedException;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SocketChannel;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.eclipse.jetty.client.Connection;
import org.eclipse.jetty.client.ConnectionPool;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.Origin;
import org.eclipse.jetty.client.transport.HttpDestination;
import org.eclipse.jetty.http2.HTTP2Connection;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.util.IO;
import org.eclipse.jetty.util.Promise;
import org.jspecify.annotations.Nullable;

/**
 * One connection, from its lookup to its close. To Jetty it is a destination of its own, which is
 * how it hears that an exchange has ended ({@link #release}) or that no other may start ({@link
 * #remove(Connection)}).
 */
final class Link extends HttpDestination {
  /** No server's idle timeout is this short, and a busy connection is spared the system call. */
  private static final long UNPROBED_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  final Route.Seat seat = new Route.Seat();

  private final Route route;
  private final Consumer<Link> onGone;
  private final CompletableFuture<Boolean> outcome = new CompletableFuture<>();

  private volatile @Nullable SocketChannel channel;
  private volatile @Nullable EndPoint endPoint;
  private volatile @Nullable Connection connection;
  private volatile @Nullable Streams streams;
  private volatile boolean abandoned;

  Link(HttpClient client, Origin origin, Route route, Consumer<Link> onGone) {
    super(client, origin);
    this.route = route;
    this.onGone = onGone;
  }

  /** Completes when the link is connected or abandoned, and fails when connecting does. */
  CompletableFuture<Boolean> outcome() {
    return outcome;
  }

  /** Opens the socket, and leaves tunnel and handshake to Jetty. It blocks. */
  void dial(TransportSettings settings, String host, int port, long nanos) {
    long start = System.nanoTime();
    try {
      List<InetAddress> addresses = settings.resolve(host);
      int left = addresses.size();
      for (InetAddress address : addresses) {
        // Each address gets an equal share of the time that is left.
        long share = TimeUnit.NANOSECONDS.toMillis(nanos - (System.nanoTime() - start)) / left;
        if (open(new InetSocketAddress(address, port), share, --left == 0)) {
          break;
        }
      }
      newConnection(Promise.from(this::connected, this::failed));
    } catch (IOException | RuntimeException | Error e) {
      failed(e);
    }
  }

  private boolean open(InetSocketAddress address, long millis, boolean last) throws IOException {
    SocketChannel opened = SocketChannel.open();
    channel = opened;
    try {
      if (abandoned) {
        throw new ClosedChannelException();
      }
      opened.socket().connect(address, last ? 0 : Math.clamp(millis, 1, Integer.MAX_VALUE));
      return true;
    } catch (IOException e) {
      opened.close();
      if (last || abandoned) {
        throw e;
      }
      return false;
    }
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
    route.connected(this, isMultiplexed());
    outcome.complete(true);
  }

  @Override
  public void failed(Throwable cause) {
    route.retire(this);
    outcome.completeExceptionally(cause);
  }

  Connection connection() {
    Connection made = connection;
    if (made == null) {
      throw new AbortedException("close");
    }
    return made;
  }

  void watch(HTTP2Connection negotiated) {
    streams = Streams.watch(getHttpClient(), negotiated);
  }

  /** Returns the watcher of an HTTP/2 connection, and null for any other. */
  @Nullable Streams streams() {
    return streams;
  }

  /** Returns whether requests go to a proxy in the clear, and so name their whole URL. */
  boolean forwards() {
    return getProxy() != null && !isSecure();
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
   * Returns whether the server closed, or spoke on, this link while it was idle. Jetty would hear
   * of it only when its selector runs. The probe may consume a byte, so such a link must go.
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
    if (route.release(this)) {
      shut();
    }
  }

  @Override
  public boolean remove(Connection same) {
    retire();
    Streams watched = streams;
    if (watched != null && same.isClosed()) {
      watched.cutSoon();
    }
    return true;
  }

  /** Lets the exchanges under way end, and then closes. */
  void retire() {
    onGone.accept(this);
    if (route.retire(this)) {
      shut();
    }
  }

  void closeIfExpired() {
    if (route.retireIfExpired(this)) {
      shut();
    }
  }

  private void shut() {
    onGone.accept(this);
    Connection made = connection;
    if (made != null && !made.isClosed()) {
      made.close();
    }
    Streams watched = streams;
    if (watched != null) {
      watched.disconnect();
    }
  }

  /** Closes the socket in whatever phase it is, unless it is connected and so may be shared. */
  void abandon() {
    if (connection != null) {
      retire();
      release(connection);
      return;
    }
    abandoned = true;
    retire();
    outcome.complete(false);
    EndPoint registered = endPoint;
    if (registered != null) {
      registered.close();
    } else {
      IO.close(channel);
    }
  }
}
