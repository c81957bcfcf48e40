package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.GuardException;
import dev.loomfetch.Hooks;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.RejectedException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.AttemptOutcomes;
import dev.loomfetch.plugin.internal.RepeatableMethods;
import dev.loomfetch.plugin.internal.SettingChecks;
import dev.loomfetch.plugin.internal.balance.TriedNodes;
import dev.loomfetch.plugin.internal.retry.RetryAfter;
import java.time.Duration;
import java.util.BitSet;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Tries a call again when an attempt fails in a way that may pass.
 *
 * {@snippet :
 * Retry retry = Retry.builder().maxRetries(5).backoff(Duration.ofMillis(100)).build();
 * FetchClient api = FetchClient.builder().plugin(retry).build();
 * }
 *
 * <p>By default it retries 3 times, on 408, 429, 500, 502, 503 and 504, on network failures, and on
 * attempt and connect timeouts. A request that may have reached the server is repeated only if its
 * method is among {@link Builder#methods} or {@link IdempotencyKey} has keyed it. No setting
 * retries an abort, the call's timeout, a guard, a plugin's failure, a certificate failure, or a
 * one-shot body that was read.
 *
 * <p>With {@code baseUrls}, a retry that can go to an untried healthy node does so without a wait.
 *
 * <p>The last attempt decides the outcome. It is returned at once when the wait would pass the
 * deadline or the budget is spent, and it stands when a circuit, a rate limit or a bulkhead refuses
 * the retry. {@link Hooks#onRetry} hears of each retry.
 */
public final class Retry implements Plugin {
  /** The plugin's name. */
  public static final String NAME = "retry";

  private static final long NO_RETRY = -1;

  private final int maxRetries;
  private final Set<String> methods;
  private final BitSet statuses;
  private final @Nullable Predicate<? super Outcome> condition;
  private final long backoffNanos;
  private final @Nullable Function<? super Outcome, Duration> delay;
  private final long maxDelayNanos;
  private final boolean respectRetryAfter;
  private final @Nullable RetryBudget budget;

  private Retry(Builder from) {
    maxRetries = from.maxRetries;
    methods = from.methods;
    statuses = from.statuses;
    condition = from.condition;
    backoffNanos = from.backoffNanos;
    delay = from.delay;
    maxDelayNanos = from.maxDelayNanos;
    respectRetryAfter = from.respectRetryAfter;
    budget = from.budget;
  }

  /** Returns the default policy with up to this many retries after the first attempt. */
  public static Retry times(int maxRetries) {
    return builder().maxRetries(maxRetries).build();
  }

  /** Starts from the default policy. A bad setting is an {@link IllegalArgumentException}. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns a builder that starts from this policy, and shares its budget. */
  public Builder toBuilder() {
    Builder copy = new Builder();
    copy.maxRetries = maxRetries;
    copy.methods = methods;
    copy.statuses = statuses;
    copy.condition = condition;
    copy.backoffNanos = backoffNanos;
    copy.delay = delay;
    copy.maxDelayNanos = maxDelayNanos;
    copy.respectRetryAfter = respectRetryAfter;
    copy.budget = budget;
    return copy;
  }

  /** Returns how many attempts may follow the first. */
  public int maxRetries() {
    return maxRetries;
  }

  /** Returns the budget, if there is one. */
  public Optional<RetryBudget> budget() {
    return Optional.ofNullable(budget);
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public int order() {
    return RETRY;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    if (budget != null) {
      budget.earn(chain.call());
    }
    if (maxRetries == 0) {
      return chain.proceed(request);
    }
    Outcome last = null;
    for (int attempt = 1; ; attempt++) {
      Response response = null;
      FetchException failure = null;
      try {
        response = chain.proceed(request);
        if (condition == null && !statuses.get(response.status())) {
          return response;
        }
      } catch (FetchException e) {
        if (last != null && e instanceof RejectedException && !last.wasRefused()) {
          return last.deliver();
        }
        if (isFinal(e)) {
          throw e;
        }
        failure = e;
      }
      boolean retryable = response == null ? mayPass(failure) : statuses.get(response.status());
      last = new Outcome(request, attempt, response, failure, retryable, last);
      if (!waitForRetry(last, chain)) {
        return last.deliver();
      }
    }
  }

  private static boolean isFinal(FetchException failure) {
    return switch (failure) {
      case NetworkException network -> network.kind() == NetworkException.Kind.CERTIFICATE;
      case FetchTimeoutException timeout -> timeout.limit() == FetchTimeoutException.Limit.CALL;
      default ->
          failure instanceof AbortedException
              || failure instanceof GuardException
              || failure instanceof PluginException;
    };
  }

  private static boolean mayPass(@Nullable FetchException failure) {
    return failure instanceof NetworkException || failure instanceof FetchTimeoutException;
  }

  /** Returns true once the next attempt is due, and false if {@code outcome} is the call's. */
  private boolean waitForRetry(Outcome outcome, Chain chain) {
    long waitNanos;
    try {
      waitNanos = plan(outcome, chain);
      if (waitNanos == NO_RETRY) {
        return false;
      }
      if (outcome.response != null) {
        outcome.response = chain.setAside(outcome.response);
      }
    } catch (Throwable e) {
      outcome.response().ifPresent(Response::close);
      throw e;
    }
    // Setting a stream aside takes time, in which a transport may also go on reading the upload.
    if (waitNanos >= chain.remainingNanos() || !outcome.request.canResend()) {
      return false;
    }
    Duration wait = Duration.ofNanos(waitNanos);
    chain.reportRetry(outcome.cause(), wait);
    chain.sleep(wait);
    return outcome.request.canResend();
  }

  private long plan(Outcome outcome, Chain chain) {
    if (!mayRepeat(outcome, chain)
        || !(condition == null ? outcome.retryable : condition.test(outcome))) {
      return NO_RETRY;
    }
    if (outcome.attempt > maxRetries) {
      chain.reportRetriesExhausted();
      return NO_RETRY;
    }
    long waitNanos = Math.min(waitNanos(outcome, chain), maxDelayNanos);
    boolean inTime = waitNanos < chain.remainingNanos();
    return inTime && (budget == null || budget.trySpend()) ? waitNanos : NO_RETRY;
  }

  private boolean mayRepeat(Outcome outcome, Chain chain) {
    Request request = outcome.request;
    return request.canResend()
        && (!outcome.sent
            || methods.contains(request.method())
            || IdempotencyKey.protects(request, chain.call()));
  }

  private long waitNanos(Outcome outcome, Chain chain) {
    Response response = outcome.response;
    boolean goesElsewhere = TriedNodes.hasHealthyLeft(chain.call());
    // A 503 speaks for its own node. Any other Retry-After, such as a quota's, is the service's.
    if (respectRetryAfter && response != null && !(goesElsewhere && response.status() == 503)) {
      OptionalLong asked = RetryAfter.nanos(response.headers());
      if (asked.isPresent()) {
        return asked.getAsLong();
      }
    }
    if (goesElsewhere) {
      return 0;
    }
    if (delay != null) {
      return SettingChecks.nanos(delay.apply(outcome), "Retry's delay");
    }
    double ceiling =
        Math.min(Math.scalb((double) backoffNanos, outcome.attempt - 1), (double) maxDelayNanos);
    return (long) (ThreadLocalRandom.current().nextDouble() * ceiling);
  }

  /** How one attempt ended: with a response or with a failure. Do not keep it. */
  public static final class Outcome {
    private final Request request;
    private final int attempt;
    private final @Nullable FetchException failure;
    private final boolean retryable;
    private final boolean sent;
    private final boolean everSent;
    private @Nullable Response response;

    private Outcome(
        Request request,
        int attempt,
        @Nullable Response response,
        @Nullable FetchException failure,
        boolean retryable,
        @Nullable Outcome earlier) {
      this.request = request;
      this.attempt = attempt;
      this.response = response;
      this.retryable = retryable;
      sent = AttemptOutcomes.mayHaveBeenSent(failure);
      everSent = sent || (earlier != null && earlier.everSent);
      // The caller must not be told "not sent" when an earlier attempt was.
      this.failure =
          everSent && failure instanceof NetworkException network
              ? network.afterSending()
              : failure;
    }

    /** Returns the request, with its credentials. */
    public Request request() {
      return request;
    }

    /** Returns the number of the attempt that ended, from 1. Hedges are not counted. */
    public int attempt() {
      return attempt;
    }

    /** Returns the response, of any status. Do not read or close a streamed one. */
    public Optional<Response> response() {
      return Optional.ofNullable(response);
    }

    /** Returns the failure, if no response arrived. */
    public Optional<FetchException> failure() {
      return Optional.ofNullable(failure);
    }

    /**
     * Returns what would be decided with no {@link Builder#retryIf}, for a predicate to defer to.
     */
    public boolean isRetryable() {
      return retryable;
    }

    private boolean wasRefused() {
      return failure instanceof RejectedException;
    }

    private FetchException cause() {
      return failure != null ? failure : new HttpStatusException(requireNonNull(response));
    }

    private Response deliver() {
      if (failure != null) {
        throw failure;
      }
      return requireNonNull(response);
    }
  }

  /** Builds a retry policy. */
  public static final class Builder {
    private int maxRetries = 3;
    private Set<String> methods = RepeatableMethods.IDEMPOTENT;
    private BitSet statuses = statusSet(408, 429, 500, 502, 503, 504);
    private @Nullable Predicate<? super Outcome> condition;
    private long backoffNanos = TimeUnit.MILLISECONDS.toNanos(300);
    private @Nullable Function<? super Outcome, Duration> delay;
    private long maxDelayNanos = TimeUnit.SECONDS.toNanos(30);
    private boolean respectRetryAfter = true;
    private @Nullable RetryBudget budget;

    private Builder() {}

    /** Sets how many attempts may follow the first; the default is 3, and 0 switches retry off. */
    public Builder maxRetries(int maxRetries) {
      this.maxRetries = SettingChecks.atLeast(0, maxRetries, "maxRetries");
      return this;
    }

    /**
     * Replaces the methods that may be repeated after reaching the server; the default is GET,
     * HEAD, OPTIONS, PUT and DELETE. A request that was certainly not sent is retried whatever its
     * method, so with no methods only such a request is.
     */
    public Builder methods(String... methods) {
      this.methods = methods.length == 0 ? Set.of() : RepeatableMethods.of(methods);
      return this;
    }

    /** Replaces the statuses that are retried; the default is 408, 429, 500, 502, 503 and 504. */
    public Builder statuses(int... statuses) {
      this.statuses = statusSet(statuses);
      return this;
    }

    /**
     * Decides which outcomes are worth a retry, a 2xx or a refused first attempt included; {@link
     * Outcome#isRetryable()} gives the default answer. It is asked only about requests that may be
     * repeated, so it never makes a POST go out twice. If it throws, the call fails.
     */
    public Builder retryIf(Predicate<? super Outcome> condition) {
      this.condition = requireNonNull(condition, "retryIf");
      return this;
    }

    /**
     * Waits a random time of up to {@code first} before the first retry, and doubles that bound for
     * each one after it. This is the default, from 300 ms.
     */
    public Builder backoff(Duration first) {
      backoffNanos = SettingChecks.nanos(first, "backoff");
      delay = null;
      return this;
    }

    /** Waits this long before each retry, in place of the backoff and within {@link #maxDelay}. */
    public Builder delay(Duration fixed) {
      SettingChecks.nanos(fixed, "delay");
      return delay(outcome -> fixed);
    }

    /**
     * Computes each wait, in place of the backoff and within {@link #maxDelay}. If the function
     * throws or returns a negative length, the call fails.
     */
    public Builder delay(Function<? super Outcome, Duration> delay) {
      this.delay = requireNonNull(delay, "delay");
      return this;
    }

    /** Caps every wait, one that {@code Retry-After} asks for too; the default is 30 s. */
    public Builder maxDelay(Duration maxDelay) {
      maxDelayNanos = SettingChecks.nanos(maxDelay, "maxDelay");
      return this;
    }

    /** Sets whether {@code Retry-After}, on any status, replaces the wait; by default it does. */
    public Builder respectRetryAfter(boolean respect) {
      respectRetryAfter = respect;
      return this;
    }

    /** Makes each retry draw on {@code budget}; by default there is none. */
    public Builder budget(RetryBudget budget) {
      this.budget = requireNonNull(budget, "budget");
      return this;
    }

    /** Returns the plugin. */
    public Retry build() {
      return new Retry(this);
    }

    private static BitSet statusSet(int... statuses) {
      BitSet set = new BitSet();
      for (int status : statuses) {
        if (status < 100 || status > 999) {
          throw new IllegalArgumentException("statuses must be from 100 to 999: " + status);
        }
        set.set(status);
      }
      return set;
    }
  }
}
