package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.DecodeException;
import dev.loomfetch.Url;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Naming;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.json.DslJsonCodec;
import dev.loomfetch.plugin.Cache;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class JsonSettingsTest extends CallFixture {
  private static final String PREFER_JSON = "application/json, */*;q=0.8";

  record Shed(String ownerName, Integer toolCount) {}

  record Search(int perPage, Shed ownShed, Map<String, Integer> byName) {}

  static final class Filter {
    public int minSize = 2;

    public OffsetDateTime getSince() {
      return OffsetDateTime.parse("2024-03-09T16:00:00Z");
    }

    @Override
    public String toString() {
      return "JsonSettingsTest.Filter(minSize=2)";
    }
  }

  static final class Id {
    public int getNumber() {
      return 7;
    }

    @Override
    public String toString() {
      return "id-7";
    }
  }

  @OnEachTransport
  void namingAndNullsWorkAtEveryLevel(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api =
        client(
            transport,
            server,
            b ->
                b.naming(Naming.SNAKE_CASE)
                    .endpoint(
                        "shed",
                        "/",
                        e -> e.omitNulls(true).method("PUT", m -> m.naming(Naming.KEBAB_CASE))));
    Shed shed = new Shed("Ines", null);
    api.post("/").jsonBody(shed).send();
    api.endpoint("POST", "shed").jsonBody(shed).send();
    api.endpoint("PUT", "shed").jsonBody(shed).send();
    api.endpoint("PUT", "shed").jsonBody(shed).naming(Naming.AS_DECLARED).omitNulls(false).send();
    assertThat(server.requests())
        .extracting(ReceivedRequest::text)
        .containsExactly(
            "{\"owner_name\":\"Ines\",\"tool_count\":null}",
            "{\"owner_name\":\"Ines\"}",
            "{\"owner-name\":\"Ines\"}",
            "{\"ownerName\":\"Ines\",\"toolCount\":null}");
  }

  @OnEachTransport
  void queriesAndFormsHaveTheNamesAndValuesOfJson(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api = client(transport, server, b -> b.query(new Search(5, null, null)));
    Search search = new Search(9, new Shed("Ines", null), Map.of("keptKey", 1));
    api.post("/")
        .query("per_page", 1)
        .query(search)
        .formBody(search)
        .naming(Naming.SNAKE_CASE)
        .send();
    api.post("/")
        .query(new Filter())
        .query("id", new Id())
        .formBody(Map.of("f", new Filter()))
        .send();
    String spelt = "per_page=9&own_shed[owner_name]=Ines&by_name[keptKey]=1";
    assertThat(server.requests())
        .extracting(r -> Url.decode(r.target() + " " + r.text()))
        .containsExactly(
            "/?" + spelt + " " + spelt,
            "/?perPage=5&minSize=2&since=2024-03-09T16:00:00Z&id=id-7 f[minSize]=2&f[since]=2024-03-09T16:00:00Z");
  }

  @OnEachTransport
  void aQueryValueIsCopiedWhenItIsGiven(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    List<String> tags = new ArrayList<>(List.of("a"));
    FetchClient api = client(transport, server, b -> b.query("tag", tags));
    tags.add("b");
    api.get("/").send();
    assertThat(targets(server)).containsExactly("/?tag=a");
  }

  @OnEachTransport
  void strictModeIsOptInAndFailuresSayWhatIsTrue(String transport) {
    String extra = "{\"owner_name\":\"Ines\",\"tool_count\":12,\"colour\":\"red\"}";
    FetchClient api =
        client(
            transport,
            serve(
                reply(200, extra),
                reply(200, extra),
                reply(200, "{\"id\":[]}"),
                reply(200, "<html>")));
    assertThat(api.get("/").json(Shed.class)).isEqualTo(new Shed("Ines", 12));
    assertThat(thrown(DecodeException.class, () -> api.get("/").strictJson(true).json(Shed.class)))
        .hasMessageContainingAll("\"colour\"", "strictJson");
    assertThat(thrown(DecodeException.class, () -> api.get("/").json(User.class)))
        .hasMessageContainingAll(
            "cannot be read as", "expected a number but found an array", "$.id")
        .hasMessageNotContaining("not JSON");
    assertThat(thrown(DecodeException.class, () -> api.get("/").json(User.class)))
        .hasMessageContaining("is not JSON");
  }

  @Test
  void aSettingThatAUsersCodecWouldIgnoreIsRefused() {
    FetchClient.Builder builder = FetchClient.builder().jsonCodec(DslJsonCodec.shared());
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.strictJson(true))
        .withMessageContaining("jsonCodec");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.omitNulls(true))
        .withMessageContaining("jsonCodec");
  }

  @OnEachTransport
  void jsonReadersAskForJsonUnlessTheUserDecides(String transport) {
    ScriptedServer server = serve(reply(200, ADA));
    FetchClient api = client(transport, server);
    api.get("/").allowedHeaders("X-Other").json(User.class);
    api.get("/").optionalJson(User.class);
    api.get("/").text();
    api.get("/").header("accept", "a/b").json(User.class);
    api.get("/").dynamicHeader("Accept", () -> "a/b").json(User.class);
    api.get("/")
        .interceptRequest(r -> r.withHeaders(r.headers().plus("Accept", "a/b")))
        .json(User.class);
    api.get("/").withoutHeader("Accept").json(User.class);
    assertThat(server.requests())
        .extracting(r -> String.join("|", r.headers().all("Accept")))
        .containsExactly(PREFER_JSON, PREFER_JSON, "", "a/b", "a/b", "a/b", "");
  }

  @OnEachTransport
  void jsonStoredWithoutAcceptIsAHitAndAStoredFormIsNot(String transport) {
    ScriptedServer server =
        serve(
            exchange -> {
              boolean json =
                  exchange.request().path().equals("/always")
                      || exchange.request().header("Accept").isPresent();
              exchange.reply(
                  200,
                  json ? ADA : "id=1&name=Ada",
                  "Vary",
                  json && !exchange.request().path().equals("/always") ? "Accept" : "Origin");
            });
    FetchClient api = client(transport, server, b -> b.plugin(Cache.builder().build()));
    api.get("/always").send();
    assertThat(api.get("/always").json(User.class)).isEqualTo(ADA_USER);
    assertThat(server.requestCount()).isEqualTo(1);
    assertThat(api.get("/asked").text()).isEqualTo("id=1&name=Ada");
    assertThat(api.get("/asked").json(User.class)).isEqualTo(ADA_USER);
    assertThat(api.get("/asked").text()).isEqualTo("id=1&name=Ada");
  }
}
