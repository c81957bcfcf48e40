package dev.loomfetch.conformance.server;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.Response;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.Optional;
import javax.net.ssl.SSLSession;
import javax.net.ssl.SSLSocket;

/**
 * One request and the means to answer it, well or badly. Every write goes out at once. Headers are
 * given as a name, its value, the next name, and so on. When the script returns the connection
 * waits for another request, unless the script closed it or wrote nothing.
 */
public final class Exchange {
  private final ReceivedRequest request;
  private final InputStream body;
  private final Socket raw;
  private final Socket socket;
  private final InputStream in;
  private boolean wrote;

  Exchange(ReceivedRequest request, InputStream body, Socket raw, Socket socket, InputStream in) {
    this.request = request;
    this.body = body;
    this.raw = raw;
    this.socket = socket;
    this.in = in;
  }

  /** Returns the request. */
  public ReceivedRequest request() {
    return request;
  }

  /** Returns the body; on a server with {@code streamBodies()} it is read from the wire. */
  public InputStream bodyStream() {
    return body;
  }

  /** Returns the TLS session, which names the client's certificate and the host it asked for. */
  public Optional<SSLSession> tlsSession() {
    return socket instanceof SSLSocket tls ? Optional.of(tls.getSession()) : Optional.empty();
  }

  /** Sends a whole reply with an empty body. */
  public void reply(int status) throws IOException {
    reply(status, "");
  }

  /** Sends a whole reply with a UTF-8 body. */
  public void reply(int status, String body, String... headers) throws IOException {
    reply(status, body.getBytes(UTF_8), headers);
  }

  /** Sends a whole reply with {@code Content-Length}, and no body for HEAD, 204 and 304. */
  public void reply(int status, byte[] body, String... headers) throws IOException {
    boolean bodiless = status == 204 || status == 304;
    String framing = bodiless ? "" : "Content-Length: " + body.length + "\r\n";
    byte[] head = headText(status, framing, headers).getBytes(ISO_8859_1);
    write(bodiless || request.method().equals("HEAD") ? head : join(head, body));
  }

  /** Sends a status line and exactly these headers; the framing is the script's to give. */
  public void head(int status, String... headers) throws IOException {
    write(headText(status, "", headers));
  }

  /** Sends the head of a chunked reply. */
  public void startChunks(int status, String... headers) throws IOException {
    write(headText(status, "Transfer-Encoding: chunked\r\n", headers));
  }

  /** Sends UTF-8 text as one chunk. */
  public void chunk(String text) throws IOException {
    chunk(text.getBytes(UTF_8));
  }

  /** Sends one chunk; an empty one is left out, since it would end the body. */
  public void chunk(byte[] bytes) throws IOException {
    if (bytes.length > 0) {
      byte[] size = (Integer.toHexString(bytes.length) + "\r\n").getBytes(ISO_8859_1);
      write(join(size, bytes, new byte[] {'\r', '\n'}));
    }
  }

  /** Sends the last chunk. */
  public void endChunks() throws IOException {
    write("0\r\n\r\n");
  }

  /** Sends raw text, one byte for each character. */
  public void write(String text) throws IOException {
    write(text.getBytes(ISO_8859_1));
  }

  /** Sends raw bytes. */
  public void write(byte[] bytes) throws IOException {
    wrote = true;
    socket.getOutputStream().write(bytes);
  }

  /** Sends raw text a byte at a time, with a pause after each. */
  public void drip(String text, Duration pause) throws IOException {
    for (byte next : text.getBytes(ISO_8859_1)) {
      write(new byte[] {next});
      Await.pause(pause);
    }
  }

  /** Sends nothing more, and returns when the client has closed the connection. */
  public void stall() throws IOException {
    try {
      in.transferTo(OutputStream.nullOutputStream());
    } catch (IOException reset) {
      // A reset is the client's close too.
    }
    raw.close();
  }

  /** Closes the connection in the orderly way. */
  public void close() throws IOException {
    socket.close();
  }

  /** Closes the connection with a TCP reset. */
  public void reset() throws IOException {
    raw.setSoLinger(true, 0);
    raw.close();
  }

  InputStream rawInput() {
    return in;
  }

  OutputStream rawOutput() throws IOException {
    return socket.getOutputStream();
  }

  boolean keepsConnection() {
    return wrote && !raw.isClosed();
  }

  private static String headText(int status, String framing, String... headers) {
    if (headers.length % 2 != 0) {
      throw new IllegalArgumentException("Headers need a value for every name");
    }
    String reason = Response.builder(status).build().reason();
    StringBuilder head = new StringBuilder("HTTP/1.1 " + status + " " + reason + "\r\n");
    for (int i = 0; i < headers.length; i += 2) {
      head.append(headers[i]).append(": ").append(headers[i + 1]).append("\r\n");
    }
    return head.append(framing).append("\r\n").toString();
  }

  private static byte[] join(byte[]... parts) {
    ByteBuffer all = ByteBuffer.allocate(Arrays.stream(parts).mapToInt(part -> part.length).sum());
    Arrays.stream(parts).forEach(all::put);
    return all.array();
  }
}
