package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Url;
import dev.loomfetch.plugin.TokenAuth;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Builds a {@link TokenAuth} that gets its tokens from an OAuth 2 token endpoint (RFC 6749).
 *
 * {@snippet :
 * TokenAuth auth = OAuth2.clientCredentials(tokenUrl, id, secret).scopes("orders.read").build();
 * FetchClient api = FetchClient.builder().plugin(auth).build();
 * }
 *
 * <p>The token is fetched before the first call and renewed before it expires, once for all
 * callers, as {@link TokenAuth#expiring} says. The token request goes through the transport of the
 * calling client, with none of its other settings. Ids, secrets and tokens are trimmed, and a bad
 * value is an {@link IllegalArgumentException} at once.
 */
public final class OAuth2 {
  private static final Set<String> OWN_PARAMETERS =
      Set.of("grant_type", "refresh_token", "client_id", "client_secret");

  final Url tokenUrl;
  final String clientId;
  final @Nullable String refreshToken;
  final Map<String, String> parameters = new LinkedHashMap<>();
  @Nullable String clientSecret;
  boolean secretInBody;
  @Nullable Consumer<? super String> onRefreshToken;
  @Nullable FetchClient through;

  private OAuth2(String tokenUrl, String clientId, @Nullable String refreshToken) {
    this.tokenUrl = Url.parse(tokenUrl);
    if (this.tokenUrl.host().isEmpty()) {
      throw new IllegalArgumentException("tokenUrl must begin with http:// or https://");
    }
    this.clientId = checked(clientId, "clientId");
    this.refreshToken = refreshToken;
  }

  /** Starts the grant by which an application acts as itself: RFC 6749 section 4.4. */
  public static OAuth2 clientCredentials(String tokenUrl, String clientId, String clientSecret) {
    return new OAuth2(tokenUrl, clientId, null).clientSecret(clientSecret);
  }

  /**
   * Starts the grant by which an application acts for the one user who gave it {@code
   * refreshToken}: RFC 6749 section 6. If the server issues a new refresh token, that is used next.
   */
  public static OAuth2 refreshToken(String tokenUrl, String clientId, String refreshToken) {
    return new OAuth2(tokenUrl, clientId, checked(refreshToken, "refreshToken"));
  }

  /** Drops what files and clipboards put around a value. No message shows it. */
  private static String checked(String value, String setting) {
    String bare =
        requireNonNull(value, setting)
            .replaceAll("^[\\s\\u00a0\\ufeff\\u200b]++|[\\s\\u00a0\\u200b]++$", "");
    if (bare.isEmpty() || bare.chars().anyMatch(Character::isISOControl)) {
      throw new IllegalArgumentException(setting + " is empty or has a control character inside");
    }
    return bare;
  }

  /** Sets the secret, which is sent as Basic credentials. A public client has none. */
  public OAuth2 clientSecret(String secret) {
    clientSecret = checked(secret, "clientSecret");
    return this;
  }

  /** Sends the id and the secret as form fields, for a server that takes no Basic credentials. */
  public OAuth2 secretInBody() {
    secretInBody = true;
    return this;
  }

  /** Sets the scopes to ask for. By default the server chooses. */
  public OAuth2 scopes(String... scopes) {
    return parameter("scope", String.join(" ", scopes));
  }

  /** Sets one more field of the token request, such as {@code audience} or {@code resource}. */
  public OAuth2 parameter(String name, String value) {
    String key = checked(name, "The name of a parameter");
    if (OWN_PARAMETERS.contains(key)) {
      throw new IllegalArgumentException("The parameter " + key + " is set by the grant itself");
    }
    parameters.put(key, checked(value, key));
    return this;
  }

  /**
   * Sets who stores a new refresh token, since the old one may stop working. It runs before any
   * call uses the access token that came with it. What it throws is logged.
   */
  public OAuth2 onRefreshToken(Consumer<? super String> listener) {
    onRefreshToken = requireNonNull(listener, "onRefreshToken");
    return this;
  }

  /**
   * Sends the token requests through {@code client}, with its headers, plugins and guards. It stays
   * the caller's to close.
   */
  public OAuth2 through(FetchClient client) {
    through = requireNonNull(client, "through");
    return this;
  }

  /** Returns the plugin. Clients that should share a token must share the plugin. */
  public TokenAuth build() {
    return tokenAuth().build();
  }

  /** Goes on to the plugin's own settings, such as {@code refreshTimeout}. Build it only once. */
  public TokenAuth.Builder tokenAuth() {
    return TokenAuth.expiring(new TokenEndpoint(this)::fetch).sameForAllUsers();
  }

  /**
   * The token endpoint answered, but gave no token. It is the cause of the call's {@code
   * PluginException}, or suppressed on a 401. Its message shows no secret.
   */
  public static final class RefusedException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final int status;
    private final @Nullable String error;

    RefusedException(String message, int status, @Nullable String error) {
      super(message);
      this.status = status;
      this.error = error;
    }

    /** Returns the status of the token endpoint's reply. */
    public int status() {
      return status;
    }

    /** Returns the server's {@code error}; {@code invalid_grant} means that a user must sign in. */
    public Optional<String> error() {
      return Optional.ofNullable(error);
    }
  }
}
