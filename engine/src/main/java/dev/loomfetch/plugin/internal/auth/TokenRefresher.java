package dev.loomfetch.plugin.internal.auth;

import com.github.benmanes.caffeine.cache.Caffeine;
import dev.loomfetch.Headers;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.plugin.internal.auth.Refresh.Outcome;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the token that a call sends, and lets one refresh replace it for all who hold it.
 *
 * <p>The user's supplier may give the new token after a refresh, or go on giving the old one, and
 * it may give each caller another token. So the latest {@link Refresh} is kept for each named user
 * and supplied token. While the supplier gives that token, the refresh's result is sent instead.
 *
 * <p>Callers who have no token and no name look alike, though they may be different users. They
 * wait for one login. If that login put its token into the supplier's store, each waiter asks the
 * supplier again: the same user now gets the token, and another user gets none and logs in next.
 */
public final class TokenRefresher {
  private static final int MOST_TOKENS = 10_000;

  /** The empty string stands for no name, and for no token. */
  private record Holder(String user, String supplied) {}

  private final ConcurrentMap<Holder, Refresh> latest =
      Caffeine.newBuilder()
          .maximumSize(MOST_TOKENS)
          .executor(Runnable::run)
          .<Holder, Refresh>build()
          .asMap();

  @SuppressWarnings(
      "ThreadLocalUsage") // Not static: one plugin's refresh may need another's token.
  private final InheritableThreadLocal<Refresh> runningHere = new InheritableThreadLocal<>();

  private final AtomicInteger fetching = new AtomicInteger();
  private final String header;
  private final Supplier<? extends @Nullable String> current;
  private final Function<PendingRequest, HeldToken> fetch;
  private final long timeoutNanos;
  private final Consumer<Throwable> onFailure;
  private final LongSupplier nanoTime;

  /** A login has served one nameless caller and not another, so they are not all the same user. */
  private volatile boolean namelessUsersDiffer;

  public TokenRefresher(
      String header,
      Supplier<? extends @Nullable String> current,
      Function<PendingRequest, HeldToken> fetch,
      long timeoutNanos,
      Consumer<Throwable> onFailure,
      LongSupplier nanoTime) {
    this.header = header;
    this.current = current;
    this.fetch = fetch;
    this.timeoutNanos = timeoutNanos;
    this.onFailure = onFailure;
    this.nanoTime = nanoTime;
  }

  /** Returns whether this thread runs a refresh, or was started by one that is still running. */
  public boolean isInsideRefresh() {
    // Reading the variable would give this thread a map, which each of its branches then copies.
    Refresh refresh = fetching.get() == 0 ? null : runningHere.get();
    return refresh != null && !refresh.fetched.isDone();
  }

  /** Returns the token that {@code user} would send now. */
  public Choice choose(String user) {
    // Read before the supplier is asked: if this login is over, the supplier has seen its result.
    Holder tokenless = new Holder(user, "");
    Refresh login = latest.get(tokenless);
    Choice withoutToken = new Choice(tokenless, login);
    String supplied = checked(current.get());
    if (supplied.isEmpty()) {
      return withoutToken;
    }
    if (login != null && !withoutToken.token().isEmpty()) {
      // The supplier has a token now. If it has none again later, that is a logout.
      latest.replace(tokenless, login, Refresh.loggedOut());
    }
    Holder holder = new Holder(user, supplied);
    return new Choice(holder, latest.get(holder));
  }

  /** Returns whether the chosen token is missing or too old to send. */
  public boolean isUnusable(Choice choice) {
    return choice.token().isEmpty()
        || (choice.held.expires() && choice.held.isExpired(nanoTime.getAsLong()));
  }

  /** Starts a refresh that nobody waits for, if the chosen token is near its end. */
  public void renewIfDue(Choice choice, Request request, Plugin.Chain chain) {
    if (choice.held.expires()
        && choice.outcome != null
        && choice.held.isDueForRenewal(nanoTime.getAsLong())) {
      Refresh started = tryStart(choice, request, chain);
      if (started != null) {
        started.starterFoundToken.complete(false);
      }
    }
  }

  /**
   * Waits for what replaces a token that is refused, expired or missing. A failure is redacted by
   * the secrets of {@code request}.
   */
  public Replacement replace(Choice stale, Request request, Plugin.Chain chain) {
    boolean waitedForALogin = false;
    while (true) {
      Choice now = choose(stale.holder.user());
      if (!now.token().equals(stale.token())) {
        return new Replacement(now.token(), null);
      }
      if (waitedForALogin && now.holder.user().isEmpty()) {
        namelessUsersDiffer = true;
      }
      Refresh refresh = now.refresh;
      // A refresh that was not over when the token was chosen is the answer, even if it failed.
      boolean knownBefore = refresh == stale.refresh && stale.outcome != null;
      if (refresh != null && !knownBefore) {
        Outcome outcome = chain.await(refresh.outcome);
        if (!mayBeAnotherUsers(outcome, now.holder)) {
          return new Replacement(outcome.token().value(), outcome.failure());
        }
        if (now.outcome == null) {
          waitedForALogin = outcome.inUsersStore();
          continue;
        }
      }
      chain.sleep(Duration.ZERO);
      Refresh started = tryStart(now, request, chain);
      if (started != null) {
        return awaitOwn(started, now.holder, chain);
      }
    }
  }

  private boolean mayBeAnotherUsers(Outcome outcome, Holder holder) {
    return outcome.inUsersStore()
        || (namelessUsersDiffer && holder.user().isEmpty() && holder.supplied().isEmpty());
  }

  private Replacement awaitOwn(Refresh refresh, Holder holder, Plugin.Chain chain) {
    boolean foundToken = false;
    try {
      Outcome outcome = chain.await(refresh.fetched);
      foundToken = holder.supplied().isEmpty() && supplierHasToken();
      return new Replacement(outcome.token().value(), outcome.failure());
    } finally {
      refresh.starterFoundToken.complete(foundToken);
    }
  }

  /** Returns the refresh that it started, or null if another call was quicker. */
  private @Nullable Refresh tryStart(Choice choice, Request request, Plugin.Chain chain) {
    Refresh next = new Refresh(choice.held);
    boolean won =
        choice.refresh == null
            ? latest.putIfAbsent(choice.holder, next) == null
            : latest.replace(choice.holder, choice.refresh, next);
    if (!won) {
      return null;
    }
    CompletableFuture<Outcome> running;
    try {
      running = chain.start(() -> run(next, choice.holder, chain.call()));
    } catch (RuntimeException | Error e) {
      next.starterFoundToken.complete(false);
      fail(next, e, request);
      throw e;
    }
    running
        .copy()
        .orTimeout(timeoutNanos, TimeUnit.NANOSECONDS)
        .whenComplete(
            (outcome, failure) -> {
              if (failure == null) {
                next.fetched.complete(outcome);
              } else if (failure instanceof CompletionException) {
                fail(next, Objects.requireNonNullElse(failure.getCause(), failure), request);
              } else {
                fail(next, tooSlow(), request);
                running.cancel(true);
              }
            });
    return next;
  }

  private Outcome run(Refresh refresh, Holder holder, PendingRequest call) {
    runningHere.set(refresh);
    fetching.incrementAndGet();
    refresh.fetched.whenComplete((outcome, failure) -> fetching.decrementAndGet());
    HeldToken given = fetch.apply(call);
    String value = checked(given.value());
    if (value.isEmpty()) {
      throw new IllegalStateException("The token refresh returned no token");
    }
    return new Outcome(
        new HeldToken(value, given.askedAtNanos(), given.renewAfterNanos(), given.usableForNanos()),
        null,
        holder.supplied().isEmpty() && supplierHasToken());
  }

  private boolean supplierHasToken() {
    try {
      return !checked(current.get()).isEmpty();
    } catch (RuntimeException needsTheCallersContext) {
      return false;
    }
  }

  private TimeoutException tooSlow() {
    return new TimeoutException(
        "The token refresh timed out after "
            + TimeUnit.NANOSECONDS.toMillis(timeoutNanos)
            + "ms (refreshTimeout)");
  }

  private void fail(Refresh refresh, Throwable failure, Request request) {
    Throwable safe = failure;
    try {
      safe = request.redact(failure);
      onFailure.accept(safe);
    } finally {
      refresh.fetched.complete(
          new Outcome(refresh.before.withRenewalPostponed(nanoTime.getAsLong()), safe, false));
    }
  }

  /** Trims and checks a token as any header value is, never showing it. */
  private String checked(@Nullable String token) {
    return token == null ? "" : Headers.of(header, token).value(0);
  }

  /** The token to send from now on. After a failure it is the old one. */
  public record Replacement(String token, @Nullable Throwable failure) {}

  /** The token for one request, and how far the latest refresh was when it was chosen. */
  public static final class Choice {
    private final Holder holder;
    private final @Nullable Refresh refresh;
    private final @Nullable Outcome outcome;
    private final HeldToken held;

    private Choice(Holder holder, @Nullable Refresh refresh) {
      this.holder = holder;
      this.refresh = refresh;
      outcome = refresh == null ? null : refresh.outcomeNow();
      if (refresh == null || (outcome != null && outcome.inUsersStore())) {
        held = HeldToken.lasting(holder.supplied());
      } else {
        held = outcome == null ? refresh.before : outcome.token();
      }
    }

    /** Returns the token, or the empty string if there is none. */
    public String token() {
      return held.value();
    }
  }
}
