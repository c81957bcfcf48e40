package dev.loomfetch.redis;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import javax.net.ServerSocketFactory;

/** A port that relays to a server. As with a DNS name, moving it affects only new connections. */
final class MovingAddress implements AutoCloseable {
  private final ServerSocket listener;
  private volatile int target;

  MovingAddress(int target) throws IOException {
    this(target, ServerSocketFactory.getDefault());
  }

  MovingAddress(int target, ServerSocketFactory sockets) throws IOException {
    this.target = target;
    listener = sockets.createServerSocket(0, 50, InetAddress.getLoopbackAddress());
    Thread.ofVirtual().start(this::accept);
  }

  int port() {
    return listener.getLocalPort();
  }

  void moveTo(int port) {
    target = port;
  }

  private void accept() {
    try {
      while (true) {
        Socket client = listener.accept();
        Socket server = new Socket(InetAddress.getLoopbackAddress(), target);
        Thread.ofVirtual().start(() -> relay(client, server));
        Thread.ofVirtual().start(() -> relay(server, client));
      }
    } catch (IOException e) {
      // The test has closed the listener.
    }
  }

  private static void relay(Socket from, Socket to) {
    try (from;
        to) {
      from.getInputStream().transferTo(to.getOutputStream());
    } catch (IOException e) {
      // One side has gone, and the other is closed with it.
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }
}
