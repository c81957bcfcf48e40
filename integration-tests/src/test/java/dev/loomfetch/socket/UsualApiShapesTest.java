package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.DecodeException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.ValidationException;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Paging;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Replies as well-known APIs shape them: nothing is lost, and a failure names its cause. */
class UsualApiShapesTest extends CallFixture {
  record Page(List<Integer> items, Optional<Integer> next) {}

  private static ScriptedServer.Script events(String body) {
    return reply(200, body, "Content-Type", "text/event-stream");
  }

  @OnEachTransport
  void anOffsetInTheBodyStaysANumber(String transport) {
    ScriptedServer.Script first = reply(200, "{\"items\":[1],\"next\":50}");
    ScriptedServer.Script last = reply(200, "{\"items\":[2]}");
    ScriptedServer server = serve(first, last, first, last);
    Call search = client(transport, server).post("/");
    Paging<Page, Integer> pages = Paging.of(Page.class, Page::items);
    Paging<Page, Integer> inBody =
        pages.byCursor(
            (call, at) -> call.jsonBody(Map.of("at", at)), page -> page.next().orElse(null));
    assertThat(search.paged(inBody).stream().toList()).containsExactly(1, 2);
    assertThat(search.paged(pages.byCursor("at", Page::next)).stream().toList())
        .containsExactly(1, 2);
    assertThat(server.requests())
        .extracting(r -> r.target() + r.text())
        .containsExactly("/", "/{\"at\":50}", "/", "/?at=50");
  }

  @OnEachTransport
  void anErrorEventFailsATypedFeedWithTheServersReason(String transport) {
    for (String data :
        List.of("{\"error\":{\"message\":\"no s3cret-token\"}}", "no s3cret-token")) {
      ScriptedServer server =
          serve(events("data: " + ADA + "\n\nevent: error\ndata: " + data + "\n\n"));
      Iterator<User> users =
          client(transport, server)
              .get("/")
              .bearerAuth("s3cret-token")
              .events(User.class)
              .iterator();
      assertThat(users.next()).isEqualTo(ADA_USER);
      ValidationException failure = thrown(ValidationException.class, users::next);
      assertThat(failure).hasMessageEndingWith("error event: no ***");
      assertThat(failure.response().text()).isEqualTo(data);
    }
  }

  @OnEachTransport
  void theEnvelopeCheckSeesEachTypedEvent(String transport) {
    ScriptedServer server =
        serve(events("data: " + ADA + "\n\ndata: {\"error\":\"overloaded\"}\n\ndata: [DONE]\n\n"));
    Iterator<User> users =
        client(transport, server)
            .get("/")
            .envelopeCheck(body -> body.get("error") == null)
            .events(User.class, "[DONE]")
            .iterator();
    assertThat(users.next()).isEqualTo(ADA_USER);
    assertThat(thrown(ValidationException.class, users::next)).hasMessageEndingWith("overloaded");
  }

  @OnEachTransport
  void aFlagIsFalseInEverySpellingThatABooleanIs(String transport) {
    for (String flag : List.of("0", "\"0\"", "\"False\"")) {
      Call call =
          client(transport, serve(reply(200, "{\"ok\": " + flag + " }")))
              .get("/")
              .envelopeCheck("ok");
      thrown(ValidationException.class, call::discard);
    }
    for (String flag : List.of("1", "\"true\"", "null")) {
      Call call =
          client(transport, serve(reply(200, "{\"ok\":" + flag + "}")))
              .get("/")
              .envelopeCheck("ok");
      assertThat(call.send().status()).isEqualTo(200);
    }
  }

  @OnEachTransport
  void theReasonComesFromErrorsByFieldAndFromXml(String transport) {
    ScriptedServer server =
        serve(
            reply(400, "{\"errorMessages\":[],\"errors\":{\"summary\":\"It is required\"}}"),
            reply(
                422,
                "{\"message\":\"Invalid\",\"errors\":[{\"field\":\"title\",\"code\":\"missing\"}]}"),
            reply(
                403,
                "<Error><Message>&quot;s3cret&amp;token&quot; expired</Message></Error>",
                "Content-Type",
                "application/xml"),
            reply(
                403,
                "<Error><Message>s3cret&#38;token</Message></Error>",
                "Content-Type",
                "application/xml"));
    Call call = client(transport, server).get("/").bearerAuth("s3cret&token");
    for (String end :
        List.of("summary: It is required", "title (missing): Invalid", "\"***\" expired")) {
      assertThat(thrown(HttpStatusException.class, call::discard)).hasMessageEndingWith(end);
    }
    assertThat(thrown(HttpStatusException.class, call::discard)).hasMessageNotContaining("s3cret");
  }

  @OnEachTransport
  void theWrongReaderNamesTheRightOne(String transport) {
    FetchClient wrapped = client(transport, serve(reply(200, "{\"data\":{\"items\":[1]}}")));
    assertThat(
            thrown(
                DecodeException.class,
                () -> wrapped.get("/").paged(Integer.class).iterator().next()))
        .hasMessageContaining("unwrap or a Paging");
    assertThat(
            thrown(
                DecodeException.class,
                () -> wrapped.get("/").unwrap("data.items").json(int[].class)))
        .hasMessageContaining("an argument of its own");
    Call streamed = client(transport, serve(events("data: [DONE]\n\n"))).get("/");
    assertThat(thrown(DecodeException.class, () -> streamed.json(User.class)))
        .hasMessageContaining("events reads that");
    assertThat(thrown(DecodeException.class, () -> streamed.events(User.class).iterator().next()))
        .hasMessageContaining("sentinel");
    Call lines =
        client(
                transport,
                serve(reply(200, ADA + "\n" + ADA, "Content-Type", "application/x-ndjson")))
            .get("/");
    assertThat(thrown(DecodeException.class, () -> lines.json(User.class)))
        .hasMessageContaining("ndjson reads");
  }

  record Problem(String code) {}

  record Flagged(boolean ok, int id) {}

  record Team(User lead) {}

  @OnEachTransport
  void anErrorBodyIsNotReadStrictly(String transport) {
    Call call =
        client(transport, serve(reply(400, "{\"code\":\"bad\",\"trace\":1}")))
            .get("/")
            .strictJson(true);
    assertThat(thrown(HttpStatusException.class, call::discard).body(Problem.class))
        .contains(new Problem("bad"));
  }

  @OnEachTransport
  void strictModeKnowsTheEnvelopesFlagAndNoOtherMember(String transport) {
    String flagged = "{\"OK\":true," + ADA.substring(1);
    ScriptedServer server =
        serve(
            reply(200, flagged),
            reply(200, "{\"ok\":true,\"id\":1}"),
            events("data: " + flagged + "\n\n"),
            reply(200, "{\"ok\":true,\"more\":1," + ADA.substring(1)),
            reply(200, "{\"ok\":true,\"lead\":" + flagged + "}"),
            reply(200, "{\"ok\":true,\"lead\":" + flagged + "}"),
            reply(200, flagged));
    FetchClient api = client(transport, server, b -> b.envelopeCheck("ok").strictJson(true));
    assertThat(api.get("/").json(User.class)).isEqualTo(ADA_USER);
    assertThat(api.get("/").json(Flagged.class)).isEqualTo(new Flagged(true, 1));
    assertThat(api.get("/").events(User.class).stream().toList()).containsExactly(ADA_USER);
    assertThat(thrown(DecodeException.class, () -> api.get("/").json(User.class)))
        .hasMessageContaining("\"more\" is no property");
    for (Runnable read :
        List.<Runnable>of(
            () -> api.get("/").json(Team.class),
            () -> api.get("/").unwrap("lead").json(User.class),
            () -> api.get("/").withoutEnvelope().json(User.class))) {
      assertThat(thrown(DecodeException.class, read)).hasMessageContaining("\"OK\" is no property");
    }
  }

  @OnEachTransport
  void anExternalTemplateIsFilledAndASignedUrlIsNot(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api = client(transport, server);
    String origin = api.get("/").send().url().origin();
    String upload = origin + "/assets{?name,label}";
    api.external("POST", upload).pathParam("name", "a&b.zip").pathParam("label", "x").discard();
    api.external("POST", upload).query("name", "a.zip").discard();
    api.external("POST", upload).discard();
    api.external("GET", origin + "/users{/id}").pathParam("id", 7).discard();
    api.external("PUT", origin + "/:key/{id}?sig=a%2fb+c&as={?x}").discard();
    assertThat(targets(server))
        .containsExactly(
            "/",
            "/assets?name=a%26b.zip&label=x",
            "/assets?name=a.zip",
            "/assets",
            "/users/7",
            "/:key/%7Bid%7D?sig=a%2fb+c&as=%7B?x%7D");
  }
}
