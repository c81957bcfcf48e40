package dev.loomfetch.transport.jetty;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.Headers;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Registration;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.Timings;
import dev.loomfetch.transport.support.WireFailures;
import java.io.EOFException;
import java.io.IOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.Response.CompleteListener;
import org.eclipse.jetty.client.Response.ContentSourceListener;
import org.eclipse.jetty.client.Response.SuccessListener;
import org.eclipse.jetty.client.Result;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.util.thread.Invocable;
import org.jspecify.annotations.Nullable;

/**
 * One request and its reply. A body that will be buffered is read on Jetty's selector, so the
 * caller is woken once; any other is handed over as a stream.
 */
final class JettyExchange
    implements ContentSourceListener, SuccessListener, CompleteListener, Invocable.Task {
  /** A longer body is left to the engine, which does not allocate on the server's word alone. */
  private static final int MAX_PREALLOCATED = 1 << 20;

  static final Comparator<JettyExchange> OLDEST_FIRST = Comparator.comparingLong(e -> e.number);

  private static final AtomicLong STARTED = new AtomicLong();
  private static final byte[] NO_BYTES = {};

  private final long number = STARTED.incrementAndGet();
  private final HttpClient client;
  private final Request request;
  private final Consumer<JettyExchange> onEnd;
  private final CompletableFuture<Response> reply = new CompletableFuture<>();
  private final AtomicReference<@Nullable RuntimeException> failure = new AtomicReference<>();

  private volatile @Nullable Registration registration;
  private volatile @Nullable PooledConnection pooled;
  private volatile @Nullable JettyRequest dispatched;
  private volatile Http2Streams.@Nullable Ticket ticket;
  private volatile @Nullable JettyUpload upload;
  private volatile @Nullable JettyReplyStream stream;
  private volatile boolean begun;
  private volatile boolean uploading;
  private volatile boolean complete;
  private volatile boolean turnedAway;

  // Written before the request is handed to Jetty.
  private boolean openedConnection;
  private long sentAt;

  // Written and read by Jetty's callbacks, which follow one another.
  private org.eclipse.jetty.client.@Nullable Request answered;
  private Response.@Nullable Builder head;
  private Content.@Nullable Source source;
  private byte[] body = NO_BYTES;
  private int filled;

  JettyExchange(HttpClient client, Request request, Consumer<JettyExchange> onEnd) {
    this.client = client;
    this.request = request;
    this.onEnd = onEnd;
  }

  /** Returns whether the request reached a connection, and certainly no server processed it. */
  boolean wasTurnedAway() {
    return turnedAway;
  }

  /** Returns whether the server that turned it away served others, and so will come to it too. */
  boolean wasOvertaken() {
    Http2Streams.Ticket followed = ticket;
    return followed != null && followed.wasOvertaken();
  }

  void abortOn(AbortSignal signal) {
    registration =
        signal.onAbort(() -> fail(new AbortedException(signal.reason().orElse("signal"))));
    if (Thread.currentThread().isInterrupted()) {
      fail(new AbortedException("interrupt"));
    }
    if (failure.get() != null) {
      end();
    }
  }

  boolean hasFailed() {
    return failure.get() != null;
  }

  void throwIfFailed() {
    RuntimeException cause = failure.get();
    if (cause != null) {
      throw cause;
    }
  }

  /** Sends without blocking, on {@code through} or else by the client's own queue. */
  void send(@Nullable PooledConnection through) {
    pooled = through;
    openedConnection = through != null && through.claimOpening();
    sentAt = request.wantsTimings() ? System.nanoTime() : 0;
    Http2Streams streams = through == null ? null : through.streams();
    if (streams != null && !streams.hasRoomForHeaders(request)) {
      fail(JettyFailures.ofRequestHeaders());
    }
    if (through != null && failure.get() != null) {
      through.release(through.connection());
      return;
    }
    JettyRequest outgoing = new JettyRequest(client, request, through);
    outgoing.onRequestBegin(this::onBegin);
    request.body().ifPresent(given -> attach(given, outgoing));
    if (through == null) {
      outgoing.send(this);
    } else {
      if (streams != null) {
        ticket = streams.follow(outgoing, this::readAhead);
      }
      through.beforeRequest(uploading);
      through.connection().send(outgoing, this);
    }
    // Jetty 12.1 loses an abort that comes before the send, so one that came meanwhile is made now.
    dispatched = outgoing;
    RuntimeException cause = failure.get();
    if (cause != null || complete) {
      abortWire();
    }
  }

  private void readAhead() {
    JettyReplyStream streamed = stream;
    if (streamed != null) {
      streamed.resume();
    }
  }

  private void attach(RequestBody given, JettyRequest outgoing) {
    uploading = true;
    outgoing.onRequestSuccess(same -> uploading = false);
    byte[] bytes = given.bytes().orElse(null);
    if (bytes != null) {
      outgoing.body(JettyUpload.of(bytes));
    } else {
      upload = new JettyUpload(given, cause -> fail(WireFailures.ofSource(cause)));
      outgoing.body(upload);
    }
  }

  private void onBegin(org.eclipse.jetty.client.Request outgoing) {
    PooledConnection through = pooled;
    if (through != null && through.connection().isClosed()) {
      // Aborting here, before the head is written, makes it certain that nothing was sent.
      outgoing.abort(new IOException("The connection was closed while it was idle"));
      return;
    }
    begun = true;
    JettyUpload pump = upload;
    if (pump != null && failure.get() == null) {
      pump.start();
    }
  }

  Response await() {
    try {
      return reply.get();
    } catch (InterruptedException e) {
      AbortedException aborted = new AbortedException("interrupt");
      fail(aborted);
      Thread.currentThread().interrupt();
      throw aborted;
    } catch (ExecutionException e) {
      throw requireNonNull(failure.get());
    }
  }

  @Override
  public void onContentSource(org.eclipse.jetty.client.Response response, Content.Source content) {
    answered = response.getRequest();
    long length;
    try {
      head = headOf(response);
      length = lengthOf(response);
    } catch (NetworkException e) {
      fail(e);
      response.abort(e);
      return;
    }
    PooledConnection through = pooled;
    if (request.wantsTimings()) {
      head.timings(timings(through));
    }
    if (through != null && through.route().forwards() && !saysKeepAlive(response.getHeaders())) {
      through.retire();
    }
    if (length == 0
        || (length > 0 && length <= Math.min(request.bufferLimit(), MAX_PREALLOCATED))) {
      body = length == 0 ? NO_BYTES : new byte[(int) length];
      source = content;
      run();
    } else {
      JettyReplyStream streamed = new JettyReplyStream(this, content, length, ticket);
      stream = streamed;
      content.demand(streamed);
      reply.complete(head.body(streamed).build());
    }
  }

  private Timings timings(@Nullable PooledConnection through) {
    Duration firstByte = Duration.ofNanos(System.nanoTime() - sentAt);
    if (through == null) {
      return Timings.onUnknownConnection(firstByte);
    }
    return openedConnection
        ? through.dial().timings(firstByte)
        : Timings.onReusedConnection(firstByte);
  }

  /** Tinyproxy 1.11 closes after each reply without a word, so a proxy has to say it will not. */
  private static boolean saysKeepAlive(HttpFields fields) {
    return fields.contains(HttpHeader.CONNECTION, "keep-alive")
        || fields.contains(HttpHeader.PROXY_CONNECTION, "keep-alive");
  }

  private static Response.Builder headOf(org.eclipse.jetty.client.Response response) {
    int status = response.getStatus();
    if (status < 200 || status > 999) {
      throw WireFailures.malformed(
          status == 101 ? "an unrequested 101" : "a bad status, or too many interim replies");
    }
    HttpFields fields = response.getHeaders();
    String[] pairs = new String[2 * fields.size()];
    int at = 0;
    for (HttpField field : fields) {
      pairs[at++] = field.getName();
      pairs[at++] = Objects.requireNonNullElse(field.getValue(), "");
    }
    HttpVersion version = response.getVersion();
    return Response.builder(status)
        .reason(Objects.requireNonNullElse(response.getReason(), ""))
        .protocol(version == HttpVersion.HTTP_2 ? "HTTP/2" : version.asString())
        .headers(Headers.ofReceived(pairs));
  }

  private long lengthOf(org.eclipse.jetty.client.Response response) {
    int status = response.getStatus();
    if (status == 204 || status == 304 || request.method().equals("HEAD")) {
      return 0;
    }
    try {
      return response.getHeaders().getLongField(HttpHeader.CONTENT_LENGTH);
    } catch (NumberFormatException e) {
      throw WireFailures.malformed("a bad Content-Length");
    }
  }

  /** Reads what has arrived of a buffered body. */
  @Override
  public void run() {
    Content.Source content = requireNonNull(source);
    for (Content.Chunk chunk = content.read(); chunk != null; chunk = content.read()) {
      if (Content.Chunk.isFailure(chunk)) {
        readFailed(chunk.getFailure());
        return;
      }
      filled += chunk.get(body, filled, body.length - filled);
      boolean surplus = chunk.hasRemaining();
      boolean last = chunk.isLast();
      chunk.release();
      if (surplus) {
        fail(WireFailures.malformed("a body longer than its Content-Length"));
      }
      if (last || surplus) {
        return;
      }
    }
    content.demand(this);
  }

  /** Over HTTP/2 a read can fail while the exchange waits on; failing its source does nothing. */
  void readFailed(Throwable cause) {
    requireNonNull(answered).abort(cause);
  }

  @Override
  public InvocationType getInvocationType() {
    return InvocationType.NON_BLOCKING;
  }

  /**
   * A server that accepts before it has the whole body still needs the rest; one that refuses does
   * not.
   */
  @Override
  public void onSuccess(org.eclipse.jetty.client.Response response) {
    if (uploading && response.getStatus() >= 300) {
      succeed();
      abortWire();
    }
    PooledConnection through = pooled;
    if (through != null) {
      through.afterReply();
    }
  }

  @Override
  public void onComplete(Result result) {
    uploading = false;
    Http2Streams.Ticket followed = ticket;
    if (followed != null) {
      followed.close();
    }
    if (result.getResponseFailure() == null && head != null) {
      succeed();
    } else if (!complete && failure.get() == null) {
      FetchException cause = classify(result);
      JettyReplyStream streamed = stream;
      // An upload's source must be stopped now, whenever the reply is read.
      if (streamed != null && upload == null) {
        streamed.endWith(cause);
      } else {
        fail(cause);
      }
    }
  }

  private FetchException classify(Result result) {
    Throwable cause = result.getFailure();
    if (cause == null) {
      return WireFailures.malformed("an interim reply that the client does not skip");
    }
    if (cause instanceof NetworkException ours) {
      return ours;
    }
    PooledConnection through = pooled;
    if (through == null && !begun) {
      return JettyFailures.ofConnecting(cause, Duration.ofMillis(client.getConnectTimeout()));
    }
    Http2Streams.Ticket followed = ticket;
    if (through != null && JettyFailures.isEncoderFailure(cause)) {
      through.retire();
      requireNonNull(through.streams()).cutSoon();
    }
    boolean unprocessed =
        !begun
            || JettyFailures.isUnprocessed(cause)
            || (followed != null && followed.isUnprocessed());
    if (result.getResponse().getStatus() != 0 || !unprocessed) {
      return JettyFailures.ofExchange(cause);
    }
    turnedAway = true;
    if (through != null && !JettyFailures.isStreamLimit(cause)) {
      through.retire();
    }
    return WireFailures.notSent(NetworkException.Kind.IO, "was turned away unprocessed", cause);
  }

  private void succeed() {
    if (complete || failure.get() != null) {
      return;
    }
    JettyReplyStream streamed = stream;
    if (filled < body.length) {
      fail(JettyFailures.ofExchange(new EOFException("The body ended before its Content-Length")));
    } else if (streamed != null) {
      complete = true;
      streamed.end();
    } else {
      complete = true;
      end();
      reply.complete(requireNonNull(head).body(body).build());
    }
  }

  /** Closes the exchange unless it is complete, and wakes whoever waits on it. */
  void fail(RuntimeException cause) {
    if (failure.compareAndSet(null, cause)) {
      abortWire();
      end();
      reply.completeExceptionally(cause);
      JettyReplyStream streamed = stream;
      if (streamed != null) {
        streamed.discard();
      }
    }
  }

  private void abortWire() {
    JettyRequest outgoing = dispatched;
    if (outgoing != null && (!complete || uploading)) {
      // Jetty adds its own failures to this one as suppressed, so it is never the caller's.
      outgoing.abort(new IOException("The exchange was aborted"));
    }
  }

  void end() {
    Registration listening = registration;
    if (listening != null) {
      listening.close();
    }
    JettyUpload pump = upload;
    if (pump != null) {
      pump.stop();
    }
    onEnd.accept(this);
  }
}
