package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.PluginException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.OAuth2;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

/** What a real authorization server cannot be made to do; see {@code AuthorizationServerTest}. */
class OAuth2Test extends CallFixture {
  private static final String SECRET = "s3:cr+et/x";

  private final ScriptedServer api =
      serve(
          x -> {
            String token = x.request().header("Authorization").orElse("");
            x.reply(token.contains("revoked") ? 401 : 200, token);
          });

  private static ScriptedServer.Script json(int status, String body) {
    return reply(status, body.replace('\'', '"'), "Content-Type", "application/json");
  }

  @OnEachTransport
  void theTokenRequestHasItsOwnCredentialsAndNoneOfTheClients(String transport) {
    ScriptedServer issuer = serve(json(200, "{'access_token':'a1','token_type':'bearer'}"));
    OAuth2 grant =
        OAuth2.clientCredentials(issuer.url("/token"), "\ufeffshop:1", SECRET + "\r\n")
            .scopes("read", "write")
            .parameter("audience", "sheds");
    FetchClient client =
        client(transport, api, b -> b.plugin(grant.build()).header("X-Tenant", "7").query("k", 1));
    assertThat(client.get("/").text()).isEqualTo("Bearer a1");
    assertThat(client.get("/").user("ann").text()).isEqualTo("Bearer a1");

    assertThat(issuer.requestCount()).isOne();
    ReceivedRequest asked = issuer.awaitRequest(1);
    assertThat(asked.target()).isEqualTo("/token");
    assertThat(asked.header("X-Tenant")).isEmpty();
    assertThat(asked.text().replace("+", "%20"))
        .isEqualTo("grant_type=client_credentials&scope=read%20write&audience=sheds");
    assertThat(asked.header("Authorization"))
        .contains(
            "Basic "
                + Base64.getEncoder().encodeToString("shop%3A1:s3%3Acr%2Bet%2Fx".getBytes(UTF_8)));
  }

  @OnEachTransport
  void aNewRefreshTokenIsStoredAndUsedNext(String transport) {
    ScriptedServer issuer =
        serve(
            json(200, "{'access_token':'revoked','refresh_token':'r2','expires_in':3600}"),
            json(200, "{'access_token':'a2','expires_in':null}"));
    List<String> stored = new CopyOnWriteArrayList<>();
    OAuth2 grant = OAuth2.refreshToken(issuer.url(), "cli", "r1").onRefreshToken(stored::add);
    assertThat(client(transport, api).get("/").plugin(grant.build()).text()).isEqualTo("Bearer a2");
    assertThat(stored).containsExactly("r2");
    assertThat(issuer.requests())
        .extracting(ReceivedRequest::text)
        .containsExactly(
            "grant_type=refresh_token&client_id=cli&refresh_token=r1",
            "grant_type=refresh_token&client_id=cli&refresh_token=r2");
  }

  @OnEachTransport
  void aTokenIsRenewedByItsLifetimeWithoutARefusal(String transport) {
    ScriptedServer issuer =
        serve(
            json(200, "{'access_token':'a1','expires_in':'0.2'}"),
            json(200, "{'access_token':'a2','expires_in':1e30}"));
    FetchClient login =
        keep(FetchClient.builder().transport(transport).header("X-Via", "1").build());
    OAuth2 grant = OAuth2.clientCredentials(issuer.url(), "shop", SECRET).through(login);
    FetchClient client = client(transport, api, b -> b.plugin(grant.build()));
    Await.until("the second token", () -> client.get("/").text().equals("Bearer a2"));
    assertThat(issuer.requests()).hasSize(2).allMatch(asked -> asked.header("X-Via").isPresent());
  }

  @OnEachTransport
  void aRefusalNamesTheServersErrorAndNoSecret(String transport) {
    ScriptedServer issuer =
        serve(
            x ->
                json(
                        400,
                        "{'error':'invalid_grant','error_description':'%s %s %s'}"
                            .formatted(
                                SECRET,
                                x.request().text(),
                                x.request().header("Authorization").orElse("")))
                    .run(x));
    OAuth2 grant = OAuth2.refreshToken(issuer.url(), "shop", "refresh-77").clientSecret(SECRET);
    FetchClient client = client(transport, api);
    for (var plugin : List.of(grant.build(), grant.secretInBody().build())) {
      PluginException failure =
          thrown(PluginException.class, () -> client.get("/").plugin(plugin).send());
      assertThat(failure).hasMessageContainingAll("400", "invalid_grant");
      assertThat(((OAuth2.RefusedException) failure.getCause()).error()).contains("invalid_grant");
      StringWriter trace = new StringWriter();
      failure.printStackTrace(new PrintWriter(trace));
      assertThat(trace.toString()).doesNotContain("s3:", "s3%3A", "refresh-77", "c2hvcD");
    }
    assertThat(api.requestCount()).isZero();
  }

  @OnEachTransport
  void anAnswerThatIsNoTokenFailsTheCallUnsent(String transport) {
    FetchClient client = client(transport, api);
    Map.of(
            json(200, "{'error':'bad_code'}"), "200: bad_code",
            reply(200, "access_token=private", "Content-Type", "text/plain"), "in a JSON object",
            reply(307, "", "Location", api.url("/elsewhere")), "answered 307")
        .forEach(
            (answer, message) -> {
              OAuth2 grant = OAuth2.clientCredentials(serve(answer).url(), "shop", SECRET);
              assertThat(
                      thrown(
                          PluginException.class,
                          () -> client.get("/").plugin(grant.build()).send()))
                  .hasMessageEndingWith(message);
            });
    assertThat(api.requestCount()).isZero();
  }

  @Test
  void badSettingsNameThemselves() {
    Map.<String, Runnable>of(
            "tokenUrl", () -> OAuth2.clientCredentials("ftp://origin.test", "a", "b"),
            "clientId", () -> OAuth2.clientCredentials(api.url(), " ", "b"),
            "clientSecret", () -> OAuth2.clientCredentials(api.url(), "a", "b\nc"),
            "refreshToken", () -> OAuth2.refreshToken(api.url(), "a", ""),
            "grant_type",
                () -> OAuth2.refreshToken(api.url(), "a", "r").parameter("grant_type", "x"))
        .forEach(
            (name, bad) ->
                assertThatIllegalArgumentException()
                    .isThrownBy(bad::run)
                    .withMessageContaining(name));
  }
}
