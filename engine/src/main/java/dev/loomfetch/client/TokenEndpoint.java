package dev.loomfetch.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.DecodeException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.lifecycle.ActiveCall;
import dev.loomfetch.plugin.TokenAuth;
import dev.loomfetch.plugin.internal.Callbacks;
import dev.loomfetch.spi.FetchHandler;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Asks an OAuth 2 server for tokens, and reads its answers by RFC 6749 section 5. */
final class TokenEndpoint {
  private static final int LARGEST_REPLY_BYTES = 1 << 20;

  private final Url url;
  private final Map<String, String> fields;
  private final @Nullable String clientSecret;
  private final @Nullable String basicCredentials;
  private final @Nullable Consumer<? super String> onRefreshToken;
  private final @Nullable FetchClient through;

  /** Null for the client credentials grant. {@link TokenAuth} runs one fetch at a time. */
  private volatile @Nullable String refreshToken;

  TokenEndpoint(OAuth2 settings) {
    url = settings.tokenUrl;
    clientSecret = settings.clientSecret;
    refreshToken = settings.refreshToken;
    onRefreshToken = settings.onRefreshToken;
    through = settings.through;
    fields = new LinkedHashMap<>();
    fields.put("grant_type", refreshToken == null ? "client_credentials" : "refresh_token");
    fields.putAll(settings.parameters);
    if (clientSecret != null && !settings.secretInBody) {
      // RFC 6749 section 2.3.1: each part is form-encoded first.
      basicCredentials = Credentials.basic(Url.encode(settings.clientId), Url.encode(clientSecret));
    } else {
      basicCredentials = null;
      fields.put("client_id", settings.clientId);
      if (clientSecret != null) {
        fields.put("client_secret", clientSecret);
      }
    }
  }

  @SuppressWarnings("UnnecessaryMethodReference") // A client would close the transport itself.
  TokenAuth.Token fetch(PendingRequest call) {
    if (through != null) {
      return fetchThrough(through);
    }
    FetchHandler transport = ((ActiveCall) call).handler();
    try (FetchClient bare =
        FetchClient.builder().fetchHandler(transport::fetch).timeout(Duration.ZERO).build()) {
      return fetchThrough(bare);
    }
  }

  private TokenAuth.Token fetchThrough(FetchClient client) {
    String usedRefreshToken = refreshToken;
    Response reply = send(client, usedRefreshToken);
    Map<?, ?> members = membersOf(reply);
    if (!reply.isSuccess()
        || !(members.get("access_token") instanceof String token)
        || token.isBlank()) {
      throw refusal(reply, members, usedRefreshToken);
    }
    if (usedRefreshToken != null
        && members.get("refresh_token") instanceof String next
        && !next.isBlank()
        && !next.equals(usedRefreshToken)) {
      refreshToken = next;
      Callbacks.tell(onRefreshToken, next, "onRefreshToken");
    }
    return TokenAuth.Token.of(token, lifetimeOf(members.get("expires_in")));
  }

  private Response send(FetchClient client, @Nullable String usedRefreshToken) {
    Map<String, String> form = new LinkedHashMap<>(fields);
    if (usedRefreshToken != null) {
      form.put("refresh_token", usedRefreshToken);
    }
    Call call =
        client
            .request("POST", url)
            .header("Accept", "application/json")
            .formBody(form)
            // A 307 would carry the secrets in the body to wherever it points.
            .redirects(Redirects.MANUAL)
            .validateStatus(status -> true)
            .withoutEnvelope()
            .maxBodyBytes(LARGEST_REPLY_BYTES);
    return (basicCredentials == null ? call : call.header("Authorization", basicCredentials))
        .send();
  }

  private static Map<?, ?> membersOf(Response reply) {
    try {
      return reply.json(Object.class) instanceof Map<?, ?> members ? members : Map.of();
    } catch (DecodeException mayQuoteAToken) {
      return Map.of();
    }
  }

  /** Some servers write the number as a string. One that is absent or absurd counts as unknown. */
  private static Duration lifetimeOf(@Nullable Object expiresIn) {
    try {
      double seconds = Double.parseDouble(String.valueOf(expiresIn));
      return seconds > 0 ? Duration.ofMillis((long) (seconds * 1000)) : Duration.ZERO;
    } catch (NumberFormatException unknown) {
      return Duration.ZERO;
    }
  }

  private OAuth2.RefusedException refusal(
      Response reply, Map<?, ?> members, @Nullable String usedRefreshToken) {
    // A success that we cannot read may be a token in another format, so it is never quoted.
    String reason =
        reply.isSuccess() && !members.containsKey("error")
            ? " without an access_token in a JSON object"
            : reply.errorReason().map(text -> ": " + masked(text, usedRefreshToken)).orElse("");
    return new OAuth2.RefusedException(
        "The token endpoint " + url + " answered " + reply.status() + reason,
        reply.status(),
        members.get("error") instanceof String error ? masked(error, usedRefreshToken) : null);
  }

  private String masked(String text, @Nullable String usedRefreshToken) {
    List<String> secrets = new ArrayList<>();
    if (basicCredentials != null) {
      secrets.add(basicCredentials.substring("Basic ".length()));
    }
    Stream.concat(Stream.ofNullable(usedRefreshToken), Stream.ofNullable(clientSecret))
        .forEach(
            secret ->
                secrets.addAll(
                    List.of(Url.encode(secret), URLEncoder.encode(secret, UTF_8), secret)));
    String safe = text;
    for (String secret : secrets) {
      safe = safe.replace(secret, "***");
    }
    return safe;
  }
}
