package dev.loomfetch.realservers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.NetworkException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.Identity;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.realservers.Nginx.Site;
import dev.loomfetch.socket.OnEachTransport;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transports.OnJettyAndApache;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("slow")
class NginxTest {
  @TempDir static Path folder;
  private static Nginx nginx;

  /** It starts with the first test, so that a missing server shows as each test's skip. */
  @BeforeEach
  void startOnce() throws IOException {
    nginx = nginx == null ? new Nginx(folder) : nginx;
  }

  @AfterAll
  static void stop() {
    if (nginx != null) {
      nginx.close();
      nginx = null;
    }
  }

  private static FetchClient client(String transport, Site site, TransportSettings.Builder with) {
    return FetchClient.builder()
        .transport(transport)
        .transportSettings(with.build())
        .baseUrl(nginx.url(site))
        .build();
  }

  @OnEachTransport
  void tlsCarriesGzipAndUploadsOnOneConnection(String transport) {
    try (FetchClient api = client(transport, Site.TLS, nginx.trusted())) {
      assertRoundTrips(api, "HTTP/1.1");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"jdk", "jetty"})
  void http2CarriesGzipAndUploadsOnOneConnection(String transport) {
    try (FetchClient api = client(transport, Site.TLS, nginx.trusted().http2(true))) {
      assertRoundTrips(api, "HTTP/2");
    }
  }

  private static void assertRoundTrips(FetchClient api, String protocol) {
    Response first = api.get("/text").send();
    assertThat(first.protocol()).isEqualTo(protocol);
    assertThat(first.text()).isEqualTo(Nginx.TEXT);
    assertThat(api.get("/text").header("Accept-Encoding", "gzip").decompress(false).bytes())
        .startsWith(0x1f, 0x8b);
    assertThat(api.head("/text").bytes()).isEmpty();
    String tag = api.get("/text").withoutHeader("Accept-Encoding").send().header("ETag").get();
    assertThat(api.get("/text").header("If-None-Match", tag).send().status()).isEqualTo(304);

    byte[] noise = new byte[300_000];
    new Random(7).nextBytes(noise);
    String file = "/files/" + UUID.randomUUID();
    api.put(file).body(RequestBody.ofStream(new ByteArrayInputStream(noise), "")).discard();
    Response last = api.get(file).send();
    assertThat(last.bytes()).isEqualTo(noise);
    assertThat(last.header("X-Connection")).isEqualTo(first.header("X-Connection"));
  }

  @OnEachTransport
  void anUntrustedServerIsRefusedAndNotRetried(String transport) {
    TransportSettings.Builder other =
        TransportSettings.builder().trustStore(Authority.create().trustStore());
    try (FetchClient api = client(transport, Site.TLS, other)) {
      NetworkException refused =
          catchThrowableOfType(NetworkException.class, () -> api.get("/text").retries(3).send());
      assertThat(refused.kind()).isEqualTo(NetworkException.Kind.CERTIFICATE);
      assertThat(refused.attempts()).isEqualTo(1);
      assertThat(refused.mayHaveBeenSent()).isFalse();
    }
  }

  @OnEachTransport
  void aClientCertificateIsPresented(String transport) throws IOException {
    Identity ann = nginx.authority.client("ann");
    Path pem = Files.writeString(folder.resolve("ann"), ann.certificatePem() + ann.privateKeyPem());
    try (FetchClient known =
            client(transport, Site.MUTUAL, nginx.trusted().clientCertificatePem(pem, pem));
        FetchClient unknown = client(transport, Site.MUTUAL, nginx.trusted())) {
      assertThat(known.get("/client").text()).isEqualTo("CN=ann");
      assertThat(unknown.get("/client").send().text()).contains("No required SSL certificate");
    }
  }

  /** The JDK's client can lose each connection's last exchanges, so this server defeats it. */
  @Test
  void aCallMayBeTurnedAwayOftenWhileOthersAreServed() throws Exception {
    try (FetchClient api = client("jetty", Site.HASTY, nginx.trusted().http2(true));
        ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      Callable<String> get = () -> api.get("/text").timeout(Duration.ofMinutes(2)).text();
      for (Future<String> reply : threads.invokeAll(Collections.nCopies(150, get))) {
        assertThat(reply.get()).isEqualTo(Nginx.TEXT);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"jdk", "jetty"})
  void http2StreamLimitsAndGoawayLoseNoCall(String transport) throws Exception {
    try (FetchClient api = client(transport, Site.NARROW, nginx.trusted().http2(true));
        ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      for (int burst = 0; burst < 3; burst++) {
        Callable<Response> get = () -> api.get("/text").withoutHeader("Accept-Encoding").send();
        for (Future<Response> reply : threads.invokeAll(Collections.nCopies(20, get))) {
          assertThat(reply.get().protocol()).isEqualTo("HTTP/2");
          assertThat(reply.get().text()).isEqualTo(Nginx.TEXT);
        }
      }
    }
  }

  @OnEachTransport
  void keepAliveLimitsCostNoPost(String transport) throws IOException {
    try (FetchClient api = client(transport, Site.BRIEF, nginx.trusted())) {
      Set<String> connections = new HashSet<>();
      for (int i = 0; i < 8; i++) {
        connections.add(api.post("/echo/" + i).textBody("x").send().header("X-Connection").get());
      }
      assertThat(connections).hasSizeBetween(3, 7);
      nginx.awaitIdleClose();
      Response after = api.post("/echo/later").textBody("x").send();
      assertThat(connections).doesNotContain(after.header("X-Connection").get());
    }
  }

  @OnEachTransport
  void anUploadPastTheServersLimitGetsIts413(String transport) {
    try (FetchClient api = client(transport, Site.PLAIN, nginx.trusted())) {
      RequestBody large = RequestBody.of(new byte[2 << 20], "");
      assertThat(api.put("/files/large").body(large).send().status()).isEqualTo(413);
      assertThat(api.get("/echo/next").text()).isEqualTo("/echo/next");
    }
  }

  @ParameterizedTest
  @CsvSource({"jdk,false", "jdk,true", "jetty,false", "jetty,true", "apache,false"})
  void aReloadUnderLoadLosesNoReadAndRepeatsNoPost(String transport, boolean http2)
      throws Exception {
    Set<String> workers = ConcurrentHashMap.newKeySet();
    Set<String> answeredPosts = ConcurrentHashMap.newKeySet();
    AtomicBoolean loading = new AtomicBoolean(true);
    List<Future<?>> loads = new ArrayList<>();
    try (FetchClient api =
            client(transport, http2 ? Site.TLS : Site.PLAIN, nginx.trusted().http2(http2));
        ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      for (int i = 0; i < 8; i++) {
        loads.add(threads.submit(() -> load(api, loading, workers, answeredPosts)));
      }
      try {
        for (int generation = 1; generation <= 3; generation++) {
          int wanted = generation;
          Await.until("a reply from worker " + wanted, () -> workers.size() >= wanted);
          if (generation < 3) {
            nginx.reload();
          }
        }
        // The old workers stop a moment after the new ones start.
        Await.until("the old workers to leave", () -> nginx.workers() == 1);
      } finally {
        loading.set(false);
      }
      for (Future<?> load : loads) {
        load.get();
      }
    }
    Await.until(
        "the log of each post", () -> Set.copyOf(nginx.served()).containsAll(answeredPosts));
    assertThat(answeredPosts).isNotEmpty();
    assertThat(nginx.served().stream().filter(line -> line.startsWith("POST /echo/load")))
        .doesNotHaveDuplicates();
  }

  private static void load(
      FetchClient api, AtomicBoolean loading, Set<String> workers, Set<String> answeredPosts) {
    Retry retry = Retry.builder().maxRetries(10).backoff(Duration.ofMillis(5)).build();
    while (loading.get()) {
      String path = "/echo/load-" + UUID.randomUUID();
      Response read = api.get(path).plugin(retry).send();
      assertThat(read.text()).isEqualTo(path);
      workers.add(read.header("X-Worker").orElseThrow());
      try {
        assertThat(api.post(path).plugin(retry).textBody("x").text()).isEqualTo(path);
        answeredPosts.add("POST " + path);
      } catch (NetworkException lost) {
        // It met the close of an idle connection, which looks like a lost reply.
        assertThat(lost.mayHaveBeenSent()).isTrue();
      }
      Await.pause(Duration.ofMillis(2));
    }
  }

  @OnEachTransport
  void aDownloadThatIsCutTenTimesMovesLittleMoreThanItsFile(String transport, @TempDir Path target)
      throws IOException {
    byte[] content = new byte[12 << 20];
    new Random(7).nextBytes(content);
    Files.write(folder.resolve("large"), content);
    List<Long> progress = new ArrayList<>();
    try (CuttingRelay relay = new CuttingRelay(nginx.port(Site.PLAIN), 10, 1 << 20);
        FetchClient api =
            FetchClient.builder()
                .transport(transport)
                .baseUrl("http://127.0.0.1:" + relay.port())
                .build()) {
      api.get("/large")
          .plugin(Retry.builder().maxRetries(2).delay(Duration.ZERO).build())
          .onDownloadProgress(event -> progress.add(event.bytes()))
          .download(target.resolve("large"));
      assertThat(Arrays.mismatch(Files.readAllBytes(target.resolve("large")), content))
          .isEqualTo(-1);
      assertThat(relay.cuts).hasValue(10);
      assertThat(relay.relayedBytes.get()).isLessThan(content.length * 11L / 10);
      assertThat(progress).isSorted().endsWith((long) content.length);
    }
  }

  @OnJettyAndApache
  void anUnderscoreInSniAndLatin1InAHeaderArrive(String transport) {
    var settings =
        TransportSettings.builder()
            .insecureSkipVerification()
            .http2(transport.equals("jetty"))
            .resolver(host -> List.of(InetAddress.getLoopbackAddress()));
    try (FetchClient api =
        FetchClient.builder().transport(transport).transportSettings(settings.build()).build()) {
      byte[] echo =
          api.get("https://shop_api.corp.test:" + nginx.port(Site.TLS) + "/sni")
              .header("X-City", "Orléans")
              .bytes();
      assertThat(echo)
          .asString(StandardCharsets.ISO_8859_1)
          .isEqualTo("shop_api.corp.test Orléans");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"jdk", "jetty"})
  void aBusyHttp2ConnectionIsReplacedWithoutLosingAPost(String transport) {
    var settings = nginx.trusted().http2(true).connectionLifetime(Duration.ofMillis(200));
    Set<String> connections = new HashSet<>();
    try (FetchClient api =
        FetchClient.builder().transport(transport).transportSettings(settings.build()).build()) {
      Await.until(
          "a third connection serves",
          () -> {
            Response reply = api.post(nginx.url(Site.TLS) + "/echo/").send();
            assertThat(reply.protocol()).isEqualTo("HTTP/2");
            connections.add(reply.header("X-Connection").orElseThrow());
            return connections.size() == 3;
          });
    }
  }
}
