package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.NetworkException;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.socket.OnEachTransport;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.apache.ApacheTransport;
import dev.loomfetch.transport.jdk.JdkTransport;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.net.Authenticator;
import java.net.http.HttpClient;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.Semaphore;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.client5.http.ssl.DefaultClientTlsStrategy;
import org.apache.hc.core5.http.HttpHost;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

/** What the libraries do by themselves, and the transports must keep from the caller. */
@Isolated("One test fills the common pool")
class LibraryHabitsTest {
  @OnEachTransport
  void aMalformedHeaderIsNotQuoted(String transport) {
    for (String field :
        new String[] {"Set-Cookie: id=hunter2\u0000x", "Set Cookie: id=hunter2", "id=hunter2"}) {
      try (ScriptedServer server =
              ScriptedServer.start(
                  exchange -> {
                    exchange.write("HTTP/1.1 200 OK\r\n" + field + "\r\nContent-Length: 9\r\n\r\n");
                    exchange.close();
                  });
          FetchClient client = Calls.client(transport, TransportSettings.builder())) {
        StringWriter trace = new StringWriter();
        failure(client.post(server.url("/"))).printStackTrace(new PrintWriter(trace));
        assertThat(trace.toString()).doesNotContain("hunter2");
      }
    }
  }

  @OnEachTransport
  void noReplyWaitsForTheCommonPool(String transport) {
    Semaphore gate = new Semaphore(0);
    int threads = ForkJoinPool.getCommonPoolParallelism();
    try (ScriptedServer server =
            ScriptedServer.start(
                exchange ->
                    exchange.reply(Integer.parseInt(exchange.request().path().substring(1))));
        FetchClient client = Calls.client(transport, TransportSettings.builder())) {
      for (int i = 0; i < threads; i++) {
        ForkJoinPool.commonPool().execute(gate::acquireUninterruptibly);
      }
      Await.until("the common pool to fill", () -> gate.getQueueLength() == threads);
      for (int status : new int[] {200, 204, 304}) {
        assertThat(client.delete(server.url("/" + status)).send().status()).isEqualTo(status);
      }
    } finally {
      gate.release(threads);
    }
  }

  @Test
  void theJdkTransportSaysThatItCannotNameAHostWithAFinalDotOverTls() {
    try (FetchClient client = Calls.client("jdk", TransportSettings.builder())) {
      NetworkException failure = failure(client.get("https://origin.test./"));
      assertThat(failure).hasMessageContaining("final dot");
      assertThat(failure.mayHaveBeenSent()).isFalse();
    }
  }

  @Test
  void anAuthenticatorNeverDropsAuthorizationSilently() {
    try (ScriptedServer server =
            ScriptedServer.start(
                exchange ->
                    exchange.reply(
                        200, exchange.request().header("Authorization").orElse("none")));
        HttpClient own = HttpClient.newBuilder().authenticator(new Authenticator() {}).build();
        FetchClient client = FetchClient.builder().fetchHandler(JdkTransport.wrap(own)).build()) {
      Call call = client.get(server.url("/")).bearerAuth("token");
      if (Runtime.version().feature() >= 24) {
        assertThat(call.text()).isEqualTo("Bearer token");
      } else {
        assertThatThrownBy(call::text).hasStackTraceContaining("authenticator");
        assertThat(server.requestCount()).isZero();
      }
    }
  }

  @Test
  void aTlsProxyCannotAnswerForTheOrigin() throws IOException {
    Authority authority = Authority.create();
    try (ScriptedServer proxy =
            ScriptedServer.builder()
                .tls(authority.server())
                .start(exchange -> exchange.reply(403));
        CloseableHttpClient own =
            HttpClients.custom()
                .setConnectionManager(
                    PoolingHttpClientConnectionManagerBuilder.create()
                        .setTlsSocketStrategy(new DefaultClientTlsStrategy(authority.sslContext()))
                        .build())
                .setProxy(new HttpHost("https", "127.0.0.1", proxy.port()))
                .build();
        FetchClient client =
            FetchClient.builder().fetchHandler(ApacheTransport.wrap(own)).build()) {
      NetworkException failure = failure(client.post("https://origin.test/"));
      assertThat(failure.kind()).isEqualTo(NetworkException.Kind.PROXY);
      assertThat(failure.mayHaveBeenSent()).isFalse();
    }
  }

  @Test
  void aWrappedApacheClientsHeaderLimitIsNamed() throws IOException {
    try (ScriptedServer server =
            ScriptedServer.start(exchange -> exchange.reply(200, "", "X-Long", "x".repeat(9_000)));
        CloseableHttpClient own = HttpClients.createDefault();
        FetchClient client =
            FetchClient.builder().fetchHandler(ApacheTransport.wrap(own)).build()) {
      assertThat(failure(client.post(server.url("/")))).hasMessageContaining("Http1Config");
    }
  }

  private static NetworkException failure(Call call) {
    return catchThrowableOfType(NetworkException.class, call::send);
  }
}
