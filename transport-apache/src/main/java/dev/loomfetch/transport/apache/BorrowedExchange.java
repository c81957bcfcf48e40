package dev.loomfetch.transport.apache;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.Headers;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Registration;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.transport.support.HelperThreads;
import dev.loomfetch.transport.support.WireFailures;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.function.Consumer;
import org.apache.hc.client5.http.ConnectTimeoutException;
import org.apache.hc.client5.http.classic.methods.HttpUriRequestBase;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.protocol.HttpClientContext;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.HttpEntity;
import org.apache.hc.core5.http.HttpVersion;
import org.apache.hc.core5.http.MessageConstraintException;
import org.apache.hc.core5.http.io.entity.AbstractHttpEntity;
import org.apache.hc.core5.io.Closer;
import org.jspecify.annotations.Nullable;

/**
 * One exchange on a user's client, and the stream of its reply's body. That client's lookups ignore
 * a cancel and its sockets ignore the interrupt of a platform thread, so each blocking step runs on
 * a virtual thread while the caller waits for it.
 */
final class BorrowedExchange extends InputStream {
  private static final int BLOCK = 32 * 1024;

  private final HttpUriRequestBase message;
  private final HttpClientContext context = HttpClientContext.create();
  private final Consumer<BorrowedExchange> onEnd;

  private volatile @Nullable Registration registration;
  private volatile @Nullable Future<?> step;
  private volatile @Nullable Throwable sourceFailure;
  private volatile boolean closed;
  private volatile boolean finished;
  private InputStream content = InputStream.nullInputStream();
  private ByteBuffer block = ByteBuffer.allocate(0);

  BorrowedExchange(Request request, RequestConfig config, Consumer<BorrowedExchange> onEnd) {
    this.onEnd = onEnd;
    message = new HttpUriRequestBase(request.method(), request.url().toUri());
    message.setConfig(config);
    for (int i = 0; i < request.headers().size(); i++) {
      message.addHeader(request.headers().name(i), request.headers().value(i));
    }
    if (request.body().isPresent() || ApacheExchange.expectsBody(request.method())) {
      message.setEntity(new Entity(request.body().orElse(RequestBody.of(new byte[0], ""))));
    }
  }

  Response run(CloseableHttpClient client, AbortSignal signal) {
    registration = signal.onAbort(this::close);
    return await(() -> open(client));
  }

  private Response open(CloseableHttpClient client) throws IOException {
    ClassicHttpResponse head = client.executeOpen(null, message, context);
    if (context.getEndpointDetails() != null && !hasBegun()) {
      // The client hands on the proxy's refusal as if it were the server's reply.
      Closer.closeQuietly(head);
      throw WireFailures.tunnelRefused(head.getCode());
    }
    Response.Builder response =
        Response.builder(head.getCode())
            .reason(Objects.requireNonNullElse(head.getReasonPhrase(), ""))
            .protocol(HttpVersion.HTTP_1_0.equals(head.getVersion()) ? "HTTP/1.0" : "HTTP/1.1")
            .headers(Headers.ofReceived(fields(head)));
    HttpEntity entity = head.getEntity();
    if (entity == null) {
      head.close();
      finish();
      return response.build();
    }
    content = entity.getContent();
    return response.body(this).build();
  }

  private static String[] fields(ClassicHttpResponse head) {
    Header[] headers = head.getHeaders();
    String[] fields = new String[headers.length * 2];
    for (int i = 0; i < headers.length; i++) {
      fields[2 * i] = headers[i].getName();
      fields[2 * i + 1] = Objects.requireNonNullElse(headers[i].getValue(), "");
    }
    return fields;
  }

  /**
   * The client notes the request once it has a connection and a tunnel; it may have tried twice.
   */
  private boolean hasBegun() {
    return context.getRequest() != null;
  }

  private <T> T await(Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    step = task;
    if (closed) {
      task.cancel(false);
    }
    HelperThreads.create(task).start();
    try {
      return task.get();
    } catch (InterruptedException e) {
      close();
      Thread.currentThread().interrupt();
      throw new AbortedException("interrupt");
    } catch (CancellationException e) {
      close();
      throw new AbortedException("close");
    } catch (ExecutionException e) {
      close();
      throw failure(Objects.requireNonNullElse(e.getCause(), e));
    }
  }

  private FetchException failure(Throwable cause) {
    Throwable ofSource = sourceFailure;
    if (ofSource != null) {
      return WireFailures.ofSource(ofSource);
    }
    NetworkException named;
    if (cause instanceof ConnectTimeoutException) {
      named =
          WireFailures.notSent(
              NetworkException.Kind.CONNECT, "passed the client's connect timeout", cause);
    } else if (cause instanceof MessageConstraintException) {
      named =
          WireFailures.notSent(
              NetworkException.Kind.PROTOCOL,
              "got headers past the client's limits (Http1Config)",
              null);
    } else if (hasBegun() || cause instanceof FetchException) {
      return ApacheFailures.ofExchange(cause);
    } else {
      named = WireFailures.notSent(cause);
    }
    return hasBegun() ? named.afterSending() : named;
  }

  @Override
  public int read() {
    return fill() ? block.get() & 0xff : -1;
  }

  @Override
  public int read(byte[] buffer, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, buffer.length);
    if (length == 0 || !fill()) {
      return length == 0 ? 0 : -1;
    }
    int count = Math.min(length, block.remaining());
    block.get(buffer, offset, count);
    return count;
  }

  private boolean fill() {
    while (!finished && (closed || !block.hasRemaining())) {
      byte[] bytes = block.capacity() == 0 ? new byte[BLOCK] : block.array();
      int count = await(() -> content.read(bytes));
      block = ByteBuffer.wrap(bytes, 0, Math.max(0, count));
      if (count < 0) {
        finish();
      }
    }
    return !finished;
  }

  private void finish() {
    finished = true;
    close();
  }

  /** Cancels, since closing the client's own stream would read the body to its end. */
  @Override
  public void close() {
    closed = true;
    Future<?> running = step;
    if (!finished) {
      if (running != null) {
        running.cancel(true);
      }
      message.cancel();
    }
    Registration listening = registration;
    if (listening != null) {
      listening.close();
    }
    onEnd.accept(this);
  }

  /** It is not repeatable, which keeps the client from sending its request twice. */
  private final class Entity extends AbstractHttpEntity {
    private final RequestBody body;

    Entity(RequestBody body) {
      super((String) null, null, body.length() < 0);
      this.body = body;
    }

    @Override
    public void writeTo(OutputStream out) throws IOException {
      boolean writing = false;
      try (InputStream source = body.open()) {
        byte[] bytes = new byte[BLOCK];
        for (int count = source.read(bytes); count >= 0; count = source.read(bytes)) {
          writing = true;
          out.write(bytes, 0, count);
          out.flush();
          writing = false;
        }
      } catch (IOException | RuntimeException | Error e) {
        sourceFailure = writing ? null : e;
        // Otherwise the client ends a cut body as if it were whole, and an Error closes its pool
        // (HttpClient 5.6).
        message.cancel();
        throw new IOException("The body could not be sent", e);
      }
    }

    @Override
    public InputStream getContent() throws IOException {
      return body.open();
    }

    @Override
    public long getContentLength() {
      return body.length();
    }

    @Override
    public boolean isStreaming() {
      return false;
    }

    @Override
    public void close() {}
  }
}
