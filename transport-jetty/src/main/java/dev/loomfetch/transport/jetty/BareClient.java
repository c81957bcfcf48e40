package dev.loomfetch.transport.jetty;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.support.HelperThreads;
import dev.loomfetch.transport.support.TlsPeer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.channels.SelectableChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import javax.net.ssl.SSLEngine;
import org.eclipse.jetty.client.Destination;
import org.eclipse.jetty.client.EarlyHintsProtocolHandler;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.transport.HttpClientTransportOverHTTP;
import org.eclipse.jetty.http.HttpCompliance;
import org.eclipse.jetty.http.HttpCookieStore;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.http2.HTTP2Connection;
import org.eclipse.jetty.http2.client.HTTP2Client;
import org.eclipse.jetty.http2.client.transport.ClientConnectionFactoryOverHTTP2;
import org.eclipse.jetty.io.ArrayByteBufferPool;
import org.eclipse.jetty.io.ClientConnector;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.io.ManagedSelector;
import org.eclipse.jetty.io.ssl.SslClientConnectionFactory;
import org.eclipse.jetty.io.ssl.SslConnection;
import org.eclipse.jetty.util.component.LifeCycle;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.eclipse.jetty.util.thread.QueuedThreadPool;
import org.eclipse.jetty.util.thread.ScheduledExecutorScheduler;
import org.jspecify.annotations.Nullable;

/** Sets up a Jetty client with no policy and no timer, which runs on sockets that we open. */
final class BareClient {
  private static final int READ_BUFFER = 64 * 1024;
  private static final int LARGEST_POOLED_BUFFER = 256 * 1024;
  private static final int POOLED_BUFFERS = 256;
  private static final int STREAM_WINDOW = 4 << 20;

  private BareClient() {}

  static HttpClient start(TransportSettings settings) {
    ClientConnector connector = connector(settings);
    HttpClient client = new HttpClient(new Protocols(connector, settings.http2()));
    client.setUserAgentField(null);
    client.setDefaultRequestContentType(null);
    client.setFollowRedirects(false);
    client.setHttpCookieStore(new HttpCookieStore.Empty());
    client.setResponseBufferSize(READ_BUFFER);
    client.setMaxResponseHeadersSize(settings.maxHeaderBytes());
    client.setMaxRequestHeadersSize(LARGEST_POOLED_BUFFER);
    // Lengths that differ are still refused.
    client.setHttpCompliance(
        HttpCompliance.RFC9110.with(
            "loomfetch", HttpCompliance.Violation.MULTIPLE_CONTENT_LENGTHS));
    // The socket is connected by now; Jetty needs the address only to name the host in TLS.
    client.setSocketAddressResolver(
        (host, port, context, promise) ->
            promise.succeeded(List.of(InetSocketAddress.createUnresolved(host, port))));
    LifeCycle.start(client);
    // Starting installs these.
    client.getContentDecoderFactories().clear();
    client.getProtocolHandlers().clear();
    client.getProtocolHandlers().put(new InterimReplies());
    return client;
  }

  /** Stops the client on another thread, since an interrupt would leave its stop half done. */
  static void stop(HttpClient client) {
    CompletableFuture.runAsync(
            () -> LifeCycle.stop(client), task -> HelperThreads.create(task).start())
        .join();
  }

  private static ClientConnector connector(TransportSettings settings) {
    int processors = Runtime.getRuntime().availableProcessors();
    int selectors = Math.clamp(processors / 2, 1, 4);
    QueuedThreadPool threads = new QueuedThreadPool(selectors + Math.clamp(processors, 2, 8), 1);
    threads.setName("loomfetch-jetty");
    threads.setDaemon(true);
    threads.setReservedThreads(0);
    ClientConnector connector = new OpenSocketConnector();
    connector.setSelectors(selectors);
    connector.setExecutor(threads);
    connector.setScheduler(new ScheduledExecutorScheduler("loomfetch-jetty-timer", true));
    connector.setByteBufferPool(
        new ArrayByteBufferPool.Quadratic(0, LARGEST_POOLED_BUFFER, POOLED_BUFFERS));
    connector.setSslContextFactory(new SettingsTls(settings));
    // The pool keeps both limits. Jetty's idle timeout would also end a slow exchange, and it takes
    // a connect timeout of zero for an error.
    connector.setIdleTimeout(Duration.ZERO);
    connector.setConnectTimeout(Duration.ofDays(365));
    return connector;
  }

  private static HTTP2Client http2Client(ClientConnector connector) {
    HTTP2Client client = new HTTP2Client(connector);
    // An unread reply keeps its share of the connection's window. With Jetty's sizes two of them
    // take all of it, and stop every other reply.
    client.setInitialStreamRecvWindow(STREAM_WINDOW);
    client.setInitialSessionRecvWindow(Integer.MAX_VALUE);
    return client;
  }

  private static PooledConnection pooled(Map<String, Object> context) {
    return (PooledConnection) requireNonNull(context.get(Destination.CONTEXT_KEY));
  }

  private static final class OpenSocketConnector extends ClientConnector {
    @Override
    public void connect(SocketAddress address, Map<String, Object> context) {
      context.put(REMOTE_SOCKET_ADDRESS_CONTEXT_KEY, address);
      accept(pooled(context).channel(), context);
    }

    @Override
    protected EndPoint newEndPoint(
        SelectableChannel channel, ManagedSelector selector, SelectionKey key) {
      return UnpinnedEndPoint.NEEDED
          ? new UnpinnedEndPoint((SocketChannel) channel, selector, key, this)
          : new EarlyReplyEndPoint((SocketChannel) channel, selector, key, getScheduler());
    }

    @Override
    protected Connection newConnection(EndPoint endPoint, Map<String, Object> context)
        throws IOException {
      pooled(context).own((EarlyReplyEndPoint) endPoint);
      Connection connection = super.newConnection(endPoint, context);
      if (connection instanceof SslConnection tls) {
        tls.addHandshakeListener(pooled(context).nameCheck());
      }
      return connection;
    }
  }

  /**
   * Jetty 12.1's dynamic transport is not used: with it the parser changes the case of header
   * values.
   */
  private static final class Protocols extends HttpClientTransportOverHTTP {
    private final @Nullable ClientConnectionFactoryOverHTTP2 http2;

    Protocols(ClientConnector connector, boolean offerHttp2) {
      super(connector);
      setHeaderCacheCaseSensitive(true);
      setHeaderCacheSize(0);
      // The listeners only hand over, so the selector may parse a reply and wake its caller.
      setInvocationType(InvocationType.NON_BLOCKING);
      http2 = offerHttp2 ? new ClientConnectionFactoryOverHTTP2(http2Client(connector)) : null;
      if (http2 != null) {
        addBean(http2);
      }
    }

    @Override
    public Connection newConnection(EndPoint endPoint, Map<String, Object> context)
        throws IOException {
      if (http2 == null
          || !"h2".equals(context.get(ClientConnector.APPLICATION_PROTOCOL_CONTEXT_KEY))) {
        return super.newConnection(pooled(context).wrapForHttp1(endPoint), context);
      }
      HTTP2Connection connection =
          (HTTP2Connection) http2.newConnection(pooled(context).wrapForHttp2(endPoint), context);
      pooled(context).watch(connection);
      return connection;
    }
  }

  /** Takes the context on the first handshake, with its own protocols and ciphers, not Jetty's. */
  private static final class SettingsTls extends SslContextFactory.Client
      implements SslClientConnectionFactory.SslEngineFactory {
    private final TransportSettings settings;

    SettingsTls(TransportSettings settings) {
      this.settings = settings;
    }

    @Override
    protected void doStart() {}

    @Override
    protected void doStop() {}

    @Override
    public SSLEngine newSslEngine(String host, int port, Map<String, Object> context) {
      TlsPeer peer = new TlsPeer(pooled(context).route(), settings);
      SSLEngine engine = settings.sslContext().createSSLEngine(peer.name(), port);
      engine.setUseClientMode(true);
      engine.setSSLParameters(peer.configure(engine.getSSLParameters()));
      return engine;
    }
  }

  /** Skips every interim reply. Jetty 12.1's handlers take an unknown one for the final reply. */
  private static final class InterimReplies extends EarlyHintsProtocolHandler {
    @Override
    public boolean accept(
        org.eclipse.jetty.client.Request request, org.eclipse.jetty.client.Response response) {
      return HttpStatus.isInterim(response.getStatus())
          && (!(request instanceof JettyRequest outgoing) || outgoing.allowInterimReply());
    }
  }
}
