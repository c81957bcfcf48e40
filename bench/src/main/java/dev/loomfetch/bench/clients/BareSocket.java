package dev.loomfetch.bench.clients;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.loomfetch.bench.harness.Order;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.net.URI;
import java.util.Arrays;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * The limit: each thread has a socket, writes a ready-made request and reads the reply into a
 * buffer that it keeps. Only the first reply is parsed, as the later ones have the same length.
 */
final class BareSocket implements Client {
  private static final Pattern LENGTH = Pattern.compile("(?i)content-length: (\\d+)");
  private static final byte[] OK = "HTTP/1.1 200".getBytes(US_ASCII);

  private final URI origin;
  private final @Nullable SSLContext tls;
  private final Queue<Socket> sockets = new ConcurrentLinkedQueue<>();

  BareSocket(String origin, @Nullable SSLContext tls) {
    this.origin = URI.create(origin);
    this.tls = tls;
  }

  @Override
  public Callable<byte[]> get(String path) {
    return exchange("GET " + path, "\r\n");
  }

  @Override
  public Callable<Order> post(String path, Order order) throws IOException {
    byte[] json = Peers.write(order);
    Callable<byte[]> exchange =
        exchange(
            "POST " + path,
            "Content-Length: " + json.length + "\r\n\r\n" + new String(json, ISO_8859_1));
    return () -> {
      byte[] reply = exchange.call();
      return Arrays.equals(reply, json) ? order : Peers.read(reply);
    };
  }

  private Callable<byte[]> exchange(String start, String rest) {
    byte[] request =
        (start + " HTTP/1.1\r\nHost: " + origin.getAuthority() + "\r\n" + rest)
            .getBytes(ISO_8859_1);
    ThreadLocal<Connection> own = ThreadLocal.withInitial(this::connect);
    return () -> own.get().exchange(request);
  }

  @SuppressWarnings("AddressSelection") // The host is always an address.
  private Connection connect() {
    try {
      Socket socket =
          tls == null
              ? new Socket(origin.getHost(), origin.getPort())
              : tls.getSocketFactory().createSocket(origin.getHost(), origin.getPort());
      sockets.add(socket);
      socket.setTcpNoDelay(true);
      return new Connection(socket.getInputStream(), socket.getOutputStream());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() throws IOException {
    for (Socket socket : sockets) {
      socket.close();
    }
  }

  private static final class Connection {
    private final InputStream in;
    private final OutputStream out;
    private byte[] whole = new byte[0];
    private byte[] body = new byte[0];

    Connection(InputStream in, OutputStream out) {
      this.in = in;
      this.out = out;
    }

    byte[] exchange(byte[] request) throws IOException {
      out.write(request);
      int read = whole.length == 0 ? readFirstHead() : 0;
      if (read + in.readNBytes(whole, read, whole.length - read) < whole.length
          || !Arrays.equals(whole, 0, OK.length, OK, 0, OK.length)) {
        throw new IOException("The reply was cut short, or was not a 200");
      }
      System.arraycopy(whole, whole.length - body.length, body, 0, body.length);
      return body;
    }

    /** Sizes the buffers, and returns how much of the first reply is in them. */
    private int readFirstHead() throws IOException {
      byte[] start = new byte[1024];
      int read = 0;
      String text = "";
      while (!text.contains("\r\n\r\n")) {
        int more = in.read(start, read, start.length - read);
        if (more <= 0) {
          throw new IOException("The reply has no head");
        }
        read += more;
        text = new String(start, 0, read, ISO_8859_1);
      }
      Matcher length = LENGTH.matcher(text);
      body = new byte[length.find() ? Integer.parseInt(length.group(1)) : 0];
      whole = Arrays.copyOf(start, text.indexOf("\r\n\r\n") + 4 + body.length);
      return read;
    }
  }
}
