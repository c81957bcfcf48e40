package dev.loomfetch.conformance;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** A SOCKS5 proxy (RFC 1928 and 1929) on loopback. Whatever host is asked for means loopback. */
final class SocksServer implements AutoCloseable {
  /** A tunnel to this host is refused. */
  static final String FORBIDDEN = "forbidden.test";

  private static final byte VERSION = 5;
  private static final byte NO_PASSWORD = 0;
  private static final byte PASSWORD = 2;
  private static final byte IPV4 = 1;
  private static final byte NAME = 3;
  private static final byte NOT_ALLOWED = 2;

  /** Each tunnel that was asked for, as {@code user:password@host:port} or {@code host:port}. */
  final List<String> tunnels = new CopyOnWriteArrayList<>();

  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final List<Socket> clients = new CopyOnWriteArrayList<>();

  SocksServer() throws IOException {
    Thread.startVirtualThread(this::acceptAll);
  }

  String url() {
    return "socks5://localhost:" + listener.getLocalPort();
  }

  private void acceptAll() {
    try {
      while (true) {
        Socket client = listener.accept();
        clients.add(client);
        Thread.startVirtualThread(() -> serve(client));
      }
    } catch (IOException closed) {
      // The check is over.
    }
  }

  private void serve(Socket client) {
    try (client) {
      DataInputStream in = new DataInputStream(client.getInputStream());
      OutputStream out = client.getOutputStream();
      if (in.read() != VERSION) {
        return;
      }
      String login = logIn(in, out);
      in.skipNBytes(3); // The version, CONNECT, and a reserved byte.
      int kind = in.read();
      String host =
          kind == NAME
              ? text(in)
              : InetAddress.getByAddress(in.readNBytes(kind == IPV4 ? 4 : 16)).getHostAddress();
      int port = in.readUnsignedShort();
      tunnels.add(login + host + ":" + port);
      byte status = host.equals(FORBIDDEN) ? NOT_ALLOWED : 0;
      out.write(new byte[] {VERSION, status, 0, IPV4, 0, 0, 0, 0, 0, 0});
      if (status == 0) {
        Socket origin = new Socket(InetAddress.getLoopbackAddress(), port);
        Thread.startVirtualThread(() -> copyThenClose(origin, client));
        copyThenClose(client, origin);
      }
    } catch (IOException gone) {
      // The check sees what this does to the call.
    }
  }

  /** Asks for a password if the client offers one. */
  private static String logIn(DataInputStream in, OutputStream out) throws IOException {
    boolean offered = text(in).indexOf(PASSWORD) >= 0;
    out.write(new byte[] {VERSION, offered ? PASSWORD : NO_PASSWORD});
    if (!offered) {
      return "";
    }
    in.skipNBytes(1);
    String login = text(in) + ":" + text(in) + "@";
    out.write(new byte[] {1, 0});
    return login;
  }

  private static String text(DataInputStream in) throws IOException {
    return new String(in.readNBytes(in.readUnsignedByte()), UTF_8);
  }

  private static void copyThenClose(Socket from, Socket to) {
    try (to) {
      from.getInputStream().transferTo(to.getOutputStream());
    } catch (IOException gone) {
      // Closing the other side ends the other direction.
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    for (Socket client : clients) {
      client.close();
    }
  }
}
