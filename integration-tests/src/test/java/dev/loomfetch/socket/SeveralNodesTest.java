package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.GuardException;
import dev.loomfetch.Hooks;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.client.CookieJar;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.NodeState;
import dev.loomfetch.client.Paging;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.TokenAuth;
import java.io.ByteArrayInputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;

@Tag("slow")
class SeveralNodesTest extends CallFixture {
  private static final Duration LONG = Duration.ofHours(1);

  private static FetchClient.Builder over(String transport, ScriptedServer... nodes) {
    return FetchClient.builder()
        .transport(transport)
        .baseUrls(Stream.of(nodes).map(node -> node.url("/v1")).toArray(String[]::new));
  }

  private static FetchClient.Builder named(String transport, String serviceUrl, String node) {
    return FetchClient.builder().transport(transport).baseUrls(serviceUrl, () -> List.of(node));
  }

  @OnEachTransport
  void callsSpreadAndTheResponseNamesBothTheServiceAndTheNode(String transport) {
    ScriptedServer a = serve(reply(200, "a"));
    ScriptedServer b = serve(reply(200, "b"));
    FetchClient client =
        keep(
            FetchClient.builder()
                .transport(transport)
                .baseUrls(a.url("/v1"), b.url("/other/"))
                .build());
    Await.until(
        "both nodes to answer",
        () -> {
          Response response = client.get("/users/{id}").pathParam("id", "a/b").query("q", 1).send();
          assertThat(response.url().href()).isEqualTo(a.url("/v1/users/a%2Fb?q=1"));
          assertThat(response.request().url().href())
              .isEqualTo(
                  response.text().equals("a")
                      ? response.url().href()
                      : b.url("/other/users/a%2Fb?q=1"));
          return a.requestCount() > 0 && b.requestCount() > 0;
        });
  }

  @OnEachTransport
  void aPostThatWasNotSentMovesOnWithNoRetryPlugin(String transport) {
    ScriptedServer live = serve(reply(201, ""));
    try (DeadPort dead = DeadPort.refusing()) {
      FetchClient client =
          keep(
              FetchClient.builder()
                  .transport(transport)
                  .baseUrls(dead.url("/"), live.url())
                  .build());
      int posts = 0;
      for (;
          client.nodes().getFirst().status() != NodeState.Status.FAILING && posts < 200;
          posts++) {
        RequestBody once = RequestBody.ofStream(new ByteArrayInputStream(new byte[] {'x'}), "a/b");
        assertThat(client.post("/").body(once).send().status()).isEqualTo(201);
      }
      assertThat(posts).isLessThan(200);
      assertThat(live.requests()).hasSize(posts).allMatch(request -> request.text().equals("x"));
    }
  }

  @OnEachTransport
  void aPostThatMayHaveBeenSentIsNotRepeatedAndItsFailureNamesTheNode(String transport) {
    ScriptedServer a = serve(Exchange::reset);
    ScriptedServer b = serve(Exchange::reset);
    FetchClient client = keep(over(transport, a, b).resilient().build());
    for (int posts = 1; posts <= 10; posts++) {
      int before = b.requestCount();
      NetworkException failure = thrown(NetworkException.class, () -> client.post("/x").send());
      assertThat(a.requestCount() + b.requestCount()).isEqualTo(posts);
      assertThat(failure).hasMessageContaining((b.requestCount() > before ? b : a).url("/v1/x"));
    }
  }

  @OnEachTransport
  void aRetryGoesToAnotherNodeWithNoWait(String transport) {
    ScriptedServer bad = serve(reply(503, "", "Retry-After", "3600"));
    Retry retry = Retry.builder().maxRetries(1).delay(LONG).maxDelay(LONG).build();
    FetchClient client = keep(over(transport, bad, serve(reply(200, ""))).plugin(retry).build());
    Await.until(
        "the bad node to be tried",
        () -> {
          assertThat(client.get("/").send().status()).isEqualTo(200);
          return bad.requestCount() > 0;
        });
  }

  @OnEachTransport
  void aHedgeGoesToAnotherNode(String transport) {
    FetchClient root =
        keep(FetchClient.builder().transport(transport).plugin(Hedge.after(Duration.ZERO)).build());
    String[] urls = {serve(Exchange::stall).url(), serve(reply(200, "live")).url()};
    for (int i = 0; i < 10; i++) {
      assertThat(keep(root.derive().baseUrls(urls).build()).get("/").text()).isEqualTo("live");
    }
  }

  @OnEachTransport
  void aNodeWhoseCircuitIsOpenIsPassedOver(String transport) {
    ScriptedServer bad = serve(reply(500, ""));
    CircuitBreaker circuit = CircuitBreaker.of(1, LONG);
    FetchClient client = keep(over(transport, bad, serve(reply(200, ""))).plugin(circuit).build());
    Await.until("a failure", () -> client.post("/").send().status() == 500);
    Await.until(
        "a refusal",
        () -> {
          assertThat(client.post("/").send().status()).isEqualTo(200);
          return circuit.refused() > 0;
        });
    assertThat(bad.requestCount()).isEqualTo(1);
  }

  @OnEachTransport
  void callsQueuedForANodeThatHangsGoToAnother(String transport) {
    ScriptedServer hung = serve(Exchange::stall);
    ScriptedServer live = serve(reply(200, ""));
    FetchClient client =
        keep(
            over(transport, hung, live)
                .plugin(Bulkhead.builder().adaptive(true).maxConcurrent(1).build())
                .build());
    List<CompletableFuture<Response>> calls =
        IntStream.range(0, 40).mapToObj(i -> inBackground(() -> client.post("/").send())).toList();
    Await.until(
        "all but one to end",
        () -> calls.stream().filter(CompletableFuture::isDone).count() >= 40 - hung.requestCount());
    assertThat(hung.requestCount()).isLessThanOrEqualTo(1);
    assertThat(live.requestCount()).isEqualTo(40 - hung.requestCount());
    client.abortAll();
  }

  @OnEachTransport
  void theCacheSeesOneServiceAndEveryWrite(String transport) {
    AtomicInteger version = new AtomicInteger();
    ScriptedServer.Script shared =
        each ->
            each.reply(
                200,
                "v"
                    + (each.request().method().equals("PUT")
                        ? version.incrementAndGet()
                        : version.get()));
    FetchClient client =
        keep(over(transport, serve(shared), serve(shared)).plugin(Cache.ttl(LONG)).build());
    for (int i = 1; i <= 20; i++) {
      client.put("/doc").send();
      assertThat(client.get("/doc").text()).isEqualTo("v" + i);
      assertThat(client.get("/doc").send().source()).isEqualTo(Response.Source.FRESH_CACHE);
    }
  }

  @OnEachTransport
  void aLinkToANodeLeadsToTheServiceEvenAfterTheNodeHasLeft(String transport) {
    ScriptedServer a = serve(reply(200, "a"));
    ScriptedServer b = serve(reply(200, "b"));
    AtomicReference<List<String>> listed =
        new AtomicReference<>(List.of(a.url("/v1"), b.url("/v1")));
    FetchClient client =
        keep(
            FetchClient.builder()
                .transport(transport)
                .baseUrls(listed::get)
                .bearerAuth("t")
                .build());
    Url link = Url.parse(b.url("/v1/items?page=2"));
    assertThat(client.request("GET", link).send().url().href())
        .isEqualTo(a.url("/v1/items?page=2"));
    thrown(GuardException.class, () -> client.get(b.url("/admin")).send());

    listed.set(List.of(a.url("/v1")));
    Await.until(
        "b to leave", () -> client.get("/").send().isSuccess() && client.nodes().size() == 1);
    int before = b.requestCount();
    assertThat(client.request("GET", link).text()).isEqualTo("a");
    assertThat(client.get(link.href()).text()).isEqualTo("a");
    assertThat(b.requestCount()).isEqualTo(before);
  }

  @OnEachTransport
  void credentialsFollowARedirectToAListedNodeAndToNoOtherHost(String transport) {
    ScriptedServer stranger = serve(reply(200, ""));
    ScriptedServer leader = serve(each -> each.reply(307, "", "Location", stranger.url("/v1/x")));
    ScriptedServer follower = serve(each -> each.reply(307, "", "Location", leader.url("/v1/x")));
    FetchClient client = keep(over(transport, follower, leader).bearerAuth("t").build());
    Await.until(
        "the follower's turn",
        () -> client.get("/x").send().isSuccess() && follower.requestCount() > 0);
    assertThat(leader.requests()).allMatch(request -> request.header("Authorization").isPresent());
    assertThat(stranger.requests())
        .isNotEmpty()
        .noneMatch(request -> request.header("Authorization").isPresent());
  }

  @OnEachTransport
  void aSessionAndATokenFromOneNodeServeOnAll(String transport) {
    ScriptedServer.Script login =
        each ->
            each.reply(
                each.request().header("Authorization").orElse("").equals("Bearer new") ? 200 : 401,
                each.request().header("Cookie").orElse(""),
                each.request().method().equals("POST")
                    ? new String[] {"Set-Cookie", "sid=1; Path=/"}
                    : new String[0]);
    ScriptedServer first = serve(login);
    ScriptedServer second = serve(login);
    AtomicReference<String> token = new AtomicReference<>("old");
    TokenAuth auth = TokenAuth.bearer(token::get, () -> token.updateAndGet(old -> "new"));
    FetchClient client =
        keep(over(transport, first, second).cookies(CookieJar.create()).plugin(auth).build());
    client.post("/login").send();
    Await.until(
        "a refresh on the second node",
        () -> {
          token.set("old");
          Response response = client.get("/me").send();
          assertThat(response.status()).isEqualTo(200);
          assertThat(response.text()).isEqualTo("sid=1");
          return first.requestCount() > 4 && second.requestCount() > 4;
        });
  }

  @OnEachTransport
  void aWriteWhoseLocationNamesANodeInvalidatesTheServicesEntry(String transport) {
    AtomicReference<String> location = new AtomicReference<>("");
    ScriptedServer node =
        serve(
            each ->
                each.reply(200, "", "Cache-Control", "max-age=3600", "Location", location.get()));
    FetchClient client =
        keep(
            named(transport, "http://service.test/s", node.url("/v1"))
                .plugin(Cache.http())
                .build());
    for (String spelling : List.of(node.url("/v1/doc"), "/v1/doc", "doc")) {
      location.set(spelling);
      client.get("/doc").send();
      assertThat(client.get("/doc").send().source()).isEqualTo(Response.Source.FRESH_CACHE);
      client.post("/edits").send();
      assertThat(client.get("/doc").send().source())
          .as(spelling)
          .isEqualTo(Response.Source.NETWORK);
    }
  }

  @OnEachTransport
  void linksFromTheRootOfANodeLeadToTheServiceAlsoFromTheCache(String transport) {
    String links =
        "</v1/items?p=2>; rel=next; title=\"</v1/a>\", </help>; rel=help, <//cdn.test/v1>; rel=icon";
    for (String path : List.of("", "/s")) {
      ScriptedServer node =
          serve(
              each -> {
                if (each.request().target().equals("/v1/items?p=2")) {
                  each.reply(200, "[2]");
                } else {
                  each.reply(200, "[1]", "Link", links);
                }
              });
      FetchClient client =
          keep(
              named(transport, "http://service.test" + path, node.url("/v1"))
                  .plugin(Cache.ttl(LONG))
                  .build());
      for (int round = 0; round < 2; round++) {
        assertThat(client.get("/items").paged(Integer.class).stream().toList())
            .containsExactly(1, 2);
      }
      assertThat(node.requestCount()).isEqualTo(2);
      try (Response streamed = client.get("/items").stream()) {
        assertThat(streamed.header("Link")).contains(links.replace("/v1/items", path + "/items"));
        assertThat(streamed.bodyStream()).hasContent("[1]");
      }
    }
  }

  @OnEachTransport
  void aNextPathInABodyIsReadAsItsNodeMeantIt(String transport) {
    record Page(List<Integer> items, String next) {}
    ScriptedServer node =
        serve(
            each ->
                each.reply(
                    200,
                    each.request().target().equals("/v1/items?p=2")
                        ? "{\"items\":[2]}"
                        : "{\"items\":[1],\"next\":\"/v1/items?p=2\"}"));
    FetchClient client = keep(named(transport, "http://service.test/s", node.url("/v1")).build());
    Paging<Page, Integer> pages = Paging.of(Page.class, Page::items).byNextUrl(Page::next);
    assertThat(client.get("/items").paged(pages).stream().toList()).containsExactly(1, 2);
  }

  @OnEachTransport
  void aRedirectToTheServiceUrlStaysOnItsNodeWithItsCredentials(String transport) {
    ScriptedServer unused = serve(reply(500, ""));
    ScriptedServer node =
        serve(
            each -> {
              if (each.request().target().equals("/v1/new?q=1")) {
                each.reply(200, each.request().header("Authorization").orElse(""));
              } else {
                each.reply(303, "", "Location", unused.url("/s/new?q=1"));
              }
            });
    FetchClient client =
        keep(named(transport, unused.url("/s"), node.url("/v1")).bearerAuth("t").build());
    Response response = client.post("/old").send();
    assertThat(response.text()).isEqualTo("Bearer t");
    assertThat(response.url().href()).isEqualTo(unused.url("/s/new?q=1"));
    assertThat(unused.requestCount()).isZero();
  }

  @OnEachTransport
  void aFailureAfterARedirectNamesTheNodeThatRedirected(String transport) {
    try (DeadPort dead = DeadPort.refusing()) {
      ScriptedServer node = serve(reply(303, "", "Location", dead.url("/done")));
      FetchClient client =
          keep(named(transport, "http://service.test", node.url("/v1")).resilient().build());
      assertThat(thrown(NetworkException.class, () -> client.post("/x").send()))
          .hasMessageContaining(node.url("/v1/x"));
      assertThat(node.requestCount()).isEqualTo(1);
    }
  }

  @OnEachTransport
  void hooksHearWhichNodeAnswered(String transport) {
    List<String> heard = new ArrayList<>();
    Hooks hooks =
        new Hooks() {
          @Override
          public void after(PendingRequest call, Response response) {
            heard.add(call.node().orElseThrow());
          }
        };
    ScriptedServer node = serve(reply(200, ""));
    keep(FetchClient.builder()
            .transport(transport)
            .baseUrls("http://service.test", () -> List.of(node.url()))
            .hooks(hooks)
            .build())
        .get("/")
        .send();
    assertThat(heard).containsExactly(Url.parse(node.url()).origin());
  }
}
