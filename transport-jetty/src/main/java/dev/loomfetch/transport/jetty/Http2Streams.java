package dev.loomfetch.transport.jetty;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.Url;
import java.io.EOFException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.RetryableRequestException;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http2.ErrorCode;
import org.eclipse.jetty.http2.HTTP2Connection;
import org.eclipse.jetty.http2.HTTP2Session;
import org.eclipse.jetty.http2.api.Session;
import org.eclipse.jetty.http2.frames.DataFrame;
import org.eclipse.jetty.http2.frames.Frame;
import org.eclipse.jetty.http2.frames.GoAwayFrame;
import org.eclipse.jetty.http2.frames.HeadersFrame;
import org.eclipse.jetty.http2.frames.ResetFrame;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.util.thread.Invocable;
import org.jspecify.annotations.Nullable;

/**
 * Watches the frames of one HTTP/2 connection, so that its end neither strands an exchange nor
 * costs a reply that has arrived. Jetty 12.1.15 leaves several such cases to its idle timeout,
 * which is off. It shows each frame here before it acts on it or writes it.
 */
final class Http2Streams implements HTTP2Session.FrameListener, Connection.Listener {
  /** Time for Jetty to hand over what is already in memory, which takes no help from a caller. */
  private static final long GRACE_SECONDS = 5;

  /** What HTTP/2 adds to the size of each field. */
  private static final int FIELD_OVERHEAD = 32;

  /** The four pseudo-headers and a length, but for the method and the URL. */
  private static final int ADDED_FIELDS = 5 * FIELD_OVERHEAD + 64;

  private final HttpClient client;
  private final HTTP2Connection connection;
  private final Map<Integer, Ticket> open = new ConcurrentHashMap<>();
  private volatile int lastOpened;
  private volatile int lastAccepted = Integer.MAX_VALUE;

  private Http2Streams(HttpClient client, HTTP2Connection connection) {
    this.client = client;
    this.connection = connection;
  }

  static Http2Streams watch(HttpClient client, HTTP2Connection connection) {
    Http2Streams streams = new Http2Streams(client, connection);
    connection.getSession().addEventListener(streams);
    connection.addEventListener(streams);
    return streams;
  }

  /** Headers past the server's limit would make Jetty stop writing for every stream. */
  boolean hasRoomForHeaders(Request request) {
    Url url = request.url();
    int size = ADDED_FIELDS + request.method().length() + url.origin().length();
    size += url.path().length() + url.query().orElse("").length();
    Headers headers = request.headers();
    for (int i = 0; i < headers.size(); i++) {
      size += FIELD_OVERHEAD + headers.name(i).length() + headers.value(i).length();
    }
    return size <= connection.getSession().getGenerator().getHpackEncoder().getMaxHeaderListSize();
  }

  /** Follows a request that is about to be sent, and reports when all of its reply is in memory. */
  Ticket follow(JettyRequest request, Runnable onArrived) {
    Ticket ticket = new Ticket(request, onArrived);
    request.trailersSupplier(ticket);
    return ticket;
  }

  @Override
  public void onOutgoingFrame(Session session, Frame frame) {
    if (frame instanceof HeadersFrame head
        && head.getMetaData().getTrailersSupplier() instanceof Ticket ticket) {
      ticket.id = head.getStreamId();
      lastOpened = ticket.id;
      open.put(ticket.id, ticket);
      if (ticket.closed) {
        open.remove(ticket.id);
      }
      // Jetty misses a stream that is being opened while it handles a GOAWAY.
      turnAwayIfExcluded(ticket);
    }
  }

  @Override
  public void onIncomingFrame(Session session, Frame frame) {
    if (frame instanceof DataFrame data) {
      received(data.getStreamId(), data.remaining(), data.isEndStream());
    } else if (frame instanceof HeadersFrame head) {
      received(head.getStreamId(), 0, head.isEndStream());
    } else if (frame instanceof ResetFrame reset) {
      Ticket ticket = open.get(reset.getStreamId());
      if (ticket != null && reset.getError() == ErrorCode.REFUSED_STREAM_ERROR.code) {
        ticket.refused = true;
      }
    } else if (frame instanceof GoAwayFrame goAway) {
      // Jetty ignores a later GOAWAY that excludes more streams.
      lastAccepted = Math.min(lastAccepted, goAway.getLastStreamId());
      open.values().forEach(this::turnAwayIfExcluded);
    }
  }

  private void received(int id, int bytes, boolean last) {
    Ticket ticket = open.get(id);
    if (ticket != null && !ticket.arrived) {
      ticket.bytes += bytes;
      if (last) {
        ticket.arrived = true;
        ticket.onArrived.run();
      }
    }
  }

  private void turnAwayIfExcluded(Ticket ticket) {
    if (ticket.id > lastAccepted) {
      client
          .getExecutor()
          .execute(() -> ticket.request.abort(new RetryableRequestException("GOAWAY")));
    }
  }

  /**
   * Once this returns, Jetty drops the replies that it has parsed and not yet handed over. So it
   * waits, on a thread of the pool, for a task of its own that is queued behind them.
   */
  @Override
  public void onClosed(Connection same) {
    if (open.isEmpty()) {
      return;
    }
    CountDownLatch handedOver = new CountDownLatch(1);
    connection.offerTask(
        Invocable.from(Invocable.InvocationType.NON_BLOCKING, handedOver::countDown), false);
    try {
      if (handedOver.await(GRACE_SECONDS, TimeUnit.SECONDS)) {
        open.values().stream().filter(ticket -> !ticket.arrived).forEach(Http2Streams::cut);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    cutSoon();
  }

  /** Fails whatever is still waiting a little after the connection has ended. */
  void cutSoon() {
    if (!open.isEmpty() && client.isRunning()) {
      client
          .getScheduler()
          .schedule(
              () -> open.values().forEach(Http2Streams::cut), GRACE_SECONDS, TimeUnit.SECONDS);
    }
  }

  private static void cut(Ticket ticket) {
    ticket.request.abort(new EOFException());
  }

  /** Closes the socket. Jetty's own close sends GOAWAY, and keeps the socket until one returns. */
  void disconnect() {
    connection.getSession().disconnect();
  }

  /**
   * What the frames tell of one exchange. It poses as the source of the request's trailers, of
   * which it has none, since that is the only object of a request that Jetty puts into its frame.
   */
  final class Ticket implements Supplier<@Nullable HttpFields> {
    private final JettyRequest request;
    private final Runnable onArrived;
    private volatile int id;
    private volatile boolean arrived;
    private volatile boolean refused;
    private volatile boolean closed;

    // Written by the parser, and read only after arrived.
    private long bytes;

    private Ticket(JettyRequest request, Runnable onArrived) {
      this.request = request;
      this.onArrived = onArrived;
    }

    @Override
    public @Nullable HttpFields get() {
      return null;
    }

    boolean hasArrived() {
      return arrived;
    }

    /** Jetty empties the queue of a stream that it fails, but leaves the end mark to be read. */
    boolean isWhole(long read) {
      return arrived && bytes == read;
    }

    /** Returns whether the server has said that it did not process the request, and will not. */
    boolean isUnprocessed() {
      // Streams open in order, so one that has no number yet would get a higher one than this.
      int opened = lastOpened;
      int own = id;
      return refused || (own == 0 ? opened >= lastAccepted : own > lastAccepted);
    }

    /** Returns whether a GOAWAY let another request of this connection through, and not this. */
    boolean wasOvertaken() {
      int accepted = lastAccepted;
      return !refused
          && lastOpened > 0
          && accepted > 0
          && (id == 0 ? accepted < Integer.MAX_VALUE : id > accepted);
    }

    void close() {
      closed = true;
      open.remove(id);
    }
  }
}
