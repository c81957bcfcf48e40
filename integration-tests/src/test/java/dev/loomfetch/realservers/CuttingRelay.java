package dev.loomfetch.realservers;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** Relays loopback connections to a server, and cuts the first few after so many bytes of reply. */
final class CuttingRelay implements AutoCloseable {
  final AtomicLong relayedBytes = new AtomicLong();
  final AtomicInteger cuts = new AtomicInteger();
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());

  CuttingRelay(int serverPort, int cutsWanted, long bytesBeforeCut) throws IOException {
    Thread.startVirtualThread(
        () -> {
          try {
            while (true) {
              Socket client = listener.accept();
              long allowed = cuts.get() < cutsWanted ? bytesBeforeCut : Long.MAX_VALUE;
              Thread.startVirtualThread(() -> relay(client, serverPort, allowed));
            }
          } catch (IOException closed) {
            // The test is over.
          }
        });
  }

  int port() {
    return listener.getLocalPort();
  }

  private void relay(Socket client, int serverPort, long allowed) {
    try (client;
        Socket server = new Socket(InetAddress.getLoopbackAddress(), serverPort)) {
      Thread.startVirtualThread(
          () -> {
            try (server) {
              client.getInputStream().transferTo(server.getOutputStream());
            } catch (IOException closed) {
              // One side has hung up.
            }
          });
      byte[] buffer = new byte[16 * 1024];
      for (long left = allowed; left > 0; ) {
        int count = server.getInputStream().read(buffer, 0, (int) Math.min(buffer.length, left));
        if (count < 0) {
          return;
        }
        relayedBytes.addAndGet(count);
        client.getOutputStream().write(buffer, 0, count);
        left -= count;
      }
      cuts.incrementAndGet();
    } catch (IOException closed) {
      // One side has hung up.
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }
}
