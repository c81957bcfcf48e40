package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.TokenAuth;
import java.time.Duration;
import java.util.function.UnaryOperator;

/** The code of {@code docs/auth.md}. */
final class AuthPage {
  interface TokenStore {
    String token();

    String logIn();
  }

  private AuthPage() {}

  static FetchClient kept(TokenStore store) {
    TokenAuth auth =
        TokenAuth.builder(store::token, store::logIn)
            .onAuthFailure(failure -> System.err.println("Cannot log in: " + failure))
            .build();
    return FetchClient.builder().baseUrl("https://api.example.com/v1").plugin(auth).build();
  }

  static TokenAuth expiring(FetchClient login) {
    record Session(String token, long seconds) {}
    return TokenAuth.expiring(
            call -> {
              Session session = login.post("/sessions").json(Session.class);
              return TokenAuth.Token.of(session.token(), Duration.ofSeconds(session.seconds()));
            })
        .build();
  }

  static FetchClient users(
      TokenStore store, ThreadLocal<String> signedIn, UnaryOperator<Runnable> carrySignedIn) {
    return FetchClient.builder()
        .user(signedIn::get)
        .propagateContext(carrySignedIn)
        .plugin(TokenAuth.bearer(store::token, store::logIn))
        .build();
  }
}
