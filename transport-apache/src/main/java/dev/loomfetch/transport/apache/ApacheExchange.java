package dev.loomfetch.transport.apache;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.FetchException;
import dev.loomfetch.Headers;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Registration;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.transport.support.WireFailures;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.hc.core5.http.HttpException;
import org.apache.hc.core5.http.impl.io.ChunkedInputStream;
import org.jspecify.annotations.Nullable;

/**
 * One request and its reply on a connection, which it owns until it releases or aborts it. It is
 * also the stream of the reply's body.
 */
final class ApacheExchange extends InputStream {
  /** A longer body is left to the engine, which does not allocate on the server's word alone. */
  private static final int MAX_PREALLOCATED = 1 << 20;

  /** A body of this size fits the socket's buffer, so writing it cannot hide an early reply. */
  private static final int MAX_INLINE_UPLOAD = 32 * 1024;

  /** About what the method, the version and the fields that the transport adds come to. */
  private static final int OWN_HEAD_BYTES = 128;

  private final ApachePool pool;
  private final ApacheConnection connection;
  private final Request request;

  // Settles release against abort: a connection that is back in the pool is never closed from here.
  private final AtomicBoolean ended = new AtomicBoolean();

  private volatile @Nullable Registration registration;
  private volatile @Nullable ApacheUpload upload;
  private @Nullable ApacheReplyHead head;
  private @Nullable ChunkedInputStream chunks;
  private @Nullable IOException writeFailure;
  private long remaining;
  private boolean finished;

  ApacheExchange(ApachePool pool, ApacheConnection connection, Request request) {
    this.pool = pool;
    this.connection = connection;
    this.request = request;
  }

  Response run(AbortSignal signal) throws IOException {
    registration = signal.onAbort(this::close);
    boolean returned = false;
    try {
      long sentAt = request.wantsTimings() ? System.nanoTime() : 0;
      send();
      if (pool.isSmall()) {
        connection.letOthersRun();
      }
      Response response = receive(sentAt);
      returned = true;
      return response;
    } catch (IOException | HttpException | IllegalArgumentException e) {
      throw failure(e);
    } finally {
      if (!returned) {
        close();
        stopListening();
      }
    }
  }

  private void send() {
    RequestBody body = request.body().orElse(null);
    byte[] bytes = body == null ? null : body.bytes().orElse(null);
    try {
      writeHead(body);
      if (body != null && (bytes == null || bytes.length > MAX_INLINE_UPLOAD)) {
        ApacheUpload started = new ApacheUpload(connection, body);
        upload = started;
        started.start();
        return;
      }
      if (bytes != null) {
        connection.write(bytes, 0, bytes.length);
      }
      connection.flush();
    } catch (IOException e) {
      // A server that stops reading may have said why.
      writeFailure = e;
    }
  }

  private void writeHead(@Nullable RequestBody body) throws IOException {
    Url url = request.url();
    String method = request.method();
    boolean forwards = connection.route().forwards();
    String target = forwards ? url.href() : url.target();
    Headers headers = request.headers();
    connection.writeRequestLine(
        method, target, body == null ? headBytes(target, headers) : Long.MAX_VALUE);
    connection.writeField("Host", url.authority());
    for (int i = 0; i < headers.size(); i++) {
      connection.writeField(headers.name(i), headers.value(i));
    }
    String credentials = connection.route().forwardedAuthorization().orElse(null);
    if (credentials != null) {
      connection.writeField("Proxy-Authorization", credentials);
    }
    if (body != null && body.length() < 0) {
      connection.writeField("Transfer-Encoding", "chunked");
    } else if (body != null || expectsBody(method)) {
      connection.writeField("Content-Length", body == null ? "0" : Long.toString(body.length()));
    }
    connection.endHead();
  }

  private static long headBytes(String target, Headers headers) {
    long bytes = (long) OWN_HEAD_BYTES + target.length();
    for (int i = 0; i < headers.size(); i++) {
      bytes += (long) headers.name(i).length() + ": \r\n".length() + headers.value(i).length();
    }
    return bytes;
  }

  static boolean expectsBody(String method) {
    return method.equals("POST") || method.equals("PUT") || method.equals("PATCH");
  }

  private Response receive(long sentAt) throws IOException, HttpException {
    ApacheReplyHead reply = connection.readHead(request.method());
    head = reply;
    if (request.wantsTimings()) {
      reply.response.timings(connection.timings(sentAt));
    }
    remaining = reply.length;
    if (reply.length == ApacheReplyHead.CHUNKED) {
      chunks = connection.chunkedInput();
    }
    if (reply.length == 0) {
      finish();
      return reply.response.build();
    }
    if (reply.length < 0 || reply.length > Math.min(request.bufferLimit(), MAX_PREALLOCATED)) {
      return reply.response.body(this).build();
    }
    byte[] body = new byte[(int) reply.length];
    for (int at = 0; at < body.length; ) {
      at += readBody(body, at, body.length - at);
    }
    return reply.response.body(body).build();
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] buffer, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, buffer.length);
    if (length == 0 || finished) {
      return length == 0 ? 0 : -1;
    }
    try {
      if (connection.isClosed()) {
        throw new IOException("The response is closed");
      }
      return readBody(buffer, offset, length);
    } catch (IOException | NetworkException e) {
      close();
      throw failure(e);
    }
  }

  private int readBody(byte[] buffer, int offset, int length) throws IOException {
    int count;
    if (chunks != null) {
      count = connection.readChunked(chunks, buffer, offset, length);
    } else if (remaining == ApacheReplyHead.UNTIL_CLOSE) {
      count = connection.read(buffer, offset, length);
    } else {
      count = connection.read(buffer, offset, (int) Math.min(length, remaining));
      if (count < 0) {
        throw new EOFException("The body ended " + remaining + " bytes short of its length");
      }
      remaining -= count;
    }
    if (count < 0 || remaining == 0) {
      finish();
    }
    return count;
  }

  @Override
  public int available() {
    return finished ? 0 : (int) Math.min(connection.buffered(), Math.max(0, remaining));
  }

  private void finish() throws IOException {
    ApacheReplyHead reply = requireNonNull(head);
    ApacheUpload sending = upload;
    // A server that accepts before it has the whole body still needs the rest; one that refuses
    // does not.
    boolean sent = sending == null ? writeFailure == null : sending.isWhole(reply.status < 300);
    // Tinyproxy 1.11 closes after each reply without a word, so a proxy has to say it will not.
    boolean kept = reply.saysKeepAlive || !connection.route().forwards();
    boolean reusable = reply.reusable && kept && sent && !connection.hasSurplus();
    if (!ended.compareAndSet(false, true)) {
      throw new IOException("The exchange was aborted");
    }
    finished = true;
    stopListening();
    if (reusable) {
      pool.release(connection, reply.keepNanos);
    } else {
      connection.close();
      stopUpload();
    }
  }

  private FetchException failure(Exception cause) {
    ApacheUpload sending = upload;
    Throwable ofSource = sending == null ? null : sending.sourceFailure();
    return ofSource != null ? WireFailures.ofSource(ofSource) : ApacheFailures.ofExchange(cause);
  }

  /** Aborts the exchange unless it has finished. Any thread may call it, and it does not block. */
  @Override
  public void close() {
    if (ended.compareAndSet(false, true)) {
      connection.abort();
      stopUpload();
      stopListening();
    }
  }

  private void stopUpload() {
    ApacheUpload sending = upload;
    if (sending != null) {
      sending.stop();
    }
  }

  private void stopListening() {
    Registration listening = registration;
    if (listening != null) {
      listening.close();
    }
  }
}
