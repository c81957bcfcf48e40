package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.GuardException;
import dev.loomfetch.Url;
import dev.loomfetch.client.CookieJar;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.ListStyle;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.TokenAuth;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;

class UrlsTest extends CallFixture {
  record Range(int from, int to) {}

  record Filter(String name, Range age, List<String> tags, Optional<String> city) {}

  @OnEachTransport
  void appendsAPathWhateverTheSlashes(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient root = client(transport, server);
    for (String base : List.of("/shop/v2", "/shop/v2/")) {
      FetchClient api = root.derive().baseUrl(server.url(base)).build();
      api.get("items").send();
      api.get("/items").send();
    }
    assertThat(targets(server)).hasSize(4).containsOnly("/shop/v2/items");
  }

  @OnEachTransport
  void encodesQueryValuesOnce(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api = client(transport, server);
    api.get("/s")
        .query("at", "09:00+02:00")
        .query("q", "a b&c=5%")
        .query("t", List.of(1, 2))
        .query("none", null)
        .send();
    api.get(server.url("/f/a%20b?sig=x%2By%3D")).query("n", 1).send();
    api.get("/s").query("a&b=", "é🙂").query("big", 1e21).query("ids", new int[] {4, 5}).send();
    assertThat(targets(server))
        .containsExactly(
            "/s?at=09%3A00%2B02%3A00&q=a%20b%26c%3D5%25&t=1&t=2",
            "/f/a%20b?sig=x%2By%3D&n=1",
            "/s?a%26b%3D=%C3%A9%F0%9F%99%82&big=1000000000000000000000&ids=4&ids=5");
  }

  @OnEachTransport
  void flattensMapsAndRecordsInEachListStyle(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api = client(transport, server);
    Filter filter = new Filter("x", new Range(1, 9), List.of("a", "b"), Optional.empty());
    api.get("/").query(filter).send();
    api.get("/").query("f", Map.of("tags", List.of("a", "b"))).listStyle(ListStyle.BRACKETS).send();
    api.get("/").listStyle(ListStyle.INDEXED).query("t", List.of("a", "b")).send();
    api.get("/").query("r", List.of(new Range(1, 2))).send();
    assertThat(targets(server).stream().map(Url::decode))
        .containsExactly(
            "/?name=x&age[from]=1&age[to]=9&tags=a&tags=b",
            "/?f[tags][]=a&f[tags][]=b",
            "/?t[0]=a&t[1]=b",
            "/?r[0][from]=1&r[0][to]=2");
  }

  @OnEachTransport
  void mergesQueryDefaultsByName(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api =
        client(
            transport,
            server,
            b -> b.baseUrl(server.url("/v1?v=3")).query("key", "k").query("n", 10));
    api.get("/a").send();
    api.get("/a").query("n", 20).query("key", null).send();
    api.get(server.url("/v1/a?n=5&v=3&page=2")).send();
    api.get("/a?page=1").query("page", 2).send();
    assertThat(targets(server))
        .containsExactly(
            "/v1/a?key=k&n=10&v=3",
            "/v1/a?v=3&n=20",
            "/v1/a?n=5&v=3&page=2&key=k",
            "/v1/a?key=k&n=10&v=3&page=2");
  }

  @OnEachTransport
  void aPathValueStaysOneSegment(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api = client(transport, server);
    api.get("/parts/{id}").pathParam("id", "blue/7").send();
    api.get("/:kind/{id}.json?q={q}&raw={x}")
        .pathParam("kind", "a?b#c")
        .pathParam("id", "../%2e")
        .pathParam("q", "1&2")
        .send();
    api.post("users:search").send();
    assertThat(targets(server))
        .containsExactly(
            "/parts/blue%2F7", "/a%3Fb%23c/..%2F%252e.json?q=1%262&raw=%7Bx%7D", "/users:search");
  }

  @OnEachTransport
  void refusesAPathValueThatWouldChangeThePath(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api = client(transport, server);
    for (String value : List.of("..", ".", "")) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> api.get("/parts/{id}").pathParam("id", value).send())
          .withMessageContaining("id");
    }
    assertThatIllegalArgumentException()
        .isThrownBy(() -> api.get("/parts/{id}").send())
        .withMessageContaining("id is missing");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> api.get("/parts/:id").send())
        .withMessageContaining("id is missing");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> api.get("/parts/{id}").pathParam("di", 1))
        .withMessageContainingAll("di", "[id]");
    assertThat(server.acceptedConnections()).isZero();
  }

  @OnEachTransport
  void fillsATemplateAndLeavesOutWhatIsOptional(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api = client(transport, server, b -> b.query("per_page", 50));
    api.get("/repos{?page,per_page}").send();
    api.get("/files/{+path}{?ref,per_page,tags,since}")
        .pathParam("path", "src/a b.txt")
        .pathParam("ref", null)
        .pathParam("since", Optional.empty())
        .pathParam("per_page", 5)
        .pathParam("tags", List.of("a&b", "c"))
        .send();
    assertThat(targets(server))
        .containsExactly("/repos?per_page=50", "/files/src/a%20b.txt?per_page=5&tags=a%26b,c");
  }

  @OnEachTransport
  void anExternalCallCarriesNothingOfTheClients(String transport) {
    ScriptedServer a = serve(reply(200, ""));
    ScriptedServer b = serve(reply(503, ""), reply(200, "{\"ok\":false}"));
    CookieJar jar = CookieJar.create();
    jar.add(b.url(), "sid=private");
    FetchClient api =
        client(
            transport,
            a,
            builder ->
                builder
                    .plugin(TokenAuth.bearer(() -> "private", () -> "private"))
                    .plugin(Retry.builder().delay(outcome -> Duration.ZERO).build())
                    .cookies(jar)
                    .query("key", "private")
                    .header("X-Tenant", "private")
                    .dynamicHeader("X-Actor", () -> "private")
                    .interceptRequest(r -> r.withHeader("X-Signed", "private"))
                    .envelopeCheck("ok"));
    api.interceptRequest(r -> r.withHeader("X-Live", "private"));
    String presigned = b.url("/bucket/a%20b?sig=x%2By");

    assertThat(thrown(GuardException.class, () -> api.put(presigned).send()))
        .hasMessageContaining("FetchClient.external");
    api.external("PUT", presigned).header("X-Own", "1").textBody("file").discard();
    assertThat(targets(b)).hasSize(2).containsOnly("/bucket/a%20b?sig=x%2By");
    assertThat(b.awaitRequest(2).headers().toMap().toString())
        .containsIgnoringCase("X-Own")
        .doesNotContain("private");

    FetchClient confined = keep(api.derive().allowedHosts("origin.test").build());
    thrown(GuardException.class, () -> confined.external("GET", presigned).send());
  }

  @OnEachTransport
  void sendsTypedUrlsAsABrowserWould(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api = keep(FetchClient.builder().transport(transport).build());
    api.get("  " + server.url("/a b/é").replace("http://", "HTTP://") + "#part \n").send();
    api.get(server.url("/100%?f=a|b&ids[]=1&p=5%")).send();
    api.get(server.url("/a/./b/../c?")).send();
    assertThat(targets(server))
        .containsExactly("/a%20b/%C3%A9", "/100%25?f=a%7Cb&ids[]=1&p=5%25", "/a/c");
  }

  @OnEachTransport
  void reachesAnIpv6Literal(String transport) throws IOException {
    ScriptedServer server;
    try {
      server =
          keep(
              ScriptedServer.builder()
                  .address(java.net.InetAddress.getAllByName("::1")[0])
                  .start(reply(200, "six")));
    } catch (UncheckedIOException e) {
      org.junit.jupiter.api.Assumptions.abort("This machine has no IPv6 loopback");
      return;
    }
    assertThat(client(transport, server).get("/").text()).isEqualTo("six");
    assertThat(server.awaitRequest(1).header("Host")).contains("[::1]:" + server.port());
  }

  @OnEachTransport
  void noSpellingLeavesTheBaseUrl(String transport) {
    ScriptedServer a = serve(reply(200, ""));
    ScriptedServer b = serve(reply(200, ""));
    FetchClient api = client(transport, a, builder -> builder.baseUrl(a.url("/v1")));
    String other = "127.0.0.1:" + b.port();
    for (String path :
        List.of(
            b.url("/x"),
            "//" + other + "/x",
            "\\\\" + other + "/x",
            "/\\" + other,
            " " + b.url("/x"),
            "HTTP:" + other,
            "../admin",
            "a/../../admin",
            "%2e%2E/admin",
            "..\\admin",
            ".\t./admin",
            "..%2fadmin",
            "..;/admin",
            a.url("/v10"),
            a.url("/v1/../x"))) {
      assertThat(thrown(GuardException.class, () -> api.get(path).send()).rule())
          .as(path)
          .isEqualTo(GuardException.Rule.ABSOLUTE_URL);
    }
    assertThat(
            thrown(
                    GuardException.class,
                    () -> api.get("file:///etc/hosts").allowAbsoluteUrls(true).send())
                .code())
        .isEqualTo("guard.protocol");
    thrown(
        GuardException.class,
        () -> api.get("/x").interceptRequest(r -> r.withUrl(Url.parse(b.url("/x")))).send());
    assertThat(a.acceptedConnections() + b.acceptedConnections()).isZero();

    api.get(a.url("/v1/items?page=2")).send();
    api.get(b.url("/x")).allowAbsoluteUrls(true).send();
    assertThat(targets(a)).containsExactly("/v1/items?page=2");
    assertThat(targets(b)).containsExactly("/x");
  }

  @OnEachTransport
  void guardsHostsProtocolsAndHeaders(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api = client(transport, server);
    assertThat(
            thrown(
                GuardException.class,
                () -> api.get("/").allowedHosts("*.example.test", "127.0.0.1:1").send()))
        .hasMessageContaining("allowedHosts");
    assertThat(thrown(GuardException.class, () -> api.get("/").allowedProtocols("HTTPS:").send()))
        .hasMessageContaining("allowedProtocols");
    assertThat(
            thrown(
                GuardException.class,
                () -> api.get("/").allowedHeaders("X-A").header("X-B", "1").send()))
        .hasMessageContaining("X-B");
    thrown(
        GuardException.class,
        () ->
            api.get("/")
                .allowedHeaders("X-A")
                .interceptRequest(r -> r.withHeader("X-B", "1"))
                .send());
    thrown(
        GuardException.class,
        () -> api.get("/").interceptRequest(r -> r.withHeader("Host", "other.test")).send());
    assertThat(server.acceptedConnections()).isZero();
    assertThat(
            api.post("/")
                .allowedHosts("127.0.0.1")
                .allowedHeaders("x-a")
                .header("X-A", "1")
                .textBody("x")
                .send()
                .status())
        .isEqualTo(200);
  }
}
