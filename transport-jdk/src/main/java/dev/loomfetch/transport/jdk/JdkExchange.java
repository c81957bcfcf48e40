package dev.loomfetch.transport.jdk;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.Headers;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Registration;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Timings;
import dev.loomfetch.spi.TransportSettings;
import java.io.EOFException;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Flow;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One request and its reply. It uses {@code sendAsync}, because {@code send} resolves the name on
 * the caller and can be aborted only by an interrupt.
 */
final class JdkExchange implements HttpResponse.BodySubscriber<@Nullable Void> {
  /** More than this is allocated only as it arrives, not on the server's word alone. */
  private static final int MAX_PREALLOCATED = 1 << 20;

  static final Comparator<JdkExchange> OLDEST_FIRST = Comparator.comparingLong(e -> e.number);

  private static final AtomicLong STARTED = new AtomicLong();
  private static final long POOLING_PATIENCE_MILLIS = 50;

  private final long number = STARTED.incrementAndGet();
  private final long startedAt;
  private final Request request;
  private final JdkRequest outgoing;
  private final TransportSettings settings;
  private final Consumer<JdkExchange> onEnd;
  private final CompletableFuture<Response> reply = new CompletableFuture<>();
  private final CompletableFuture<@Nullable Void> bodyEnded = new CompletableFuture<>();
  private final AtomicBoolean ended = new AtomicBoolean();
  private final AtomicReference<@Nullable Runnable> leaveClient = new AtomicReference<>();

  private volatile @Nullable Registration registration;

  /**
   * This exchange must not hold the {@link HttpClient}. Java 25 frees a client's insides once that
   * object is unreachable, and they hold each connection's last exchange: neither would be freed.
   */
  private volatile boolean started;

  private volatile @Nullable CompletableFuture<?> sending;
  private volatile Flow.@Nullable Subscription subscription;
  private volatile @Nullable JdkReplyStream stream;
  private volatile @Nullable Throwable failure;
  private volatile boolean complete;

  // Written and read by the JDK's callbacks, which follow one another.
  private Response.Builder head = Response.builder(200);
  private byte[] collected = {};
  private boolean noContent;
  private long declared = -1;
  private long received;

  JdkExchange(
      Request request,
      JdkRequest outgoing,
      TransportSettings settings,
      Consumer<JdkExchange> onEnd) {
    this.request = request;
    this.outgoing = outgoing;
    this.settings = settings;
    this.onEnd = onEnd;
    startedAt = request.wantsTimings() ? System.nanoTime() : 0;
  }

  String origin() {
    return request.url().origin();
  }

  boolean isSecure() {
    return request.url().isSecure();
  }

  boolean goesToAnAddress() {
    return !outgoing.goesToAName();
  }

  /** Runs {@code action} once when the exchange ends, or now if it has. */
  void whenEnded(Runnable action) {
    leaveClient.set(action);
    if (ended.get()) {
      leaveClient();
    }
  }

  private void leaveClient() {
    Runnable action = leaveClient.getAndSet(null);
    if (action != null) {
      action.run();
    }
  }

  void abortOn(AbortSignal signal) {
    Registration listening =
        signal.onAbort(() -> fail(JdkAdvice.aborted(signal.reason().orElse("signal"), outgoing)));
    registration = listening;
    if (ended.get()) {
      listening.close();
    } else if (Thread.currentThread().isInterrupted()) {
      fail(new AbortedException("interrupt"));
    }
  }

  /** Sends the request without blocking, unless the exchange was aborted first. */
  void start(HttpClient through) {
    if (failure != null) {
      return;
    }
    started = true;
    JdkUpload upload = outgoing.upload();
    if (upload != null) {
      upload.onFailure(cause -> fail(JdkFailures.ofSource(cause)));
    }
    CompletableFuture<HttpResponse<@Nullable Void>> future =
        through.sendAsync(outgoing, this::onHead);
    sending = future;
    future.whenComplete(this::onOutcome);
    if (failure != null) {
      cancel();
    }
  }

  Response await() throws IOException {
    try {
      Response response = reply.get();
      if (noContent) {
        awaitPooling();
      }
      return response;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      AbortedException aborted = new AbortedException("interrupt");
      fail(aborted);
      throw aborted;
    } catch (ExecutionException e) {
      if (e.getCause() instanceof RuntimeException unchecked) {
        throw unchecked;
      }
      throw new IOException(e.getCause());
    }
  }

  /**
   * After a 204 the connection is back in the pool only when the JDK's future completes. In Java 21
   * to 25 that is on the common pool, which may be busy for long, and then the reply does not wait
   * for it.
   */
  private void awaitPooling() throws InterruptedException {
    try {
      requireNonNull(sending).get(POOLING_PATIENCE_MILLIS, TimeUnit.MILLISECONDS);
    } catch (ExecutionException | CancellationException | TimeoutException e) {
      // The reply is whole. At worst the next call opens another connection.
    }
  }

  private HttpResponse.BodySubscriber<@Nullable Void> onHead(HttpResponse.ResponseInfo info) {
    try {
      readHead(info);
    } catch (NetworkException e) {
      fail(e);
      // Given a subscriber, the client could finish a short body and pool the connection.
      throw e;
    }
    // Java 25's own adapter for a subscriber (not Java 21's) would end each body on the common
    // pool.
    return this;
  }

  private void readHead(HttpResponse.ResponseInfo info) {
    int status = info.statusCode();
    if (status < 100 || status > 999) {
      throw JdkFailures.malformed(null);
    }
    HttpHeaders fields = info.headers();
    head =
        Response.builder(status)
            .protocol(info.version() == HttpClient.Version.HTTP_1_1 ? "HTTP/1.1" : "HTTP/2")
            .headers(headers(fields));
    if (request.wantsTimings()) {
      head.timings(Timings.onUnknownConnection(Duration.ofNanos(System.nanoTime() - startedAt)));
    }
    noContent = status == 204;
    if (noContent || status == 304 || request.method().equals("HEAD")) {
      fields.firstValue("content-length").ifPresent(JdkFraming::number);
      declared = 0;
      return;
    }
    declared = JdkFraming.declaredLength(fields);
    if (declared < 0 || declared > request.bufferLimit()) {
      stream = new JdkReplyStream(this);
    }
  }

  private Headers headers(HttpHeaders fields) {
    List<String> pairs = new ArrayList<>(2 * fields.map().size());
    long bytes = 0;
    for (Map.Entry<String, List<String>> field : fields.map().entrySet()) {
      if (!field.getKey().startsWith(":")) {
        for (String value : field.getValue()) {
          pairs.add(field.getKey());
          pairs.add(value);
          bytes += field.getKey().length() + value.length() + ": \r\n".length();
        }
      }
    }
    if (bytes > settings.maxHeaderBytes()) {
      throw JdkFailures.headersTooLarge(null);
    }
    return Headers.ofReceived(pairs.toArray(String[]::new));
  }

  @Override
  public void onSubscribe(Flow.Subscription body) {
    subscription = body;
    if (failure != null) {
      Unpinned.run(body::cancel);
      return;
    }
    CompletableFuture<?> future = sending;
    if (future != null && !noContent) {
      // From here on the subscriber hears of everything. Left to itself the future would complete
      // on the common pool, which on Java 21 with two processors starts a thread each time.
      future.complete(null);
    }
    JdkReplyStream streamed = stream;
    if (streamed != null) {
      reply.complete(head.body(streamed).build());
    }
    body.request(streamed == null ? Long.MAX_VALUE : 1);
  }

  @Override
  public void onNext(List<ByteBuffer> buffers) {
    int offset = (int) received;
    for (ByteBuffer buffer : buffers) {
      received += buffer.remaining();
    }
    JdkReplyStream streamed = stream;
    if (declared >= 0 && received > declared) {
      fail(JdkFailures.malformed(null));
    } else if (streamed != null) {
      streamed.add(buffers);
    } else {
      collect(buffers, offset);
    }
  }

  /** Copies at once, since each of the JDK's buffers keeps a block of 16 KiB alive. */
  private void collect(List<ByteBuffer> buffers, int from) {
    if (received > collected.length) {
      collected =
          Arrays.copyOf(
              collected, (int) Math.min(declared, Math.max(MAX_PREALLOCATED, 2 * received)));
    }
    ByteBuffer rest = ByteBuffer.wrap(collected).position(from);
    buffers.forEach(rest::put);
  }

  @Override
  public void onError(Throwable cause) {
    fail(JdkFailures.ofBody(cause));
    bodyEnded.completeExceptionally(cause);
  }

  @Override
  public void onComplete() {
    complete = true;
    JdkReplyStream streamed = stream;
    if (received < declared) {
      // Over HTTP/2 Java 21 to 25 do not check a body against its Content-Length.
      onError(new EOFException("The body ended before its Content-Length"));
    } else if (streamed != null) {
      streamed.end();
    } else {
      end();
      reply.complete(head.body(collected).build());
    }
    bodyEnded.complete(null);
  }

  @Override
  public CompletionStage<@Nullable Void> getBody() {
    return bodyEnded;
  }

  private void onOutcome(@Nullable HttpResponse<?> response, @Nullable Throwable cause) {
    if (cause != null) {
      fail(JdkAdvice.explain(JdkFailures.of(cause, outgoing.upload(), settings), cause, outgoing));
    } else if (response != null && subscription == null) {
      // The only reply that never reaches the body handler is a 407 to CONNECT.
      fail(JdkFailures.tunnelRefused(String.valueOf(response.statusCode())));
    }
  }

  void demand() {
    requireNonNull(subscription).request(1);
  }

  /** Closes the exchange unless it is complete, and wakes whoever waits on it. */
  void fail(Throwable cause) {
    if (failure != null) {
      return;
    }
    failure = cause;
    // Cancelling reports a failure of its own, which finds this one in its place.
    cancel();
    end();
    reply.completeExceptionally(cause);
    JdkReplyStream streamed = stream;
    if (streamed != null) {
      streamed.end();
    }
  }

  @Nullable Throwable failure() {
    return failure;
  }

  private void cancel() {
    if (!complete && started) {
      Unpinned.run(this::cancelInClient);
    }
  }

  private void cancelInClient() {
    if (complete) {
      // The body ended during the hand-over, and its connection may serve another call by now.
      return;
    }
    CompletableFuture<?> future = sending;
    if (future != null) {
      // After some failures of its own, such as too many interim replies, Java 21 to 25 leave the
      // connection open. A future that is done cancels nothing, but one derived from it does.
      (future.isCompletedExceptionally() ? future.newIncompleteFuture() : future).cancel(true);
    }
    Flow.Subscription body = subscription;
    if (body != null) {
      body.cancel();
    }
    // With data still queued Java 21 to 25 tell a cancelled subscriber nothing more, yet keep the
    // exchange, and will not shut down, until the subscriber says that the body has ended.
    bodyEnded.completeExceptionally(requireNonNull(failure));
  }

  void end() {
    if (ended.compareAndSet(false, true)) {
      Registration listening = registration;
      if (listening != null) {
        listening.close();
      }
      JdkUpload upload = outgoing.upload();
      if (upload != null) {
        upload.stop();
      }
      leaveClient();
      onEnd.accept(this);
    }
  }
}
