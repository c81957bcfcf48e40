package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.DecodeException;
import dev.loomfetch.GuardException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.PluginException;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.Feed;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Paging;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Retry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

class PagingTest extends CallFixture {
  record Page(List<Integer> items, String next) {}

  private static final Paging<Page, Integer> PAGES = Paging.of(Page.class, Page::items);

  private static ScriptedServer.Script linked(String body, String next) {
    return reply(200, body, "Link", "</first>; rel=\"first\", <" + next + ">; rel=\"next\"");
  }

  private static ScriptedServer.Script page(String items, String next) {
    return reply(200, "{\"items\":%s,\"next\":\"%s\"}".formatted(items, next));
  }

  @OnEachTransport
  void followsLinksAndFetchesNothingThatIsNotReached(String transport) {
    ScriptedServer server =
        serve(linked("[1,2]", "?page=2&q={x}"), linked("[]", "/other?page=3"), reply(200, "[3]"));
    FetchClient api = client(transport, server, b -> b.query("key", "k").bearerAuth("t"));
    Feed<Integer> feed = api.get("/list").query("page", 1).paged(Integer.class);
    assertThat(server.requestCount()).isZero();
    assertThat(feed.stream().limit(2).toList()).containsExactly(1, 2);
    assertThat(server.requestCount()).isEqualTo(1);
    assertThat(feed.stream().toList()).containsExactly(3);
    assertThat(targets(server))
        .containsExactly(
            "/list?key=k&page=1", "/list?page=2&q=%7Bx%7D&key=k", "/other?page=3&key=k");
    assertThat(server.requests())
        .allMatch(r -> r.header("Authorization").equals(Optional.of("Bearer t")));
  }

  @OnEachTransport
  void aCursorStaysTextAndEachPageHasItsOwnRetries(String transport) {
    ScriptedServer server =
        serve(reply(503, ""), page("[1]", "a&b=c"), reply(503, ""), page("[2]", ""));
    Call call =
        client(transport, server)
            .get("/list")
            .query("n", 1)
            .plugin(Retry.builder().maxRetries(1).delay(Duration.ZERO).build());
    assertThat(call.paged(PAGES.byCursor("after", Page::next)).stream().toList())
        .containsExactly(1, 2);
    assertThat(targets(server).getLast()).isEqualTo("/list?n=1&after=a%26b%3Dc");
  }

  @OnEachTransport
  void aCursorCanGoIntoTheBodyAndAUrlIsFetchedWithGet(String transport) {
    ScriptedServer server =
        serve(page("[1]", "c"), page("[]", ""), page("[1]", "more"), page("[2]", ""));
    Call search = client(transport, server).post("/v1/search").textBody("first");
    assertThat(search.paged(PAGES.byCursor(Call::textBody, Page::next)).stream().toList())
        .containsExactly(1);
    assertThat(search.paged(PAGES.byNextUrl(Page::next)).stream().toList()).containsExactly(1, 2);
    assertThat(server.requests())
        .extracting(r -> r.method() + " " + r.target() + " " + r.text())
        .containsExactly(
            "POST /v1/search first", "POST /v1/search c", "POST /v1/search first", "GET /v1/more ");
  }

  @OnEachTransport
  void aLoopIsAnErrorBeforeAnyPageIsReadTwice(String transport) {
    ScriptedServer server = serve(linked("[1]", "/b"), linked("[2]", "/a"), page("[3]", "same"));
    FetchClient api = client(transport, server);
    List<Integer> seen = new ArrayList<>();
    assertThat(
            thrown(
                DecodeException.class, () -> api.get("/a").paged(Integer.class).forEach(seen::add)))
        .hasMessageContaining("loop");
    assertThat(seen).containsExactly(1, 2);
    thrown(
        DecodeException.class,
        () -> api.get("/").paged(PAGES.byCursor("c", Page::next)).forEach(seen::add));
    assertThat(server.requestCount()).isEqualTo(4);
  }

  @OnEachTransport
  void aLinkCannotTakeCredentialsToAnotherOrigin(String transport) {
    ScriptedServer other = serve(reply(200, "[2]"));
    ScriptedServer server = serve(linked("[1]", other.url("/")));
    FetchClient noBase = keep(FetchClient.builder().transport(transport).build());
    for (FetchClient api : List.of(client(transport, server), noBase)) {
      Call call = api.get(server.url("/")).bearerAuth("secret");
      thrown(GuardException.class, () -> call.paged(Integer.class).forEach(item -> {}));
    }
    assertThat(other.requestCount()).isZero();
    assertThat(
            noBase.get(server.url("/")).allowAbsoluteUrls(true).paged(Integer.class).stream()
                .toList())
        .containsExactly(1, 2);
  }

  @OnEachTransport
  void aFailedPageANullItemOrABrokenFunctionNeverLooksLikeTheEnd(String transport) {
    ScriptedServer server =
        serve(linked("[1]", "/b"), reply(500, ""), reply(200, "[1,null,2]"), page("[1]", "x"));
    Call call = client(transport, server).get("/");
    Feed<Integer> feed = call.paged(Integer.class);
    thrown(HttpStatusException.class, () -> feed.forEach(item -> {}));
    thrown(HttpStatusException.class, () -> feed.forEach(item -> {}));
    assertThat(thrown(DecodeException.class, () -> call.paged(Integer.class).forEach(item -> {})))
        .hasMessageContaining("null");
    Paging<Page, Integer> broken = PAGES.byCursor("c", page -> page.items().get(5));
    assertThat(thrown(PluginException.class, () -> call.paged(broken).forEach(item -> {})))
        .hasMessageContaining("paging");
  }

  @OnEachTransport
  void closingAbortsThePageThatIsBeingFetched(String transport) {
    ScriptedServer server = serve(x -> x.stall());
    Feed<Integer> feed = client(transport, server).get("/").paged(Integer.class);
    CompletableFuture<Boolean> more = inBackground(feed.iterator()::hasNext);
    server.awaitRequest(1);
    feed.close();
    assertThat(more.join()).isFalse();
  }

  @OnEachTransport
  void absentItemsFailUnlessTheFunctionSuppliesAList(String transport) {
    for (String second : List.of("{\"ok\":false}", "{\"entries\":[2]}", "{\"items\":null}")) {
      ScriptedServer.Script first = page("[1]", "/b");
      Call call =
          client(transport, serve(first, reply(200, second), first, reply(200, second))).get("/");
      List<Integer> seen = new ArrayList<>();
      assertThat(
              thrown(
                  DecodeException.class,
                  () -> call.paged(PAGES.byNextUrl(Page::next)).forEach(seen::add)))
          .hasMessageContainingAll("items are null", Page.class.getName(), "List.of()");
      assertThat(seen).containsExactly(1);
      Paging<Page, Integer> sparse =
          Paging.of(Page.class, page -> page.items() == null ? List.of() : page.items());
      assertThat(call.paged(sparse.byNextUrl(Page::next)).stream().toList()).containsExactly(1);
    }
  }

  @OnEachTransport
  void noContentIsAPageWithoutItemsAndAnEmpty200IsNot(String transport) {
    ScriptedServer.Script none = reply(204, "");
    Call call = client(transport, serve(none, page("[1]", "c"), none, reply(200, ""))).get("/");
    assertThat(call.paged(Integer.class).stream().toList()).isEmpty();
    assertThat(call.paged(PAGES.byCursor("after", Page::next)).stream().toList())
        .containsExactly(1);
    assertThat(thrown(DecodeException.class, () -> call.paged(PAGES).forEach(item -> {})))
        .hasMessageContaining("empty body")
        .hasMessageNotContaining("optionalJson");
  }
}
