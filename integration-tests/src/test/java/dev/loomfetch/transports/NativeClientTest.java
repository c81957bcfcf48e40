package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Redirects;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.ProxyServer;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.socket.OnEachTransport;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.transport.apache.ApacheTransport;
import dev.loomfetch.transport.jdk.JdkTransport;
import dev.loomfetch.transport.jetty.JettyTransport;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.net.ProxySelector;
import java.net.http.HttpClient;
import java.util.List;
import java.util.function.Supplier;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.client5.http.ssl.DefaultClientTlsStrategy;
import org.apache.hc.core5.http.HttpHost;
import org.eclipse.jetty.client.HttpProxy;
import org.eclipse.jetty.util.component.LifeCycle;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class NativeClientTest {
  private static final Authority AUTHORITY = Authority.create();

  private AutoCloseable owned = () -> {};
  private Supplier<FetchHandler> wrapper;

  @AfterEach
  void closeTheNativeClient() throws Exception {
    owned.close();
  }

  @OnEachTransport
  void itsTlsIsUsedAndItOutlivesTheTransport(String transport) {
    try (ScriptedServer server =
        ScriptedServer.builder()
            .tls(AUTHORITY.server())
            .start(exchange -> exchange.reply(200, exchange.request().text()))) {
      configure(transport, null);
      for (String text : List.of("first", "second")) {
        try (FetchClient client = client()) {
          assertThat(client.post(server.url("/")).body(RequestBody.of(text, "")).text())
              .isEqualTo(text);
        }
      }
      assertThat(server.acceptedConnections()).isOne();
    }
  }

  @OnEachTransport
  void redirectsStayWithTheEngine(String transport) {
    configure(transport, null);
    try (ScriptedServer server =
            ScriptedServer.start(exchange -> exchange.reply(302, "", "Location", "/b"));
        FetchClient client = client()) {
      assertThat(client.get(server.url("/a")).redirects(Redirects.MANUAL).send().status())
          .isEqualTo(302);
      assertThat(server.requestCount()).isOne();
    }
  }

  @OnEachTransport
  void closingTheTransportAbortsItsStreams(String transport) throws IOException {
    configure(transport, null);
    try (ScriptedServer server =
        ScriptedServer.start(
            exchange -> {
              exchange.startChunks(200);
              exchange.chunk("x");
              exchange.stall();
            })) {
      FetchHandler handler = wrapper.get();
      Response reply =
          handler.fetch(Request.of("GET", Url.parse(server.url("/"))), new AbortSignal());
      assertThat(reply.bodyStream().read()).isEqualTo('x');
      handler.close();
      server.awaitClosed(1);
      assertThatThrownBy(reply::bytes).isInstanceOf(AbortedException.class);
    }
  }

  @OnEachTransport
  void interruptClosesTheExchange(String transport) {
    configure(transport, null);
    Thread caller = Thread.currentThread();
    try (ScriptedServer server =
            ScriptedServer.start(
                exchange -> {
                  caller.interrupt();
                  exchange.stall();
                });
        FetchClient client = client()) {
      assertThatThrownBy(() -> client.get(server.url("/")).send())
          .isInstanceOf(AbortedException.class);
      assertThat(Thread.interrupted()).isTrue();
      server.awaitClosed(1);
    }
  }

  @OnEachTransport
  void failuresSayWhetherTheRequestWasSent(String transport) {
    configure(transport, null);
    try (DeadPort port = DeadPort.refusing();
        ScriptedServer server = ScriptedServer.start(exchange -> exchange.close());
        FetchClient client = client()) {
      assertThat(failure(client.post(port.url("/"))).mayHaveBeenSent()).isFalse();
      assertThat(failure(client.post(server.url("/"))).mayHaveBeenSent()).isTrue();
      assertThat(server.requestCount()).isOne();
    }
  }

  @OnEachTransport
  void failedSourceNeverLooksComplete(String transport) throws IOException {
    configure(transport, null);
    InputStream broken = InputStream.nullInputStream();
    broken.close();
    InputStream source =
        new SequenceInputStream(new ByteArrayInputStream(new byte[100_000]), broken);
    try (ScriptedServer server = ScriptedServer.start(exchange -> exchange.reply(200));
        FetchClient client = client()) {
      assertThatThrownBy(
              () -> client.post(server.url("/")).body(RequestBody.ofStream(source, "")).send())
          .isInstanceOf(FetchException.class);
      server.awaitClosed(1);
      assertThat(server.requests()).noneMatch(request -> request.isComplete());
    }
  }

  @OnEachTransport
  void itsProxyIsUsedAndARefusedTunnelIsAFailure(String transport) {
    try (ProxyServer proxy = ProxyServer.refusing(403)) {
      configure(transport, proxy);
      try (FetchClient client = client()) {
        assertThat(client.get("http://origin.test/a?b").send().status()).isEqualTo(403);
        assertThat(proxy.requests().get(0).target()).isEqualTo("http://origin.test/a?b");
        assertThat(failure(client.get("https://origin.test/")).kind())
            .isEqualTo(NetworkException.Kind.PROXY);
      }
    }
  }

  @Test
  void unfitClientsAreRefused() {
    try (HttpClient following =
        HttpClient.newBuilder().followRedirects(HttpClient.Redirect.NORMAL).build()) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> JdkTransport.wrap(following))
          .withMessageContaining("followRedirects");
    }
    assertThatIllegalArgumentException()
        .isThrownBy(() -> JettyTransport.wrap(new org.eclipse.jetty.client.HttpClient()))
        .withMessageContaining("not started");
  }

  private static NetworkException failure(Call call) {
    return catchThrowableOfType(NetworkException.class, call::send);
  }

  private FetchClient client() {
    return FetchClient.builder().fetchHandler(wrapper.get()).build();
  }

  private void configure(String transport, ProxyServer proxy) {
    switch (transport) {
      case "jdk" -> {
        HttpClient client =
            HttpClient.newBuilder()
                .sslContext(AUTHORITY.sslContext())
                .proxy(ProxySelector.of(proxy == null ? null : proxy.address()))
                .build();
        owned = client::shutdownNow;
        wrapper = () -> JdkTransport.wrap(client);
      }
      case "jetty" -> {
        org.eclipse.jetty.client.HttpClient client = new org.eclipse.jetty.client.HttpClient();
        client.setSslContextFactory(new SslContextFactory.Client());
        client.getSslContextFactory().setSslContext(AUTHORITY.sslContext());
        if (proxy != null) {
          client.getProxyConfiguration().addProxy(new HttpProxy("127.0.0.1", proxy.port()));
        }
        LifeCycle.start(client);
        owned = client;
        wrapper = () -> JettyTransport.wrap(client);
      }
      default -> {
        CloseableHttpClient client =
            HttpClients.custom()
                .setConnectionManager(
                    PoolingHttpClientConnectionManagerBuilder.create()
                        .setTlsSocketStrategy(new DefaultClientTlsStrategy(AUTHORITY.sslContext()))
                        .build())
                .setProxy(proxy == null ? null : new HttpHost("127.0.0.1", proxy.port()))
                .build();
        owned = client;
        wrapper = () -> ApacheTransport.wrap(client);
      }
    }
  }
}
