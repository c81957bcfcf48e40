package dev.loomfetch.conformance.server;

import static java.util.Objects.requireNonNull;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import org.jspecify.annotations.Nullable;

/**
 * An HTTP/1.1 server on loopback that runs a script for each request, on the virtual thread of the
 * request's connection.
 *
 * {@snippet :
 * try (ScriptedServer server = ScriptedServer.start(exchange -> exchange.reply(200, "hello"))) {
 *   client.get(server.url("/greeting")).send();
 *   ReceivedRequest seen = server.awaitRequest(1);
 * }
 * }
 *
 * <p>Each {@code await} method throws an {@link AssertionError} after {@link Await#PATIENCE}.
 */
public final class ScriptedServer implements AutoCloseable {
  /** Answers one request. It runs for an incomplete request too. */
  @FunctionalInterface
  public interface Script {
    /**
     * Answers. An I/O failure or an interrupt closes the connection; anything else that is thrown
     * does too, and then comes out of {@link ScriptedServer#close()}.
     */
    void run(Exchange exchange) throws Exception;
  }

  private static final int BACKLOG = 16_384;

  private final ServerSocket listener;
  private final @Nullable Script script;
  private final @Nullable SSLContext tls;
  private final boolean needsClientCertificate;
  private final boolean recording;
  private final boolean streamsBodies;
  private final Map<Integer, Socket> open = new ConcurrentHashMap<>();
  private final Set<Thread> threads = ConcurrentHashMap.newKeySet();
  private final Map<Integer, ReceivedRequest> recorded = new ConcurrentHashMap<>();
  private final AtomicInteger accepted = new AtomicInteger();
  private final AtomicInteger numbered = new AtomicInteger();
  private final AtomicInteger received = new AtomicInteger();
  private final AtomicReference<@Nullable Throwable> scriptFailure = new AtomicReference<>();
  private volatile boolean closed;

  private ScriptedServer(Builder from, @Nullable Script script) {
    this.script = script;
    tls = from.tls;
    needsClientCertificate = from.needsClientCertificate;
    recording = from.recording;
    streamsBodies = from.streamsBodies;
    try {
      listener = new ServerSocket(from.port, BACKLOG, from.address);
    } catch (IOException e) {
      throw new UncheckedIOException("Could not listen on " + from.address, e);
    }
    Thread.ofVirtual().name("scripted-server").start(this::acceptAll);
  }

  /** Starts a plain server that records its requests. The caller closes it. */
  public static ScriptedServer start(Script script) {
    return builder().start(script);
  }

  /** Starts a server that accepts and reads but never writes, so that a TLS handshake stalls. */
  public static ScriptedServer silent() {
    return new ScriptedServer(builder(), null);
  }

  /** Starts the settings of a server. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns a script that runs these for requests 1, 2 and so on, and then repeats the last. */
  public static Script inTurn(Script... scripts) {
    return exchange ->
        scripts[Math.min(exchange.request().number(), scripts.length) - 1].run(exchange);
  }

  /** Returns the port. */
  public int port() {
    return listener.getLocalPort();
  }

  /** Returns the address and the port. */
  public InetSocketAddress address() {
    return new InetSocketAddress(listener.getInetAddress(), port());
  }

  /** Returns the origin, such as {@code http://127.0.0.1:40123}. */
  public String url() {
    return url("");
  }

  /** Returns the origin followed by {@code target}, which begins with a slash. */
  public String url(String target) {
    String host = listener.getInetAddress().getHostAddress();
    return url(host.contains(":") ? "[::1]" : host, target);
  }

  /** Returns a URL of this server under another name, which the caller makes resolve. */
  public String url(String host, String target) {
    return (tls == null ? "http://" : "https://") + host + ":" + port() + target;
  }

  /** Returns the recorded requests, by number. */
  public List<ReceivedRequest> requests() {
    return List.copyOf(new TreeMap<>(recorded).values());
  }

  /** Returns how many requests have reached the script, recorded or not. */
  public int requestCount() {
    return received.get();
  }

  /** Returns how many connections were ever accepted. */
  public int acceptedConnections() {
    return accepted.get();
  }

  /** Returns how many connections are open. A client's close shows when the server next reads. */
  public int openConnections() {
    return open.size();
  }

  /** Returns whether the connection of this number, from 1, was accepted and has ended. */
  public boolean isClosed(int connection) {
    return connection <= accepted.get() && !open.containsKey(connection);
  }

  /** Waits for the recorded request of this number, from 1, and returns it. */
  public ReceivedRequest awaitRequest(int number) {
    Await.until("request " + number, () -> recorded.containsKey(number));
    return requireNonNull(recorded.get(number));
  }

  /** Waits until at least {@code count} requests have reached the script. */
  public void awaitRequests(int count) {
    Await.until(count + " requests", () -> requestCount() >= count);
  }

  /** Waits until the connection of this number has ended. */
  public void awaitClosed(int connection) {
    Await.until("the close of connection " + connection, () -> isClosed(connection));
  }

  /** Waits until no more than {@code count} connections are open. */
  public void awaitOpenAtMost(int count) {
    Await.until("at most " + count + " open connections", () -> openConnections() <= count);
  }

  /** Closes every open connection, as an idle timeout would, and goes on accepting. */
  public void closeConnections() {
    open.values().forEach(ScriptedServer::closeQuietly);
  }

  /** Stops listening, closes all connections, interrupts the scripts, and throws what one threw. */
  @Override
  public void close() {
    closed = true;
    closeQuietly(listener);
    closeConnections();
    threads.forEach(Thread::interrupt);
    Throwable failure = scriptFailure.getAndSet(null);
    if (failure != null) {
      throw new AssertionError("The server's script failed: " + failure, failure);
    }
  }

  private void acceptAll() {
    while (!closed) {
      try {
        Socket socket = listener.accept();
        // Listed before it is counted, so that isClosed never takes a new connection for an old
        // one.
        int number = accepted.get() + 1;
        open.put(number, socket);
        accepted.set(number);
        Thread.ofVirtual().name("scripted-connection").start(() -> serve(socket, number));
      } catch (IOException e) {
        // Either the server has closed, or descriptors have run out until some connection ends.
        Await.within(Duration.ofMillis(10), () -> closed);
      }
    }
  }

  private void serve(Socket raw, int connection) {
    threads.add(Thread.currentThread());
    try (raw) {
      raw.setTcpNoDelay(true);
      Socket socket = tls == null ? raw : secure(raw, tls);
      InputStream in = new BufferedInputStream(socket.getInputStream(), 2048);
      boolean more = !closed;
      while (more) {
        more = serveOne(raw, socket, in, connection);
      }
    } catch (IOException | InterruptedException e) {
      // The client left or the server is closing; either way the connection is over.
    } catch (Exception | AssertionError e) {
      if (!closed) {
        scriptFailure.compareAndSet(null, e);
      }
    } finally {
      open.remove(connection);
      threads.remove(Thread.currentThread());
    }
  }

  private Socket secure(Socket raw, SSLContext context) throws IOException {
    SSLSocket socket = (SSLSocket) context.getSocketFactory().createSocket(raw, null, true);
    socket.setNeedClientAuth(needsClientCertificate);
    return socket;
  }

  private boolean serveOne(Socket raw, Socket socket, InputStream in, int connection)
      throws Exception {
    if (script == null) {
      in.transferTo(OutputStream.nullOutputStream());
      return false;
    }
    RequestHead head = RequestHead.read(in);
    if (head == null) {
      return false;
    }
    FramedBody framed = new FramedBody(in, head.headers());
    byte[] bytes = streamsBodies || framed.isComplete() ? new byte[0] : whatArrives(framed);
    ReceivedRequest request =
        new ReceivedRequest(
            head, bytes, framed.isComplete(), connection, numbered.incrementAndGet());
    if (recording) {
      recorded.put(request.number(), request);
    }
    received.incrementAndGet();
    InputStream body = streamsBodies ? framed : new ByteArrayInputStream(bytes);
    Exchange exchange = new Exchange(request, body, raw, socket, in);
    script.run(exchange);
    if (!exchange.keepsConnection()) {
      return false;
    }
    if (streamsBodies && !framed.isComplete()) {
      framed.transferTo(OutputStream.nullOutputStream());
    }
    return framed.isComplete() && !head.asksToClose();
  }

  private static byte[] whatArrives(InputStream body) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try {
      body.transferTo(bytes);
    } catch (IOException cut) {
      // The request is recorded as incomplete.
    }
    return bytes.toByteArray();
  }

  static void closeQuietly(Closeable closeable) {
    try {
      closeable.close();
    } catch (IOException e) {
      // Nothing more can be done for a socket that fails to close.
    }
  }

  /** The settings of a server. */
  public static final class Builder {
    private InetAddress address = InetAddress.getLoopbackAddress();
    private int port;
    private @Nullable SSLContext tls;
    private boolean needsClientCertificate;
    private boolean recording = true;
    private boolean streamsBodies;

    private Builder() {}

    /** Listens on another loopback address, such as {@code ::1}; any other is refused. */
    public Builder address(InetAddress address) {
      if (!address.isLoopbackAddress()) {
        throw new IllegalArgumentException("address must be a loopback address: " + address);
      }
      this.address = address;
      return this;
    }

    /** Listens on this port, as a restarted server does; the default is any free one. */
    public Builder port(int port) {
      this.port = port;
      return this;
    }

    /** Speaks TLS as {@code identity}. */
    public Builder tls(Identity identity) {
      tls = identity.sslContext();
      return this;
    }

    /** Refuses a TLS client that has no certificate from the authority that issued the server's. */
    public Builder needClientCertificate() {
      needsClientCertificate = true;
      return this;
    }

    /** Sets whether requests are kept; the default is true. Switch it off under load. */
    public Builder recording(boolean recording) {
      this.recording = recording;
      return this;
    }

    /**
     * Runs the script as soon as the head has arrived, leaving the body to {@link
     * Exchange#bodyStream()}. The recorded request then has no body.
     */
    public Builder streamBodies() {
      streamsBodies = true;
      return this;
    }

    /** Starts the server. The caller closes it. */
    public ScriptedServer start(Script script) {
      return new ScriptedServer(this, requireNonNull(script, "script"));
    }
  }
}
