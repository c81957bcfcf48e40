package dev.loomfetch.transport.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.NetworkException;
import dev.loomfetch.NetworkException.Kind;
import dev.loomfetch.Url;
import dev.loomfetch.spi.ChosenProxy;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.PasswordAuthentication;
import java.net.Socket;
import org.jspecify.annotations.Nullable;

/**
 * Asks a SOCKS5 proxy for a connection (RFC 1928), with a password if there is one (RFC 1929). The
 * JDK's own SOCKS socket has no channel, and takes its password from the JVM-wide authenticator.
 */
final class SocksTunnel {
  private static final byte VERSION = 5;
  private static final byte NO_LOGIN = 0;
  private static final byte PASSWORD_LOGIN = 2;
  private static final byte LOGIN_VERSION = 1;
  private static final byte CONNECT = 1;
  private static final byte IPV4 = 1;
  private static final byte NAME = 3;
  private static final byte IPV6 = 4;

  private final Socket socket;
  private final DataInputStream in;
  private final ByteArrayOutputStream message = new ByteArrayOutputStream();

  private SocksTunnel(Socket socket) throws IOException {
    this.socket = socket;
    in = new DataInputStream(socket.getInputStream());
  }

  static void open(Socket socket, Url url, ChosenProxy proxy) {
    try {
      SocksTunnel tunnel = new SocksTunnel(socket);
      tunnel.logIn(proxy.credentials().orElse(null));
      tunnel.connect(url);
    } catch (IOException e) {
      throw WireFailures.notSent(Kind.PROXY, "got no valid SOCKS5 answer from the proxy", e);
    }
  }

  private void logIn(@Nullable PasswordAuthentication credentials) throws IOException {
    message.writeBytes(
        credentials == null
            ? new byte[] {VERSION, 1, NO_LOGIN}
            : new byte[] {VERSION, 2, NO_LOGIN, PASSWORD_LOGIN});
    int method = exchange();
    if (method == NO_LOGIN) {
      return;
    } else if (method != PASSWORD_LOGIN || credentials == null) {
      throw refused("it wants a login that was not offered (proxyCredentials)");
    }
    message.write(LOGIN_VERSION);
    addText("user name", credentials.getUserName());
    addText("password", new String(credentials.getPassword()));
    send();
    // Proxies disagree on the version in this answer.
    in.readByte();
    if (in.readByte() != 0) {
      throw refused("it did not accept the login (proxyCredentials)");
    }
  }

  private void connect(Url url) throws IOException {
    message.writeBytes(new byte[] {VERSION, CONNECT, 0});
    if (TlsPeer.isAddress(url.host())) {
      byte[] address = InetAddress.getByName(url.host()).getAddress();
      message.write(address.length == 4 ? IPV4 : IPV6);
      message.writeBytes(address);
    } else {
      message.write(NAME);
      addText("host name", url.host());
    }
    message.write(url.port() >> 8);
    message.write(url.port());
    int reply = exchange();
    if (reply != 0) {
      throw refused(reason(reply));
    }
    // What is left is a reserved byte, and the proxy's own address and port.
    in.readByte();
    int length =
        switch (in.readByte()) {
          case IPV4 -> 4;
          case IPV6 -> 16;
          case NAME -> in.readUnsignedByte();
          default -> throw new IOException("The answer has an unknown type of address");
        };
    in.readFully(new byte[length + 2]);
  }

  private void addText(String what, String text) {
    byte[] bytes = text.getBytes(UTF_8);
    if (bytes.length > 255) {
      throw WireFailures.notSent(Kind.PROXY, "has a " + what + " past SOCKS5's 255 bytes", null);
    }
    message.write(bytes.length);
    message.writeBytes(bytes);
  }

  private void send() throws IOException {
    socket.getOutputStream().write(message.toByteArray());
    message.reset();
  }

  /** Sends the message, and returns the byte that follows the version in its answer. */
  private int exchange() throws IOException {
    send();
    if (in.readByte() != VERSION) {
      throw new IOException("The answer is of another protocol");
    }
    return in.readUnsignedByte();
  }

  private static String reason(int reply) {
    return switch (reply) {
      case 2 -> "its rules do not allow it";
      case 3 -> "the network is unreachable";
      case 4 -> "the host is unknown or unreachable";
      case 5 -> "the host refused the connection";
      case 6 -> "the host did not answer in time";
      default -> "it failed with code " + reply;
    };
  }

  private static NetworkException refused(String why) {
    return WireFailures.notSent(Kind.PROXY, "was refused by the SOCKS proxy: " + why, null);
  }
}
