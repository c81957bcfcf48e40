package dev.loomfetch.transports;

import dev.loomfetch.conformance.server.Authority;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import javax.net.ssl.SSLSocket;

/** A loopback HTTP/2 server whose every frame the test writes, on the test's own thread. */
final class FrameServer implements AutoCloseable {
  static final int MAX_HEADER_LIST_SIZE = 6;

  private static final int DATA = 0;
  private static final int HEADERS = 1;
  private static final int RST_STREAM = 3;
  private static final int SETTINGS = 4;
  private static final int PING = 6;
  private static final int GOAWAY = 7;
  private static final int WINDOW_UPDATE = 8;
  private static final int INITIAL_WINDOW_SIZE = 4;
  private static final int REFUSED_STREAM = 7;
  private static final int ACK = 1;
  private static final int END_STREAM = 1;
  private static final int END_HEADERS = 4;
  private static final int PATIENCE_MILLIS = 20_000;

  private final Authority authority;
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final Queue<Socket> sockets = new ConcurrentLinkedQueue<>();

  FrameServer(Authority authority) throws IOException {
    this.authority = authority;
    listener.setSoTimeout(PATIENCE_MILLIS);
  }

  String url() {
    return "https://localhost:" + listener.getLocalPort() + "/";
  }

  /** Takes the next connection, and sends it the given pairs of setting and value. */
  Peer accept(int... settings) throws IOException {
    Socket plain = listener.accept();
    sockets.add(plain);
    plain.setSoTimeout(PATIENCE_MILLIS);
    plain.setTcpNoDelay(true);
    SSLSocket socket =
        (SSLSocket)
            authority.server().sslContext().getSocketFactory().createSocket(plain, null, false);
    socket.setHandshakeApplicationProtocolSelector((same, offered) -> "h2");
    Peer peer = new Peer(plain, socket);
    peer.in.skipNBytes(24);
    ByteBuffer payload = ByteBuffer.allocate(3 * settings.length);
    for (int i = 0; i < settings.length; i += 2) {
      payload.putShort((short) settings[i]).putInt(settings[i + 1]);
    }
    peer.frame(SETTINGS, 0, 0, payload.array()).frame(SETTINGS, ACK, 0).flush();
    return peer;
  }

  @Override
  public void close() throws IOException {
    listener.close();
    for (Socket socket : sockets) {
      socket.close();
    }
  }

  /** One connection. Frames gather until {@link #flush} writes them at once. */
  static final class Peer {
    long streamWindow = 65_535;
    long connectionWindow = 65_535;

    private final Socket plain;
    private final SSLSocket socket;
    private final DataInputStream in;
    private final ByteArrayOutputStream out = new ByteArrayOutputStream();

    private Peer(Socket plain, SSLSocket socket) throws IOException {
      this.plain = plain;
      this.socket = socket;
      in = new DataInputStream(socket.getInputStream());
    }

    /** Returns the stream of the next request. */
    int awaitRequest() throws IOException {
      return await(HEADERS);
    }

    /** Returns once the client has read all that was written. */
    void sync() throws IOException {
      frame(PING, 0, 0, new byte[8]).flush();
      await(PING);
    }

    /** Reads until the client closes its side of the socket. */
    void awaitClose() throws IOException {
      try {
        plain.getInputStream().readAllBytes();
      } catch (SocketException reset) {
        // A close that leaves bytes unread arrives as a reset.
      }
    }

    private int await(int wanted) throws IOException {
      while (true) {
        int lengthAndType = in.readInt();
        in.skipNBytes(1);
        int stream = in.readInt();
        ByteBuffer payload = ByteBuffer.wrap(in.readNBytes(lengthAndType >>> 8));
        int type = lengthAndType & 0xff;
        if (type == wanted) {
          return stream;
        }
        if (type == WINDOW_UPDATE && stream == 0) {
          connectionWindow += payload.getInt();
        }
        while (type == SETTINGS && payload.hasRemaining()) {
          int setting = payload.getShort();
          int value = payload.getInt();
          streamWindow = setting == INITIAL_WINDOW_SIZE ? value : streamWindow;
        }
      }
    }

    /** Begins a 200 reply of no declared length. */
    Peer head(int stream) {
      return frame(HEADERS, END_HEADERS, stream, (byte) 0x88);
    }

    Peer data(int stream, int length, boolean last) {
      connectionWindow -= length;
      return frame(DATA, last ? END_STREAM : 0, stream, new byte[length]);
    }

    Peer reply(int stream, int length) {
      return head(stream).data(stream, length, true);
    }

    Peer trailers(int stream) {
      return frame(HEADERS, END_HEADERS | END_STREAM, stream, new byte[] {0, 1, 'a', 1, 'b'});
    }

    Peer refuse(int stream) {
      return frame(RST_STREAM, 0, stream, ByteBuffer.allocate(4).putInt(REFUSED_STREAM).array());
    }

    Peer goAway(int lastStream) {
      return frame(GOAWAY, 0, 0, ByteBuffer.allocate(8).putInt(lastStream).array());
    }

    private Peer frame(int type, int flags, int stream, byte... payload) {
      ByteBuffer head = ByteBuffer.allocate(9).putInt(payload.length << 8 | type);
      out.writeBytes(head.put((byte) flags).putInt(stream).array());
      out.writeBytes(payload);
      return this;
    }

    void flush() throws IOException {
      out.writeTo(socket.getOutputStream());
      out.reset();
    }

    /** Writes what has gathered, and ends the server's side of the connection. */
    void hangUp() throws IOException {
      flush();
      socket.shutdownOutput();
    }
  }
}
