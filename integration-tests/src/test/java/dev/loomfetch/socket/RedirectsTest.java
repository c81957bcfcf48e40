package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.GuardException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PluginException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Redirects;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.spi.TransportSettings;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.io.TempDir;

class RedirectsTest extends CallFixture {
  private static ScriptedServer.Script redirect(int status, String location) {
    return reply(status, "moved", "Location", location);
  }

  private static List<String> seen(ScriptedServer server) {
    return server.requests().stream()
        .map(
            r ->
                (r.method()
                        + " "
                        + r.target()
                        + " "
                        + r.text()
                        + " "
                        + r.header("Content-Type").orElse(""))
                    .strip())
        .toList();
  }

  @OnEachTransport
  void rewritesOrReplaysAPostByStatus(String transport) {
    ScriptedServer server =
        serve(
            redirect(303, "/b"),
            redirect(307, "/c"),
            reply(200, ""),
            redirect(307, "/e"),
            redirect(308, "/f"),
            redirect(302, "/g"),
            reply(200, "end"));
    FetchClient api = client(transport, server);
    api.post("/a").jsonBody(1).send();
    Response reply = api.post("/d").jsonBody(2).send();
    assertThat(seen(server))
        .containsExactly(
            "POST /a 1 application/json",
            "GET /b",
            "GET /c",
            "POST /d 2 application/json",
            "POST /e 2 application/json",
            "POST /f 2 application/json",
            "GET /g");
    assertThat(reply.url().href()).isEqualTo(server.url("/g"));
    assertThat(reply.attempt()).isEqualTo(1);
  }

  @OnEachTransport
  void replaysEveryBodyButAOneShot(String transport, @TempDir Path folder) throws IOException {
    ScriptedServer server =
        serve(x -> (x.request().path().equals("/a") ? redirect(307, "/b") : reply(200, "")).run(x));
    FetchClient api = client(transport, server);
    byte[] bytes = "same".getBytes(UTF_8);
    for (RequestBody body :
        List.of(
            RequestBody.of(bytes, ""),
            RequestBody.ofFile(Files.write(folder.resolve("f"), bytes), ""),
            RequestBody.ofSource(() -> new ByteArrayInputStream(bytes), ""))) {
      assertThat(api.put("/a").body(body).send().status()).isEqualTo(200);
    }
    Response once =
        api.put("/a").body(RequestBody.ofStream(new ByteArrayInputStream(bytes), "")).send();
    assertThat(once.status()).isEqualTo(307);
    assertThat(once.text()).isEqualTo("moved");
    assertThat(server.requests()).extracting(ReceivedRequest::text).hasSize(7).containsOnly("same");
  }

  @OnEachTransport
  void credentialsNeverCrossOriginsNorComeBack(String transport) {
    AtomicReference<String> home = new AtomicReference<>();
    ScriptedServer b = serve(x -> redirect(307, home.get()).run(x));
    ScriptedServer a =
        serve(redirect(307, "/same"), redirect(307, b.url("/other")), reply(200, ""));
    home.set(a.url("/back"));
    client(transport, a)
        .get("/")
        .bearerAuth("t")
        .header("cookie", "c=1")
        .header("X-API-KEY", "k")
        .sensitiveHeaders("X-Mine")
        .dynamicHeader("x-mine", () -> "m")
        .header("X-Plain", "p")
        .send();
    List<String> names = List.of("Authorization", "Cookie", "X-Api-Key", "X-Mine");
    assertThat(names).allMatch(a.awaitRequest(2).headers()::contains);
    assertThat(names)
        .noneMatch(b.awaitRequest(1).headers()::contains)
        .noneMatch(a.awaitRequest(3).headers()::contains);
    assertThat(b.awaitRequest(1).header("X-Plain")).contains("p");
  }

  @OnEachTransport
  void resolvesALooseLocationAsABrowserDoes(String transport) {
    String rawUtf8 = new String("/é".getBytes(UTF_8), ISO_8859_1);
    ScriptedServer server =
        serve(
            redirect(302, "../x y?a=b|c#top"),
            redirect(302, "?only=1"),
            redirect(302, "\\d\\e"),
            redirect(302, rawUtf8),
            redirect(302, "http:sibling"),
            reply(200, ""));
    client(transport, server).get("/a/b/c").send();
    assertThat(targets(server))
        .containsExactly(
            "/a/b/c", "/a/x%20y?a=b%7Cc", "/a/x%20y?only=1", "/d/e", "/%C3%A9", "/sibling");
  }

  @OnEachTransport
  void manualReturnsItAndErrorRefusesIt(String transport) {
    ScriptedServer server = serve(redirect(302, "/next"));
    FetchClient api = client(transport, server);
    Response manual = api.get("/").redirects(Redirects.MANUAL).send();
    assertThat(manual.header("location")).contains("/next");
    assertThat(manual.text()).isEqualTo("moved");
    assertThat(
            thrown(GuardException.class, () -> api.get("/").redirects(Redirects.ERROR).send())
                .code())
        .isEqualTo("guard.redirect");
    assertThat(server.requestCount()).isEqualTo(2);
    assertThat(thrown(GuardException.class, () -> api.get("/").retries(2).send()))
        .hasMessageContaining("5 times (maxRedirects)");
    assertThat(server.requestCount()).isEqualTo(8);
  }

  @OnEachTransport
  void guardsRunOnEveryHop(String transport) {
    ScriptedServer b = serve(reply(200, ""));
    ScriptedServer a =
        serve(
            redirect(302, b.url("/")),
            redirect(302, b.url("/")),
            redirect(302, "ftp://other.test/x"),
            redirect(302, "http://bad host/?key=hunter22"));
    FetchClient api = client(transport, a);
    assertThat(
            thrown(
                    GuardException.class,
                    () -> api.get("/").allowedHosts("127.0.0.1:" + a.port()).send())
                .code())
        .isEqualTo("guard.host");
    assertThat(
            thrown(GuardException.class, () -> api.get("/").allowAbsoluteUrls(false).send()).code())
        .isEqualTo("guard.absolute_url");
    assertThat(thrown(GuardException.class, () -> api.get("/").send()).code())
        .isEqualTo("guard.protocol");
    assertThat(thrown(GuardException.class, () -> api.get("/").send()))
        .hasMessageContaining("Location")
        .hasMessageNotContaining("hunter22");
    assertThat(b.acceptedConnections()).isZero();
  }

  @OnEachTransport
  void neverGoesFromHttpsToHttp(String transport) {
    Authority authority = Authority.create();
    ScriptedServer plain = serve(reply(200, ""));
    ScriptedServer secure =
        keep(ScriptedServer.builder().tls(authority.server()).start(redirect(302, plain.url("/"))));
    FetchClient api =
        client(
            transport,
            secure,
            b ->
                b.transportSettings(
                    TransportSettings.builder().trustStore(authority.trustStore()).build()));
    assertThat(thrown(GuardException.class, () -> api.get("/").send()).rule())
        .isEqualTo(GuardException.Rule.PROTOCOL);
    assertThat(plain.acceptedConnections()).isZero();
  }

  @OnEachTransport
  void aPostIsNotRepeatedWhenALaterHopCannotConnect(String transport) {
    try (DeadPort dead = DeadPort.refusing()) {
      ScriptedServer server = serve(redirect(303, dead.url("/receipt")));
      FetchClient api =
          client(transport, server, b -> b.plugin(Retry.builder().delay(Duration.ZERO).build()));
      assertThat(
              thrown(NetworkException.class, () -> api.post("/pay").textBody("1").send())
                  .mayHaveBeenSent())
          .isTrue();
      assertThat(server.requestCount()).isEqualTo(1);
    }
  }

  @OnEachTransport
  void discardedRepliesLeaveNoConnectionBehind(String transport) {
    ScriptedServer server =
        serve(
            x -> {
              x.startChunks(x.request().path().equals("/moved") ? 302 : 200, "Location", "/here");
              x.chunk(new byte[64 * 1024]);
              x.endChunks();
            });
    FetchClient api = client(transport, server);
    for (int i = 0; i < 25; i++) {
      assertThat(api.get("/moved").bytes()).hasSize(64 * 1024);
      assertThat(api.get("/moved").stream().bytes()).hasSize(64 * 1024);
      thrown(
          PluginException.class,
          () ->
              api
                  .get("/here")
                  .interceptResponse(
                      r -> {
                        throw new IllegalStateException("mine");
                      })
                  .stream());
    }
    server.awaitOpenAtMost(4);
  }
}
