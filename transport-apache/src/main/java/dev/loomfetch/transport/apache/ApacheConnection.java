package dev.loomfetch.transport.apache;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Timings;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.support.Dial;
import dev.loomfetch.transport.support.Route;
import dev.loomfetch.transport.support.TlsPeer;
import dev.loomfetch.transport.support.WireFailures;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.Socket;
import java.net.SocketException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SocketChannel;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.function.Consumer;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLSocket;
import org.apache.hc.core5.http.HttpException;
import org.apache.hc.core5.http.config.Http1Config;
import org.apache.hc.core5.http.impl.io.ChunkedInputStream;
import org.apache.hc.core5.http.impl.io.ChunkedOutputStream;
import org.apache.hc.core5.http.impl.io.SessionOutputBufferImpl;
import org.apache.hc.core5.util.CharArrayBuffer;
import org.jspecify.annotations.Nullable;

/**
 * HttpCore's parser and codecs on one socket. The socket is a channel's, so that an interrupt ends
 * a read on any kind of thread, and so that it can be probed without blocking. One thread reads and
 * one writes at a time; any thread may close.
 */
final class ApacheConnection implements Dial.Owner {
  private static final int SMALL_OUTPUT = 512;
  private static final int LARGE_OUTPUT = 4096;
  private static final int MAX_INTERIM_REPLIES = 64;
  private static final int PARK_EVERY = 16;

  /** The JDK copies through a direct buffer as large as the transfer, and keeps that buffer. */
  static final int MAX_TRANSFER = 128 * 1024;

  /** A close within this time of the last reply races the next request, probed or not. */
  private static final long UNPROBED_NANOS = 100_000;

  private static final Http1Config UNLIMITED =
      Http1Config.custom().setMaxLineLength(-1).setMaxHeaderCount(-1).build();

  private final Route route;
  private final String routeKey;
  private final TransportSettings settings;
  private final Dial dial;
  private final Consumer<ApacheConnection> onClose;
  private final ReplyInput input = new ReplyInput();
  private final HeadReader heads = new HeadReader();
  private final CharArrayBuffer line = new CharArrayBuffer(64);
  private final FramingInput framing = new FramingInput();

  private volatile @Nullable SocketChannel channel;
  private volatile boolean closed;
  private InputStream in = InputStream.nullInputStream();
  private OutputStream out = OutputStream.nullOutputStream();
  private SessionOutputBufferImpl output = new SessionOutputBufferImpl(SMALL_OUTPUT);
  private boolean secure;
  private boolean reused;
  private int exchanges;
  private long idleSince;
  private long keepNanos;

  ApacheConnection(Route route, TransportSettings settings, Consumer<ApacheConnection> onClose) {
    this.route = route;
    this.settings = settings;
    this.onClose = onClose;
    routeKey = route.key();
    dial = new Dial(settings, route);
  }

  Route route() {
    return route;
  }

  String routeKey() {
    return routeKey;
  }

  /** Returns the timings of the exchange under way, whose reply's head has just been read. */
  Timings timings(long sentAt) {
    Duration firstByte = Duration.ofNanos(System.nanoTime() - sentAt);
    return reused ? Timings.onReusedConnection(firstByte) : dial.timings(firstByte);
  }

  void connect(AbortSignal signal) {
    dial.connect(this, signal);
  }

  @Override
  public void handshake(SocketChannel opened) throws IOException {
    channel = opened;
    if (closed) {
      opened.close();
      throw new ClosedChannelException();
    }
    secure = route.url().isSecure();
    Socket socket = secure ? startTls(opened.socket()) : opened.socket();
    in = socket.getInputStream();
    out = socket.getOutputStream();
  }

  private Socket startTls(Socket plain) throws IOException {
    TlsPeer peer = new TlsPeer(route, settings);
    SSLSocket socket =
        (SSLSocket)
            settings
                .sslContext()
                .getSocketFactory()
                .createSocket(plain, peer.name(), route.url().port(), true);
    socket.setSSLParameters(peer.configure(socket.getSSLParameters()));
    try {
      socket.startHandshake();
    } catch (SocketException e) {
      throw new SSLException("The connection ended during the handshake", e);
    }
    peer.verify(socket.getSession());
    return socket;
  }

  /** Begins a request of about {@code bytes}, which leaves in one piece if it is a small one. */
  void writeRequestLine(String method, String target, long bytes) throws IOException {
    if (bytes > output.capacity() && output.capacity() < LARGE_OUTPUT) {
      output = new SessionOutputBufferImpl(LARGE_OUTPUT);
    }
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
    for (int i = 0; i < value.length(); i++) {
      if (value.charAt(i) > '~') {
        // HttpCore 5.4 would write U+0080 to U+009F as question marks.
        byte[] bytes = line.toString().getBytes(StandardCharsets.ISO_8859_1);
        write(bytes, 0, bytes.length);
        line.clear();
        break;
      }
    }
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
  ApacheReplyHead readHead(String method) throws IOException, HttpException {
    for (int interim = 0; interim <= MAX_INTERIM_REPLIES; interim++) {
      framing.count = input.length();
      heads.read(input, framing);
      long bytes = framing.count - input.length();
      if (bytes > settings.maxHeaderBytes()) {
        throw WireFailures.headersTooLarge();
      }
      int status = heads.status().getStatusCode();
      if (status / 100 != 1 || status == 101) {
        ApacheReplyHead head = new ApacheReplyHead(heads.status(), heads.fields(), method);
        if (bytes > ReplyInput.LARGEST) {
          heads.forget();
        }
        return head;
      }
    }
    throw WireFailures.malformed("more than " + MAX_INTERIM_REPLIES + " interim replies");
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
    return input.length() > 0 || (secure && in.available() > 0);
  }

  void rest(long nanos) {
    reused = true;
    idleSince = System.nanoTime();
    keepNanos = nanos;
  }

  long idleNanos() {
    return System.nanoTime() - idleSince;
  }

  /** Returns whether an idle connection is within its time, and the server has sent it nothing. */
  boolean isFresh() {
    long now = System.nanoTime();
    long idle = now - idleSince;
    SocketChannel socket = channel;
    if (closed || socket == null || idle >= keepNanos || dial.isPastLifetime(now)) {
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
  @Override
  public void abort() {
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
    Dial.closeQuietly(channel);
  }

  /**
   * The socket as the parsers of heads, chunk sizes and trailers see it. HttpCore 5.4 would take
   * the end of the stream for the end of a header block, and has no limit on a block's size.
   */
  private final class FramingInput extends InputStream {
    long count;

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
      if (count > Math.max(settings.maxHeaderBytes(), 2 * ReplyInput.LARGEST)) {
        throw WireFailures.headersTooLarge();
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
