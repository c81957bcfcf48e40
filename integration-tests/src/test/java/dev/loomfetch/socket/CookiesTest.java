package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.HttpStatusException;
import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.CookieJar;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Logging;
import java.net.CookieManager;
import java.util.List;
import java.util.ResourceBundle;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;

class CookiesTest extends CallFixture {
  private final CookieJar jar = CookieJar.create();

  /** {@code /login?name} sets a session and redirects; other paths show the cookies they got. */
  private final ScriptedServer site =
      serve(
          x -> {
            if (x.request().path().equals("/login")) {
              String session = "sid=of-" + x.request().target().substring("/login?".length());
              x.reply(302, "", "Set-Cookie", session, "Location", "/me");
            } else {
              x.reply(
                  x.request().path().equals("/refused") ? 403 : 200,
                  x.request().header("Cookie").orElse("none").replace("sid=", ""),
                  "Content-Type",
                  "text/plain");
            }
          });

  @OnEachTransport
  void aLoginThatRedirectsWorksOnlyWithAJar(String transport) {
    FetchClient api = client(transport, site);
    assertThat(api.post("/login?ann").text()).isEqualTo("none");
    assertThat(api.post("/login?ann").cookies(jar).text()).isEqualTo("of-ann");
    assertThat(api.get("/me").cookies(jar).stream().text()).isEqualTo("of-ann");
    assertThat(api.get("/me").cookies(jar).withoutCookies().text()).isEqualTo("none");
  }

  @OnEachTransport
  void eachHopGetsTheCookiesOfItsOwnHost(String transport) {
    ScriptedServer other =
        serve(reply(302, "", "Set-Cookie", "theirs=1", "Location", site.url("origin.test", "/me")));
    ScriptedServer first =
        serve(reply(302, "", "Set-Cookie", "ours=1", "Location", other.url("other.test", "/")));
    FetchClient api = keep(FetchClient.builder().transport(transport).cookies(jar).build());
    assertThat(api.get(first.url("origin.test", "/")).text()).isEqualTo("ours=1");
    assertThat(other.awaitRequest(1).header("Cookie")).isEmpty();
  }

  @OnEachTransport
  void aRetryCarriesTheCookieThatItsFailureSet(String transport) {
    ScriptedServer server = serve(reply(503, "", "Set-Cookie", "node=b"), reply(200, ""));
    client(transport, server).get("/").cookies(jar).retries(1).discard();
    assertThat(server.awaitRequest(2).headers().all("Cookie")).containsExactly("node=b");
  }

  @OnEachTransport
  void theCallersOwnCookieWinsOverItsNamesake(String transport) {
    jar.add(site.url(), "a=jar");
    jar.add(site.url(), "b=jar");
    assertThat(client(transport, site).get("/").cookies(jar).header("Cookie", "b=own").text())
        .isEqualTo("b=own; a=jar");
  }

  @OnEachTransport
  void theCacheKeepsJarsAndTheirStatesApart(String transport) {
    FetchClient api = client(transport, site, b -> b.plugin(Cache.builder().build()).cookies(jar));
    assertThat(api.get("/me").text()).isEqualTo("none");
    CookieJar bobs = CookieJar.create();
    jar.add(site.url(), "sid=of-ann");
    bobs.add(site.url(), "sid=of-bob");
    for (int i = 0; i < 2; i++) {
      assertThat(api.get("/me").text()).isEqualTo("of-ann");
      assertThat(api.get("/me").cookies(bobs).text()).isEqualTo("of-bob");
    }
    assertThat(site.requestCount()).isEqualTo(3);
    jar.clear();
    assertThat(api.get("/me").text()).isEqualTo("none");
  }

  @OnEachTransport
  void twoEmptyJarsShareNoExchange(String transport) {
    CompletableFuture<Void> bothArrived = new CompletableFuture<>();
    ScriptedServer server =
        serve(
            x -> {
              bothArrived.join();
              x.reply(200, "", "Set-Cookie", "sid=" + x.request().number());
            });
    FetchClient api = client(transport, server, b -> b.plugin(Dedupe.create()));
    List<CookieJar> jars = List.of(jar, CookieJar.create());
    var calls = jars.stream().map(j -> inBackground(() -> api.get("/").cookies(j).send())).toList();
    try {
      server.awaitRequests(2);
    } finally {
      bothArrived.complete(null);
    }
    calls.forEach(CompletableFuture::join);
    assertThat(jars)
        .extracting(j -> j.cookies().getFirst().value())
        .containsExactlyInAnyOrder("1", "2");
  }

  @OnEachTransport
  void aCookieHandlerServesInsteadOfAJar(String transport) {
    FetchClient api = client(transport, site, b -> b.plugin(Cache.builder().build()));
    CookieManager ann = new CookieManager();
    CookieManager bob = new CookieManager();
    assertThat(api.post("/login?ann").cookies(ann).text()).isEqualTo("of-ann");
    assertThat(api.get("/me").cookies(ann).text()).isEqualTo("of-ann");
    assertThat(api.get("/me").cookies(bob).text()).isEqualTo("none");
    ann.getCookieStore().removeAll();
    assertThat(api.get("/me").cookies(ann).text()).isEqualTo("none");
  }

  @OnEachTransport
  void anEchoedCookieIsMaskedInFailuresAndLogs(String transport) {
    List<String> lines = new CopyOnWriteArrayList<>();
    Logging logging = Logging.builder().logger(new Lines(lines)).maxBodyChars(100).build();
    jar.add(site.url(), "sid=of-annabel");
    FetchClient api = client(transport, site, b -> b.cookies(jar).plugin(logging));
    assertThat(thrown(HttpStatusException.class, () -> api.get("/refused").text()))
        .hasMessageEndingWith("Forbidden: ***");
    assertThat(lines).singleElement().asString().endsWith("response body: ***");
  }

  @OnEachTransport
  void aHopAwarePluginSignsEachHopAndSeesEachReply(String transport) {
    List<String> seen = new CopyOnWriteArrayList<>();
    Plugin signer =
        new Plugin.HopAware() {
          @Override
          public String name() {
            return "signer";
          }

          @Override
          public Request beforeHop(Request request, Chain chain) {
            String signature = request.url().path() + request.header("Cookie").orElse("");
            return request.withHeaders(request.headers().plus("X-Signed", signature));
          }

          @Override
          public void afterHop(Request request, Response response, Chain chain) {
            seen.add(response.status() + " " + request.headers().all("X-Signed"));
            if (response.status() == 403) {
              throw new IllegalStateException("refused");
            }
          }
        };
    FetchClient api = client(transport, site, b -> b.plugin(signer).cookies(jar));
    api.get("/login?ann").discard();
    assertThat(seen).containsExactly("302 [/login]", "200 [/mesid=of-ann]");
    assertThat(site.awaitRequest(2).header("X-Signed")).contains("/mesid=of-ann");
    assertThat(thrown(PluginException.class, () -> api.get("/refused").stream()).pluginName())
        .isEqualTo("signer");
  }

  private record Lines(List<String> lines) implements System.Logger {
    @Override
    public String getName() {
      return "lines";
    }

    @Override
    public boolean isLoggable(Level level) {
      return true;
    }

    @Override
    public void log(Level level, ResourceBundle bundle, String line, Throwable thrown) {
      lines.add(line);
    }

    @Override
    public void log(Level level, ResourceBundle bundle, String line, Object... values) {
      lines.add(line);
    }
  }
}
