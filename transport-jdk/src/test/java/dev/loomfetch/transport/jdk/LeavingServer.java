package dev.loomfetch.transport.jdk;

import static dev.loomfetch.transport.jdk.Frames.ACK;
import static dev.loomfetch.transport.jdk.Frames.DATA;
import static dev.loomfetch.transport.jdk.Frames.END_HEADERS;
import static dev.loomfetch.transport.jdk.Frames.END_STREAM;
import static dev.loomfetch.transport.jdk.Frames.HEADERS;
import static dev.loomfetch.transport.jdk.Frames.PING;
import static dev.loomfetch.transport.jdk.Frames.PREFACE_LENGTH;
import static dev.loomfetch.transport.jdk.Frames.SETTINGS;
import static dev.loomfetch.transport.jdk.Frames.frame;
import static dev.loomfetch.transport.jdk.Frames.goAway;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.ReentrantLock;
import javax.net.ssl.SSLSocket;

/**
 * An HTTP/2 server that echoes bodies. On the body {@code leave} it sends a GOAWAY, ignores later
 * streams, and holds that one reply's body until another connection has served a request.
 */
final class LeavingServer implements AutoCloseable {
  private static final byte[] STATUS_200 = {(byte) 0x88};

  /** Each request as its connection's number, a colon and its body. */
  final Queue<String> processed = new ConcurrentLinkedQueue<>();

  private final ServerSocket listener;
  private final int recordSize;
  private final Queue<Connection> connections = new ConcurrentLinkedQueue<>();

  LeavingServer(SelfSigned identity, int recordSize) throws IOException {
    this.recordSize = recordSize;
    listener =
        identity
            .serverContext()
            .getServerSocketFactory()
            .createServerSocket(0, 10, InetAddress.getLoopbackAddress());
    Thread.ofPlatform().daemon().start(this::accept);
  }

  String url() {
    return "https://localhost:" + listener.getLocalPort() + "/";
  }

  private void accept() {
    try {
      while (true) {
        SSLSocket socket = (SSLSocket) listener.accept();
        socket.setHandshakeApplicationProtocolSelector((unused, offered) -> "h2");
        Connection connection = new Connection(socket, connections.size() + 1);
        connections.add(connection);
        Thread.ofPlatform().daemon().start(connection::serve);
      }
    } catch (IOException e) {
      // The server is closed.
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    for (Connection connection : connections) {
      connection.socket.close();
    }
  }

  private final class Connection {
    final Socket socket;
    private final int number;
    private final ReentrantLock writing = new ReentrantLock();
    private final Map<Integer, String> bodies = new HashMap<>();
    private volatile int lastStream = Integer.MAX_VALUE;

    Connection(Socket socket, int number) {
      this.socket = socket;
      this.number = number;
    }

    void serve() {
      try {
        DataInputStream in = new DataInputStream(socket.getInputStream());
        in.skipNBytes(PREFACE_LENGTH);
        write(frame(SETTINGS, 0, 0, new byte[0]));
        while (true) {
          int first = in.readInt();
          onFrame(first & 0xff, in.readUnsignedByte(), in.readInt(), in.readNBytes(first >>> 8));
        }
      } catch (IOException e) {
        // One side has closed the connection.
      }
    }

    private void onFrame(int type, int flags, int stream, byte[] payload) throws IOException {
      if ((type == PING || type == SETTINGS) && (flags & ACK) == 0) {
        write(frame(type, ACK, 0, type == PING ? payload : new byte[0]));
      } else if ((type == HEADERS || type == DATA) && stream <= lastStream) {
        bodies.merge(stream, type == DATA ? new String(payload, UTF_8) : "", String::concat);
        if ((flags & END_STREAM) != 0) {
          answer(stream, bodies.remove(stream));
        }
      }
    }

    private void answer(int stream, String body) throws IOException {
      processed.add(number + ":" + body);
      if (body.equals("leave")) {
        lastStream = stream;
        write(goAway(stream));
        write(frame(HEADERS, END_HEADERS, stream, STATUS_200));
        return;
      }
      write(frame(HEADERS, END_HEADERS, stream, STATUS_200));
      write(frame(DATA, END_STREAM, stream, body.getBytes(UTF_8)));
      for (Connection other : connections) {
        if (other.lastStream != Integer.MAX_VALUE) {
          other.write(frame(DATA, END_STREAM, other.lastStream, "leave".getBytes(UTF_8)));
        }
      }
    }

    private void write(byte[] frame) throws IOException {
      writing.lock();
      try {
        for (int at = 0; at < frame.length; at += recordSize) {
          socket.getOutputStream().write(frame, at, Math.min(recordSize, frame.length - at));
        }
      } finally {
        writing.unlock();
      }
    }
  }
}
