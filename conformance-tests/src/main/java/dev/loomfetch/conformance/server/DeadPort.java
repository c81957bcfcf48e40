package dev.loomfetch.conformance.server;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A loopback port that cannot be connected to, held so that no other program can take it. */
public final class DeadPort implements AutoCloseable {
  private final List<Closeable> held = new ArrayList<>();
  private int port;

  private DeadPort() {}

  /** Returns a port that refuses connections. The caller closes it. */
  public static DeadPort refusing() {
    DeadPort dead = new DeadPort();
    try {
      // The near end of a live connection is a port that is taken, yet has no listener.
      dead.port = dead.connect(dead.listen(), 0).getLocalPort();
      return dead;
    } catch (IOException e) {
      dead.close();
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Returns a port on which connecting hangs, because its listener's backlog is full, or nothing on
   * a system that refuses such connections instead. The caller closes it.
   */
  public static Optional<DeadPort> stalling() {
    DeadPort dead = new DeadPort();
    try {
      ServerSocket listener = dead.listen();
      dead.port = listener.getLocalPort();
      // Linux queues one connection more than the backlog, so only a later timeout is believed.
      for (int queued = 0; queued < 16; queued++) {
        try {
          dead.connect(listener, 150);
        } catch (SocketTimeoutException full) {
          if (queued >= 2) {
            return Optional.of(dead);
          }
        }
      }
    } catch (IOException refused) {
      // This system answers a full backlog with a reset.
    }
    dead.close();
    return Optional.empty();
  }

  private ServerSocket listen() throws IOException {
    ServerSocket listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
    held.add(listener);
    return listener;
  }

  private Socket connect(ServerSocket listener, int timeoutMillis) throws IOException {
    Socket socket = new Socket();
    held.add(socket);
    socket.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    socket.connect(listener.getLocalSocketAddress(), timeoutMillis);
    return socket;
  }

  /** Returns the address and the port. */
  public InetSocketAddress address() {
    return new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
  }

  /** Returns an {@code http} URL of this port; {@code target} is empty or begins with a slash. */
  public String url(String target) {
    String host = InetAddress.getLoopbackAddress().getHostAddress();
    return "http://" + (host.contains(":") ? "[::1]" : host) + ":" + port + target;
  }

  @Override
  public void close() {
    held.forEach(ScriptedServer::closeQuietly);
  }
}
