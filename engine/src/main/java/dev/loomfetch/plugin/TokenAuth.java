package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.CallStamp;
import dev.loomfetch.plugin.internal.RepeatableMethods;
import dev.loomfetch.plugin.internal.SettingChecks;
import dev.loomfetch.plugin.internal.auth.FailureListener;
import dev.loomfetch.plugin.internal.auth.TokenRefresher;
import java.time.Duration;
import java.util.Arrays;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Sends a token, and replaces it when the server refuses it. However many calls get a 401 for one
 * token, there is one refresh, and each call is replayed once with the new token.
 *
 * <p>A header that the caller set wins, and its 401 causes no refresh; nor does a 401 from another
 * origin after a redirect. If the refresh fails, each call gets its 401, with the failure in {@link
 * Response#suppressed()}. A call is not replayed if its one-shot body was read, or if it is a POST
 * or the like that was redirected before the 401; it gets the 401 once the refresh is over.
 */
public final class TokenAuth implements Plugin {
  /** The plugin's name. */
  public static final String NAME = "token-auth";

  private final String header;
  private final String prefix;
  private final Set<Integer> statuses;
  private final TokenRefresher tokens;

  private TokenAuth(Builder from) {
    header = from.header;
    prefix = from.scheme.isEmpty() ? "" : from.scheme + ' ';
    statuses = from.statuses;
    tokens =
        new TokenRefresher(
            header,
            from.current,
            from.refresh,
            from.timeoutNanos == 0 ? Long.MAX_VALUE : from.timeoutNanos,
            new FailureListener(from.onAuthFailure, from.cooldownNanos, from.nanoTime));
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
   * If it goes on giving a token that was refreshed, the new one is sent in its place.
   *
   * <p>{@code refresh} runs on a virtual thread that no caller's abort stops, and returns the new
   * token or throws. It may call through the same client: calls from its thread, and from threads
   * that it starts, carry no token. One that it hands to a pool needs {@code withoutPlugin(NAME)}.
   */
  public static Builder builder(
      Supplier<? extends @Nullable String> current, Supplier<? extends @Nullable String> refresh) {
    return new Builder(current, refresh);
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
    TokenRefresher.Choice choice = tokens.choose();
    Request sent = withToken(marked, choice.token());
    Response response = chain.proceed(sent);
    if (!statuses.contains(response.status())
        || !response.url().origin().equals(request.url().origin())) {
      return response;
    }
    // An open stream would hold a connection, and perhaps the only slot, that the refresh needs.
    Response refusal = chain.setAside(response);
    TokenRefresher.Outcome outcome = tokens.replace(choice, sent, chain);
    Throwable failure = outcome.failure();
    if (failure != null) {
      return refusal.toBuilder().addSuppressed(sent.redact(failure)).build();
    }
    return outcome.token().isEmpty() || !mayReplay(request, refusal)
        ? refusal
        : chain.proceed(withToken(marked, outcome.token()));
  }

  /** After a 303 the server has acted on the POST, and only the GET that followed was refused. */
  private static boolean mayReplay(Request request, Response refusal) {
    return request.canResend()
        && (request.isSafe()
            || RepeatableMethods.IDEMPOTENT.contains(request.method())
            || refusal.url().href().equals(request.url().href()));
  }

  private Request withToken(Request request, String token) {
    return token.isEmpty() ? request : request.withHeader(header, prefix + token);
  }

  /** Builds a {@link TokenAuth}. A bad value is an {@link IllegalArgumentException} at once. */
  public static final class Builder {
    private final Supplier<? extends @Nullable String> current;
    private final Supplier<? extends @Nullable String> refresh;
    private String header = "Authorization";
    private String scheme = "Bearer";
    private Set<Integer> statuses = Set.of(401);
    private long timeoutNanos = TimeUnit.SECONDS.toNanos(30);
    private @Nullable Consumer<? super Throwable> onAuthFailure;
    private long cooldownNanos = TimeUnit.SECONDS.toNanos(10);
    private LongSupplier nanoTime = System::nanoTime;

    private Builder(
        Supplier<? extends @Nullable String> current,
        Supplier<? extends @Nullable String> refresh) {
      this.current = requireNonNull(current, "current");
      this.refresh = requireNonNull(refresh, "refresh");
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
