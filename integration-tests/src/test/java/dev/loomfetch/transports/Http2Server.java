package dev.loomfetch.transports;

import dev.loomfetch.conformance.server.Authority;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.eclipse.jetty.alpn.server.ALPNServerConnectionFactory;
import org.eclipse.jetty.http2.HTTP2Connection;
import org.eclipse.jetty.http2.server.HTTP2ServerConnectionFactory;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.SslConnectionFactory;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.util.component.LifeCycle;
import org.eclipse.jetty.util.ssl.SslContextFactory;

/**
 * A loopback server that speaks HTTP/2 alone. It echoes a request's body; {@code /stall} never ends
 * its reply, and {@code /short} ends it before its declared length.
 */
final class Http2Server implements AutoCloseable {
  final Queue<String> processed = new ConcurrentLinkedQueue<>();
  final Map<String, AtomicInteger> requestsByConnection = new ConcurrentHashMap<>();
  final AtomicInteger goAways = new AtomicInteger();
  final AtomicInteger resets = new AtomicInteger();

  private final Server server = new Server();
  private final ServerConnector connector;
  private final int goAwayAfter;

  Http2Server(Authority authority, int maxStreams, int goAwayAfter) {
    this.goAwayAfter = goAwayAfter;
    SslContextFactory.Server tls = new SslContextFactory.Server();
    tls.setSslContext(authority.server().sslContext());
    HttpConfiguration configuration = new HttpConfiguration();
    HTTP2ServerConnectionFactory http2 = new HTTP2ServerConnectionFactory(configuration);
    http2.setMaxConcurrentStreams(maxStreams);
    connector =
        new ServerConnector(
            server,
            1,
            1,
            new SslConnectionFactory(tls, "alpn"),
            new ALPNServerConnectionFactory("h2"),
            http2);
    connector.setHost("127.0.0.1");
    server.addConnector(connector);
    server.setHandler(
        new Handler.Abstract() {
          @Override
          public boolean handle(Request request, Response response, Callback callback)
              throws IOException {
            answer(request, response, callback);
            return true;
          }
        });
    LifeCycle.start(server);
  }

  private void answer(Request request, Response response, Callback callback) throws IOException {
    int number =
        requestsByConnection
            .computeIfAbsent(request.getConnectionMetaData().getId(), id -> new AtomicInteger())
            .incrementAndGet();
    processed.add(request.getHttpURI().getPathQuery());
    ByteBuffer body = Content.Source.asByteBuffer(request);
    if (number == goAwayAfter) {
      goAways.incrementAndGet();
      HTTP2Connection connection =
          (HTTP2Connection) request.getConnectionMetaData().getConnection();
      connection.getSession().shutdown();
    }
    if (request.getHttpURI().getPath().equals("/stall")) {
      request.addFailureListener(
          failure -> {
            resets.incrementAndGet();
            callback.failed(failure);
          });
      response.write(false, ByteBuffer.wrap(new byte[] {'x'}), Callback.NOOP);
    } else if (request.getHttpURI().getPath().equals("/short")) {
      response.getHeaders().put("Content-Length", 10);
      response.write(
          false,
          ByteBuffer.allocate(3),
          Callback.from(() -> callback.failed(new IOException("cut"))));
    } else {
      response.write(true, body, callback);
    }
  }

  String url(String target) {
    return "https://localhost:" + connector.getLocalPort() + target;
  }

  @Override
  public void close() {
    LifeCycle.stop(server);
  }
}
