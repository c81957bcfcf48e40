package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.CallStamp;
import dev.loomfetch.plugin.internal.RepeatableMethods;
import dev.loomfetch.plugin.internal.SettingChecks;
import dev.loomfetch.plugin.internal.auth.FailureListener;
import dev.loomfetch.plugin.internal.auth.HeldToken;
import dev.loomfetch.plugin.internal.auth.TokenRefresher;
import dev.loomfetch.plugin.internal.auth.TokenRefresher.Choice;
import dev.loomfetch.plugin.internal.auth.TokenRefresher.Replacement;
import dev.loomfetch.plugin.internal.circuit.CircuitAttempt;
import java.time.Duration;
import java.util.Arrays;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Sends a token, and replaces it when the server refuses it. However many calls get a 401 for one
 * token, there is one refresh, and each call is replayed once with the new token.
 *
 * {@snippet :
 * TokenAuth auth = TokenAuth.bearer(store::token, store::logIn);
 * FetchClient api = FetchClient.builder().plugin(auth).build();
 * }
 *
 * <p>A header that the caller set wins, and its 401 causes no refresh; nor does a 401 from another
 * origin after a redirect. If the refresh fails, each call gets its 401, with the failure in {@link
 * Response#suppressed()}. A call is not replayed if its one-shot body was read, or if it is a POST
 * or the like that was redirected before the 401; it gets the 401 once the refresh is over. With a
 * one-shot body and no token yet, the refresh comes first.
 */
public final class TokenAuth implements Plugin {
  /** The plugin's name. */
  public static final String NAME = "token-auth";

  private final String header;
  private final String prefix;
  private final Set<Integer> statuses;
  private final boolean logsInFirst;
  private final boolean sameForAllUsers;
  private final TokenRefresher tokens;

  private TokenAuth(Builder from) {
    header = from.header;
    prefix = from.scheme.isEmpty() ? "" : from.scheme + ' ';
    statuses = from.statuses;
    logsInFirst = from.logsInFirst;
    sameForAllUsers = from.sameForAllUsers;
    Function<PendingRequest, Token> refresh = from.refresh;
    LongSupplier nanoTime = from.nanoTime;
    tokens =
        new TokenRefresher(
            header,
            from.current,
            call -> fetch(refresh, call, nanoTime),
            from.timeoutNanos == 0 ? Long.MAX_VALUE : from.timeoutNanos,
            new FailureListener(from.onAuthFailure, from.cooldownNanos, nanoTime),
            nanoTime);
  }

  private static HeldToken fetch(
      Function<PendingRequest, Token> refresh, PendingRequest call, LongSupplier nanoTime) {
    long askedAtNanos = nanoTime.getAsLong();
    Token token = requireNonNull(refresh.apply(call), "The token refresh returned no token");
    return token.lifetimeNanos == 0
        ? HeldToken.lasting(token.value)
        : HeldToken.expiring(token.value, askedAtNanos, token.lifetimeNanos);
  }

  /** Returns a plugin that sends {@code Authorization: Bearer}; see {@link #builder}. */
  public static TokenAuth bearer(
      Supplier<? extends @Nullable String> current, Supplier<? extends @Nullable String> refresh) {
    return builder(current, refresh).build();
  }

  /**
   * Starts a plugin with the defaults of {@link #bearer}.
   *
   * <p>{@code current} runs on the caller's thread for every call; null or blank means no header.
   * If it goes on giving a token that was refreshed, the new one is sent in its place. After a
   * first login it is also asked on the thread of {@code refresh}, to learn whether it has that
   * token.
   *
   * <p>{@code refresh} runs on a virtual thread that no caller's abort stops, and returns the new
   * token or throws. It may call through the same client: calls from its thread, and from threads
   * that it starts, carry no token. One that it hands to a pool needs {@code withoutPlugin(NAME)}.
   */
  public static Builder builder(
      Supplier<? extends @Nullable String> current, Supplier<? extends @Nullable String> refresh) {
    requireNonNull(refresh, "refresh");
    return new Builder(
        current, call -> Token.of(requireNonNullElse(refresh.get(), ""), Duration.ZERO));
  }

  /**
   * Starts a plugin that keeps its tokens itself. {@code login} runs before the first call is sent,
   * in the background when a token nears the end of its lifetime, and after a refusal. It runs as
   * the {@code refresh} of {@link #builder} does, and gets the call that needed the token. A call
   * that can get no valid token fails unsent, with a {@link PluginException}.
   */
  public static Builder expiring(Function<PendingRequest, Token> login) {
    Builder builder = new Builder(() -> null, requireNonNull(login, "login"));
    builder.logsInFirst = true;
    return builder;
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public int order() {
    return AUTH;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    Request marked = request.withHeaders(request.headers().withSensitive(header));
    if (marked.headers().contains(header) || tokens.isInsideRefresh()) {
      return chain.proceed(marked);
    }
    String user = sameForAllUsers ? "" : chain.call().user().orElse("");
    Choice choice = tokens.choose(user);
    Request sent = withToken(marked, choice.token());
    if (tokens.isUnusable(choice) && (logsInFirst || hasOneShotBody(request))) {
      return logInAndSend(marked, choice, user, chain);
    }
    tokens.renewIfDue(choice, sent, chain);
    Response response = chain.proceed(sent);
    return isRefusal(response, request)
        ? refreshAndReplay(marked, choice, response, chain)
        : response;
  }

  private Response logInAndSend(Request request, Choice unusable, String user, Chain chain) {
    Replacement login = tokens.replace(unusable, withToken(request, unusable.token()), chain);
    chain.call().setAttribute(CircuitAttempt.AFTER_LOGIN, true);
    Throwable failure = login.failure();
    if (failure != null && logsInFirst) {
      throw new PluginException(NAME, failure);
    }
    Choice choice = tokens.choose(user);
    Response response = chain.proceed(withToken(request, login.token()));
    if (!isRefusal(response, request)) {
      return response;
    }
    return failure != null
        ? response.toBuilder().addSuppressed(request.redact(failure)).build()
        : refreshAndReplay(request, choice, response, chain);
  }

  private Response refreshAndReplay(
      Request request, Choice refused, Response response, Chain chain) {
    // An open stream would hold a connection, and perhaps the only slot, that the refresh needs.
    Response refusal = chain.setAside(response);
    Request sent = withToken(request, refused.token());
    Replacement replacement = tokens.replace(refused, sent, chain);
    chain.call().setAttribute(CircuitAttempt.AFTER_LOGIN, true);
    Throwable failure = replacement.failure();
    if (failure != null) {
      return refusal.toBuilder().addSuppressed(sent.redact(failure)).build();
    }
    return replacement.token().isEmpty() || !mayReplay(request, refusal)
        ? refusal
        : chain.proceed(withToken(request, replacement.token()));
  }

  private static boolean hasOneShotBody(Request request) {
    return request.body().filter(RequestBody::isOneShot).isPresent();
  }

  /** An origin that a redirect led to never saw the token, so its status says nothing about it. */
  private boolean isRefusal(Response response, Request request) {
    return statuses.contains(response.status())
        && request.url().sharesCredentialsWith(response.url());
  }

  /** After a 303 the server has acted on the POST, and only the GET that followed was refused. */
  private static boolean mayReplay(Request request, Response refusal) {
    boolean redirected =
        refusal.redirects() > 0 || !refusal.url().href().equals(request.url().href());
    return request.canResend()
        && (!redirected
            || request.isSafe()
            || RepeatableMethods.IDEMPOTENT.contains(request.method()));
  }

  private Request withToken(Request request, String token) {
    return token.isEmpty() ? request : request.withHeader(header, prefix + token);
  }

  /** What a login returns to {@link #expiring}. */
  public static final class Token {
    private final String value;
    private final long lifetimeNanos;

    private Token(String value, long lifetimeNanos) {
      this.value = value;
      this.lifetimeNanos = lifetimeNanos;
    }

    /**
     * Returns a token whose {@code lifetime} counts from the start of its login. With zero it is
     * used until the server refuses it.
     */
    public static Token of(String value, Duration lifetime) {
      return new Token(requireNonNull(value, "value"), SettingChecks.nanos(lifetime, "lifetime"));
    }
  }

  /** Builds a {@link TokenAuth}. A bad value is an {@link IllegalArgumentException} at once. */
  public static final class Builder {
    private final Supplier<? extends @Nullable String> current;
    private final Function<PendingRequest, Token> refresh;
    private boolean logsInFirst;
    private boolean sameForAllUsers;
    private String header = "Authorization";
    private String scheme = "Bearer";
    private Set<Integer> statuses = Set.of(401);
    private long timeoutNanos = TimeUnit.SECONDS.toNanos(30);
    private @Nullable Consumer<? super Throwable> onAuthFailure;
    private long cooldownNanos = TimeUnit.SECONDS.toNanos(10);
    private LongSupplier nanoTime = System::nanoTime;

    private Builder(
        Supplier<? extends @Nullable String> current, Function<PendingRequest, Token> refresh) {
      this.current = requireNonNull(current, "current");
      this.refresh = refresh;
    }

    /**
     * Shares refreshes between calls whatever their {@code user} setting says, for a token that is
     * the application's own. By default each user has refreshes and tokens of their own.
     */
    public Builder sameForAllUsers() {
      this.sameForAllUsers = true;
      return this;
    }

    /** Sets the header, which counts as sensitive; the default is {@code Authorization}. */
    public Builder header(String name) {
      this.header = CallStamp.checkHeader(name);
      return this;
    }

    /** Sets the word before the token; the default is {@code Bearer}, and empty means none. */
    public Builder scheme(String scheme) {
      String word = scheme.strip();
      if (!word.chars().allMatch(c -> c > ' ' && c <= '~')) {
        throw new IllegalArgumentException("scheme must be one word, such as Bearer, or empty");
      }
      this.scheme = word;
      return this;
    }

    /** Sets the statuses, from 400 to 599, that cause a refresh; the default is 401. */
    public Builder refreshStatuses(int... statuses) {
      if (statuses.length == 0 || IntStream.of(statuses).anyMatch(s -> s < 400 || s > 599)) {
        throw new IllegalArgumentException(
            "refreshStatuses must be one or more from 400 to 599: " + Arrays.toString(statuses));
      }
      this.statuses = IntStream.of(statuses).boxed().collect(Collectors.toUnmodifiableSet());
      return this;
    }

    /**
     * Sets how long a refresh may take before it is interrupted and counts as failed; the default
     * is 30 s, and zero means no limit. Each waiting call keeps its own deadline.
     */
    public Builder refreshTimeout(Duration timeout) {
      this.timeoutNanos = SettingChecks.nanos(timeout, "refreshTimeout");
      return this;
    }

    /**
     * Sets who hears of a failed refresh, redacted. It runs on a virtual thread of its own, and
     * what it throws is logged.
     */
    public Builder onAuthFailure(Consumer<? super Throwable> listener) {
      this.onAuthFailure = requireNonNull(listener, "onAuthFailure");
      return this;
    }

    /**
     * Sets the least time between two calls of {@code onAuthFailure}; the default is 10 s. It does
     * not hold back refreshes.
     */
    public Builder failureCooldown(Duration cooldown) {
      this.cooldownNanos = SettingChecks.nanos(cooldown, "failureCooldown");
      return this;
    }

    Builder nanoTime(LongSupplier nanoTime) {
      this.nanoTime = nanoTime;
      return this;
    }

    /** Returns the plugin. */
    public TokenAuth build() {
      return new TokenAuth(this);
    }
  }
}
