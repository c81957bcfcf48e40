package dev.loomfetch.examples.manual;

import dev.loomfetch.PluginException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.OAuth2;
import dev.loomfetch.plugin.TokenAuth;
import java.util.function.Consumer;

/** The code of {@code docs/oauth2.md}. */
final class OAuth2Page {
  private OAuth2Page() {}

  static FetchClient application(String clientId, String clientSecret) {
    TokenAuth auth =
        OAuth2.clientCredentials("https://login.example.com/token", clientId, clientSecret)
            .scopes("orders.read")
            .build();
    return FetchClient.builder().baseUrl("https://api.example.com/v1").plugin(auth).build();
  }

  static TokenAuth user(String clientId, String savedToken, Consumer<String> saveToken) {
    return OAuth2.refreshToken("https://login.example.com/token", clientId, savedToken)
        .onRefreshToken(saveToken)
        .build();
  }

  static void refusal(FetchClient api) {
    try {
      api.get("/orders").discard();
    } catch (PluginException failure) {
      if (failure.getCause() instanceof OAuth2.RefusedException refused) {
        System.err.println(refused.status() + " " + refused.error().orElse("no error code"));
      }
    }
  }
}
