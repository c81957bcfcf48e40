package dev.loomfetch.transport.apache;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.Socket;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SocketChannel;
import java.util.function.Consumer;
import javax.net.ssl.SSLSocket;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.HttpException;
import org.apache.hc.core5.http.config.Http1Config;
import org.apache.hc.core5.http.impl.BasicHttpTransportMetrics;
import org.apache.hc.core5.http.impl.io.ChunkedInputStream;
import org.apache.hc.core5.http.impl.io.ChunkedOutputStream;
import org.apache.hc.core5.http.impl.io.DefaultHttpResponseParser;
import org.apache.hc.core5.http.impl.io.SessionInputBufferImpl;
import org.apache.hc.core5.http.impl.io.SessionOutputBufferImpl;
import org.apache.hc.core5.util.CharArrayBuffer;
import org.jspecify.annotations.Nullable;

/**
 * HttpCore's parser and codecs on one socket. The socket is a channel's, so that an interrupt ends
 * a read on any kind of thread, and so that it can be probed without blocking. One thread reads and
 * one writes at a time; any thread may close.
 */
final class Connection {
  private static final int INPUT_BUFFER = 8192;
  private static final int OUTPUT_BUFFER = 4096;
  private static final int DIRECT_READ = 1024;
  private static final int MAX_INTERIM_REPLIES = 64;
  private static final int PARK_EVERY = 16;

  /** The JDK copies through a direct buffer as large as the transfer, and keeps that buffer. */
  static final int MAX_TRANSFER = 128 * 1024;

  /** A close within this time of the last reply races the next request, probed or not. */
  private static final long UNPROBED_NANOS = 100_000;

  private static final Http1Config UNLIMITED =
      Http1Config.custom().setMaxLineLength(-1).setMaxHeaderCount(-1).build();

  private final String route;
  private final Dial dial;
  private final int maxHeaderBytes;
  private final Consumer<Connection> onClose;
  private final SessionInputBufferImpl input =
      new SessionInputBufferImpl(
          new BasicHttpTransportMetrics(), INPUT_BUFFER, DIRECT_READ, 0, null);
  private final SessionOutputBufferImpl output = new SessionOutputBufferImpl(OUTPUT_BUFFER);
  private final DefaultHttpResponseParser parser = new DefaultHttpResponseParser(UNLIMITED);
  private final CharArrayBuffer line = new CharArrayBuffer(128);
  private final Framing framing = new Framing();

  private volatile @Nullable SocketChannel channel;
  private volatile boolean closed;
  private InputStream in = InputStream.nullInputStream();
  private OutputStream out = OutputStream.nullOutputStream();
  private boolean secure;
  private int exchanges;
  private long idleSince;
  private long keepNanos;

  Connection(String route, Dial dial, int maxHeaderBytes, Consumer<Connection> onClose) {
    this.route = route;
    this.dial = dial;
    this.maxHeaderBytes = maxHeaderBytes;
    this.onClose = onClose;
  }

  String route() {
    return route;
  }

  Dial dial() {
    return dial;
  }

  void own(SocketChannel opened) throws IOException {
    channel = opened;
    if (closed) {
      opened.close();
      throw new ClosedChannelException();
    }
  }

  void use(Socket socket) throws IOException {
    in = socket.getInputStream();
    out = socket.getOutputStream();
    secure = socket instanceof SSLSocket;
  }

  void writeRequestLine(String method, String target) throws IOException {
    line.clear();
    line.append(method);
    line.append(' ');
    line.append(target);
    line.append(" HTTP/1.1");
    output.writeLine(line, out);
  }

  void writeField(String name, String value) throws IOException {
    line.clear();
    line.append(name);
    line.append(": ");
    line.append(value);
    output.writeLine(line, out);
  }

  void endHead() throws IOException {
    line.clear();
    output.writeLine(line, out);
  }

  void write(byte[] bytes, int offset, int length) throws IOException {
    output.write(bytes, offset, length, out);
  }

  ChunkedOutputStream chunkedOutput() {
    return new ChunkedOutputStream(output, out, 1);
  }

  void flush() throws IOException {
    output.flush(out);
  }

  /**
   * Gives the carrier to other ready threads between a request and the first read of its reply.
   * Under load the reply is then often there, which saves a failed read and arming the poller
   * ({@code get-1k@64} in the wire benchmark). Some exchanges go without: threads that only ever
   * yield would keep the carriers from the scheduler's other queues.
   */
  @SuppressWarnings("ThreadPriorityCheck") // Nothing but speed depends on the yield.
  void letOthersRun() {
    if (++exchanges % PARK_EVERY != 0 && Thread.currentThread().isVirtual()) {
      Thread.yield();
    }
  }

  /** Returns the next head that is not an interim one. */
  ClassicHttpResponse readHead() throws IOException, HttpException {
    for (int interim = 0; interim <= MAX_INTERIM_REPLIES; interim++) {
      framing.count = input.length();
      ClassicHttpResponse head = parser.parse(input, framing);
      if (framing.count - input.length() > maxHeaderBytes) {
        throw Failures.headersTooLarge();
      }
      if (head.getCode() / 100 != 1 || head.getCode() == 101) {
        return head;
      }
    }
    throw Failures.malformed("more than " + MAX_INTERIM_REPLIES + " interim replies");
  }

  int read(byte[] buffer, int offset, int length) throws IOException {
    return input.read(buffer, offset, Math.min(length, MAX_TRANSFER), in);
  }

  ChunkedInputStream chunkedInput() {
    return new ChunkedInputStream(input, framing, UNLIMITED);
  }

  int readChunked(ChunkedInputStream chunks, byte[] buffer, int offset, int length)
      throws IOException {
    framing.count = 0;
    return chunks.read(buffer, offset, Math.min(length, MAX_TRANSFER));
  }

  int buffered() {
    return input.length();
  }

  /** Returns whether bytes have arrived that no request asked for. */
  boolean hasSurplus() throws IOException {
    return input.hasBufferedData() || (secure && in.available() > 0);
  }

  void rest(long nanos) {
    idleSince = System.nanoTime();
    keepNanos = nanos;
  }

  long idleNanos() {
    return System.nanoTime() - idleSince;
  }

  /** Returns whether an idle connection is within its time, and the server has sent it nothing. */
  boolean isFresh() {
    long idle = idleNanos();
    SocketChannel socket = channel;
    if (closed || socket == null || idle >= keepNanos) {
      return false;
    }
    if (idle < UNPROBED_NANOS) {
      return true;
    }
    try {
      socket.configureBlocking(false);
      int count = socket.read(ByteBuffer.allocate(1));
      socket.configureBlocking(true);
      return count == 0;
    } catch (IOException e) {
      return false;
    }
  }

  boolean isClosed() {
    return closed;
  }

  /** Closes with a reset, so that what is still in the system's buffer is not sent. */
  void abort() {
    SocketChannel socket = channel;
    try {
      if (socket != null) {
        socket.setOption(StandardSocketOptions.SO_LINGER, 0);
      }
    } catch (IOException e) {
      // It is closed already.
    }
    close();
  }

  /** Closes the channel beneath TLS, whose own close would wait for a blocked reader or writer. */
  void close() {
    closed = true;
    dial.abandon();
    onClose.accept(this);
    SocketChannel socket = channel;
    try {
      if (socket != null) {
        socket.close();
      }
    } catch (IOException e) {
      // The descriptor is released all the same.
    }
  }

  /**
   * The socket as the parsers of heads, chunk sizes and trailers see it. HttpCore would take the
   * end of the stream for the end of a header block, and has no limit on a block's size.
   */
  private final class Framing extends InputStream {
    long count;

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
      if (count > Math.max(maxHeaderBytes, 2 * INPUT_BUFFER)) {
        throw Failures.headersTooLarge();
      }
      int read = in.read(buffer, offset, length);
      if (read < 0) {
        throw new EOFException("The server closed the connection");
      }
      count += read;
      return read;
    }
  }
}
