package dev.loomfetch.realservers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.nimbusds.jwt.SignedJWT;
import dev.loomfetch.PluginException;
import dev.loomfetch.Url;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.OAuth2;
import dev.loomfetch.client.Redirects;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.TokenAuth;
import dev.loomfetch.socket.OnEachTransport;
import java.net.InetAddress;
import java.text.ParseException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import no.nav.security.mock.oauth2.MockOAuth2Server;
import no.nav.security.mock.oauth2.OAuth2Config;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;

/** The OAuth 2 grants against mock-oauth2-server, whose protocol side is the Nimbus SDK. */
@Tag("slow")
class AuthorizationServerTest {
  private static MockOAuth2Server issuer;
  private static String base;

  @BeforeAll
  static void start() {
    issuer = new MockOAuth2Server(OAuth2Config.Companion.fromJson("{\"rotateRefreshToken\":true}"));
    issuer.start(InetAddress.getLoopbackAddress(), 0);
    base = "http://127.0.0.1:" + issuer.baseUrl().port() + "/default";
  }

  @AfterAll
  static void stop() {
    issuer.shutdown();
  }

  /** Its API is the issuer's {@code /userinfo}, which checks the token's signature. */
  private static FetchClient client(String transport, TokenAuth auth) {
    return FetchClient.builder().transport(transport).baseUrl(base).plugin(auth).build();
  }

  @OnEachTransport
  void concurrentCallsShareOneTokenOfTheClientCredentialsGrant(String transport) {
    OAuth2 grant = OAuth2.clientCredentials(base + "/token", "shop 1", "s:cret").scopes("sheds");
    for (TokenAuth auth : List.of(grant.build(), grant.secretInBody().build())) {
      try (FetchClient client = client(transport, auth)) {
        List<CompletableFuture<Map<?, ?>>> calls =
            Stream.generate(
                    () ->
                        CompletableFuture.<Map<?, ?>>supplyAsync(
                            () -> client.get("/userinfo").json(Map.class),
                            Thread::startVirtualThread))
                .limit(10)
                .toList();
        List<Map<?, ?>> claims = calls.stream().map(CompletableFuture::join).distinct().toList();
        assertThat(claims).hasSize(1);
        assertThat(claims.getFirst().get("sub")).isEqualTo("shop 1");
        assertThat(claims.getFirst().get("aud").toString()).contains("sheds");
        assertThat(claims.getFirst().get("jti")).isNotNull();
      }
    }
  }

  @OnEachTransport
  void refreshTokensRotate(String transport) throws ParseException {
    String first = signIn(transport);
    List<String> stored = new CopyOnWriteArrayList<>();
    OAuth2 grant =
        OAuth2.refreshToken(base + "/token", "shop", first)
            .clientSecret("s3cret")
            .onRefreshToken(stored::add);
    try (ScriptedServer api =
            ScriptedServer.start(
                x ->
                    x.reply(
                        x.request().number() == 1 ? 401 : 200,
                        x.request().header("Authorization").orElseThrow().substring(7)));
        FetchClient client =
            FetchClient.builder().transport(transport).plugin(grant.build()).build()) {
      String token = client.get(api.url()).text();
      assertThat(SignedJWT.parse(token).getJWTClaimsSet().getIssuer()).endsWith("/default");
      assertThat(stored).hasSize(2).doesNotHaveDuplicates().doesNotContain(first);
    }
  }

  @OnEachTransport
  void theServersErrorIsInTheFailure(String transport) {
    OAuth2 grant =
        OAuth2.clientCredentials(base + "/token", "shop", "s3cret").parameter("resource", "no uri");
    try (FetchClient client = client(transport, grant.build())) {
      assertThatThrownBy(() -> client.get("/userinfo").send())
          .isInstanceOf(PluginException.class)
          .hasMessageContaining("answered 400: invalid_")
          .hasMessageNotContaining("s3cret");
    }
  }

  /** Plays the browser's part of the authorization code flow, and returns the refresh token. */
  private static String signIn(String transport) {
    try (FetchClient browser = FetchClient.builder().transport(transport).baseUrl(base).build()) {
      String callback = "http://localhost/callback";
      String location =
          browser
              .get("/authorize?client_id=shop&response_type=code&scope=openid")
              .query("redirect_uri", callback)
              .redirects(Redirects.MANUAL)
              .send()
              .header("Location")
              .orElseThrow();
      String code = Url.decode(location.replaceFirst(".*[?&]code=([^&]*).*", "$1"));
      return (String)
          browser
              .post("/token")
              .basicAuth("shop", "s3cret")
              .formBody(
                  Map.of(
                      "grant_type", "authorization_code", "code", code, "redirect_uri", callback))
              .json(Map.class)
              .get("refresh_token");
    }
  }
}
