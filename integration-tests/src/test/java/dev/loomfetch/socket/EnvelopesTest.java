package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.DecodeException;
import dev.loomfetch.PluginException;
import dev.loomfetch.TypeRef;
import dev.loomfetch.ValidationException;
import dev.loomfetch.client.FetchClient;
import java.util.List;
import java.util.Map;

class EnvelopesTest extends CallFixture {
  record Row(int key, String first) {}

  @OnEachTransport
  void unwrapsANestedMemberOrNoneWhileTheCheckStaysOn(String transport) {
    String nested = "{\"ok\":true,\"data\":{\"the_user\":" + ADA + "}}";
    FetchClient api =
        client(
            transport,
            serve(
                reply(200, nested),
                reply(200, nested),
                reply(200, nested),
                reply(200, "{\"data\":null}"),
                reply(200, "{\"OK\":false}")),
            b -> b.envelopeCheck("ok").unwrap("data", "theUser"));
    assertThat(api.get("/").json(User.class)).isEqualTo(ADA_USER);
    assertThat(api.get("/").withoutUnwrap().json(new TypeRef<Map<String, Object>>() {}))
        .containsKeys("ok", "data");
    assertThat(
            thrown(DecodeException.class, () -> api.get("/").unwrap("data", "x").json(User.class)))
        .hasMessageContaining("under data: it has no member \"x\" (unwrap)");
    assertThat(api.get("/").optionalJson(User.class)).isEmpty();
    thrown(ValidationException.class, () -> api.get("/").withoutUnwrap().json(Object.class));
  }

  @OnEachTransport
  void aRefusalGivesTheServersReasonOrTheChecksOwnMadeSafe(String transport) {
    String body =
        "{\"ok\":false,\"error\":\"no_such_shed\",\"hint\":\"s3cret-token\\n"
            + "and on ".repeat(500)
            + "\"}";
    FetchClient api = client(transport, serve(reply(200, body)), b -> b.bearerAuth("s3cret-token"));
    assertThat(thrown(ValidationException.class, () -> api.get("/").envelopeCheck("ok").send()))
        .hasMessageEndingWith("ok is false (envelopeCheck): no_such_shed");
    assertThat(
            thrown(ValidationException.class, () -> api.get("/").envelopeCheck(b -> false).send()))
        .hasMessageEndingWith("no_such_shed");
    ValidationException own =
        thrown(
            ValidationException.class,
            () -> api.get("/").envelopeCheck(b -> false, b -> "said " + b.get("hint")).send());
    assertThat(own.getMessage()).contains("said ***<U+000A>and on").hasSizeLessThan(400);
  }

  @OnEachTransport
  void aCheckSeesALargeBodyAsItSeesASmallOne(String transport) {
    String body = "{\"code\":1,\"none\":null,\"rows\":[" + "{},".repeat(30_000) + "{}],\"code\":7}";
    FetchClient api = client(transport, serve(reply(200, body)));
    api.get("/")
        .envelopeCheck(
            map -> {
              assertThat(map.get("code")).isEqualTo(7L);
              assertThat(map.containsKey("none") && !map.containsKey("absent")).isTrue();
              assertThat(map.keySet()).containsExactly("code", "none", "rows");
              return true;
            })
        .discard();
    thrown(
        ValidationException.class,
        () -> api.get("/").envelopeCheck(map -> map.get("code").equals(1L)).send());
  }

  @OnEachTransport
  void aTransformChangesTheShapeBeforeMappersRun(String transport) {
    FetchClient api =
        client(
            transport,
            serve(reply(200, "{\"data\":{\"key\":1,\"first\":\"Ad\"}}")),
            b ->
                b.unwrap("data")
                    .transformJson(Row.class, row -> new User(row.key(), row.first()))
                    .mapData(User.class, user -> new User(user.id(), user.name() + "a")));
    assertThat(api.get("/").json(User.class)).isEqualTo(ADA_USER);
    assertThat(
            api.get("/")
                .transformJson(
                    Row.class, row -> List.of(Map.of("id", row.key(), "name", row.first())))
                .json(new TypeRef<List<User>>() {}))
        .containsExactly(ADA_USER);
    assertThat(api.get("/").withoutDataMappers().json(Row.class)).isEqualTo(new Row(1, "Ad"));
    assertThat(thrown(PluginException.class, () -> api.get("/").json(int[].class)))
        .hasMessageContainingAll("transformJson", "does not fit int[]");
  }
}
