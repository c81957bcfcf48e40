package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Headers;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.TokenAuth;
import java.util.Map;

class SecretsAndReasonsTest extends CallFixture {
  private FetchClient echoing(String transport, String type) {
    return client(
        transport,
        serve(x -> x.reply(400, x.request().text(), "Content-Type", type, "Set-Cookie", "s=kx81")));
  }

  private static String messageFor(FetchClient api, String body) {
    return thrown(
            HttpStatusException.class,
            () ->
                api.post("/")
                    .query("mode", "Request")
                    .bearerAuth("tok-1234567890")
                    .textBody(body)
                    .discard())
        .getMessage()
        .replaceFirst(".*?answered 400 Bad Request", "");
  }

  @OnEachTransport
  void aSensitiveHeaderIsMaskedInTheReplyToo(String transport) {
    FetchClient api =
        client(
            transport,
            serve(reply(200, "", "X-Session", "s3cret", "X-Token", "r0tated", "X-Plain", "seen")),
            b ->
                b.sensitiveHeaders("X-Session")
                    .plugin(TokenAuth.builder(() -> "a", () -> "b").header("X-Token").build()));
    Response reply = api.get("/").send();
    assertThat(reply.header("X-Session")).contains("s3cret");
    assertThat(reply.headers().toString()).contains("seen").doesNotContain("s3cret", "r0tated");

    Response remade =
        api.get("/")
            .interceptResponse(r -> r.toBuilder().headers(Headers.of("X-Session", "n3w")).build())
            .send();
    assertThat(remade.headers().redacted().first("X-Session")).contains("***");
  }

  @OnEachTransport
  void aHeaderStaysSensitiveWhenAnInterceptorReplacesAllHeaders(String transport) {
    ScriptedServer b = serve(reply(200, ""));
    ScriptedServer a = serve(reply(302, "", "Location", b.url("/")));
    client(transport, a)
        .get("/")
        .sensitiveHeaders("X-Session")
        .interceptRequest(r -> r.withHeaders(Headers.of("X-Session", "s3cret")))
        .send();
    assertThat(a.awaitRequest(1).header("X-Session")).contains("s3cret");
    assertThat(b.awaitRequest(1).header("X-Session")).isEmpty();
  }

  @OnEachTransport
  void aStatusFailureQuotesTheServersReason(String transport) {
    FetchClient api = echoing(transport, "application/json");
    Map.of(
            "{'title':'Invalid shed','detail':'No roof','status':400}", ": Invalid shed: No roof",
            "{'error':'invalid_scope','error_description':'Unknown'}", ": invalid_scope: Unknown",
            "{'error':{'type':'card','message':'Declined'}}", ": Declined",
            "{'errors':[{'message':'First'},{'message':'Second'}]}", ": First",
            "{'detail':[{'msg':'Field required','input':'private'}]}", ": Field required",
            "{'error':true,'message':'Busy'}", ": Busy",
            "{'id':7}", "",
            "{'message':", "",
            "<html>Bad</html>", "")
        .forEach(
            (body, reason) ->
                assertThat(messageFor(api, body.replace('\'', '"'))).as(body).isEqualTo(reason));
  }

  @OnEachTransport
  void theReasonIsBoundedEscapedAndRedacted(String transport) {
    FetchClient api = echoing(transport, "text/plain");
    assertThat(messageFor(api, "one\ntwo\u001b[0m")).isEqualTo(": one<U+000A>two<U+001B>[0m");
    assertThat(messageFor(api, "tok-1234567890 and kx81 are void"))
        .isEqualTo(": *** and *** are void");
    assertThat(messageFor(api, "password=hunter2 is wrong")).isEqualTo(": password=*** is wrong");
    for (int padding = 180; padding < 205; padding++) {
      assertThat(messageFor(api, "x".repeat(padding) + " tok-1234567890 " + "y ".repeat(500)))
          .hasSizeLessThan(210)
          .endsWith("...")
          .doesNotContain("t");
    }
    assertThat(messageFor(api, "long ".repeat(20_000))).isEmpty();
  }
}
