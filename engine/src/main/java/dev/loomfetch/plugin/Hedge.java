package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.Callbacks;
import dev.loomfetch.plugin.internal.RepeatableMethods;
import dev.loomfetch.plugin.internal.SettingChecks;
import dev.loomfetch.plugin.internal.balance.TriedNodes;
import dev.loomfetch.plugin.internal.retry.HedgeRace;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Cuts tail latency: when a reply is slow to come, it sends the request again and takes whichever
 * good reply arrives first. Each hedge runs on a virtual thread of its own; until one is due, no
 * thread is started.
 *
 * {@snippet :
 * Hedge hedge = Hedge.after(Duration.ofMillis(50));
 * FetchClient api = FetchClient.builder().plugin(hedge).build();
 * }
 *
 * <p>A 5xx, a 429 or a network failure is only a fallback, which stands if no attempt under way
 * does better; when none is under way it is returned at once, since trying again is {@link Retry}'s
 * job. A hedge that a circuit, a rate limit or a bulkhead refuses never displaces a real outcome.
 * Losers are cancelled and closed, and neither hooks nor the circuit count them. A stream wins at
 * its headers. A request with a one-shot body is never hedged.
 */
public final class Hedge implements Plugin {
  /** The plugin's name. */
  public static final String NAME = "hedge";

  /** A hedge that is being planned, or has started. */
  public static final class Event {
    private final PendingRequest call;
    private final int number;

    private Event(PendingRequest call, int number) {
      this.call = call;
      this.number = number;
    }

    /** Returns the call, with its redacted request and its template. */
    public PendingRequest call() {
      return call;
    }

    /** Returns which hedge of its race this is, from 1. */
    public int number() {
      return number;
    }
  }

  private final Function<? super Event, Duration> delay;
  private final int maxHedges;
  private final Set<String> methods;
  private final @Nullable RetryBudget budget;
  private final @Nullable Consumer<? super Event> onHedge;
  private final LongAdder launched = new LongAdder();
  private final LongAdder won = new LongAdder();

  private Hedge(Builder from, Function<? super Event, Duration> delay) {
    this.delay = delay;
    maxHedges = from.maxHedges;
    methods = from.methods;
    budget = from.budget;
    onHedge = from.onHedge;
  }

  /** Returns a plugin that sends one hedge of a safe request after {@code delay}. */
  public static Hedge after(Duration delay) {
    return builder().delay(delay).build();
  }

  /** Starts a policy. A bad or missing setting is an {@link IllegalArgumentException}. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns how many hedges have been started, those that were then refused included. */
  public long launched() {
    return launched.sum();
  }

  /** Returns how many hedges gave the first good reply. */
  public long won() {
    return won.sum();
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
    return HEDGE;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    if (budget != null) {
      budget.earn(chain.call());
    }
    if (maxHedges == 0
        || !methods.contains(request.method())
        || request.body().filter(RequestBody::isOneShot).isPresent()) {
      return chain.proceed(request);
    }
    TriedNodes.trackIfBalanced(chain.call());
    return chain.proceed(
        request,
        delayOf(chain.call(), 1),
        slow -> race(new HedgeRace(chain, request, slow), chain));
  }

  private Response race(HedgeRace race, Chain chain) {
    try {
      Duration delay = Duration.ZERO;
      for (int hedge = 1; !race.awaitDecision(TimeUnit.NANOSECONDS.convert(delay)); hedge++) {
        if (budget != null && !budget.trySpend()) {
          race.awaitDecision();
          break;
        }
        race.launch();
        announce(chain.call(), hedge);
        if (hedge == maxHedges) {
          race.awaitDecision();
          break;
        }
        delay = delayOf(chain.call(), hedge + 1);
      }
      // An abort or the deadline wins over a fallback.
      chain.sleep(Duration.ZERO);
      Response response = race.finish();
      if (race.wonByHedge()) {
        won.increment();
      }
      return response;
    } catch (Throwable e) {
      race.abandon();
      throw e;
    }
  }

  private Duration delayOf(PendingRequest call, int hedge) {
    Duration length = delay.apply(new Event(call, hedge));
    SettingChecks.nanos(length, "Hedge's delay");
    return length;
  }

  private void announce(PendingRequest call, int hedge) {
    launched.increment();
    Callbacks.tell(onHedge, new Event(call, hedge), "onHedge");
  }

  /** Builds a hedging policy. */
  public static final class Builder {
    private @Nullable Function<? super Event, Duration> delay;
    private int maxHedges = 1;
    private Set<String> methods = RepeatableMethods.SAFE;
    private @Nullable RetryBudget budget;
    private @Nullable Consumer<? super Event> onHedge;

    private Builder() {}

    /** Sets the wait from one attempt's start to the next; zero starts all at once. No default. */
    public Builder delay(Duration fixed) {
      SettingChecks.nanos(fixed, "delay");
      return delay(hedge -> fixed);
    }

    /**
     * Computes each wait, for example from a recent percentile of latency. If the function throws
     * or returns a negative length, the call fails.
     */
    public Builder delay(Function<? super Event, Duration> delay) {
      this.delay = requireNonNull(delay, "delay");
      return this;
    }

    /** Sets how many hedges may join an attempt; the default is 1, and 0 switches hedging off. */
    public Builder maxHedges(int maxHedges) {
      this.maxHedges = SettingChecks.atLeast(0, maxHedges, "maxHedges");
      return this;
    }

    /**
     * Replaces the methods that are hedged; the default is GET, HEAD and OPTIONS. Beware of PUT and
     * DELETE: the attempt that lost may reach the server after your next write, and undo it.
     */
    public Builder methods(String... methods) {
      this.methods = RepeatableMethods.of(methods);
      return this;
    }

    /** Makes each hedge draw on {@code budget}; by default there is none. */
    public Builder budget(RetryBudget budget) {
      this.budget = requireNonNull(budget, "budget");
      return this;
    }

    /**
     * Sets what hears of each hedge as it starts; by default nothing does. What it throws is
     * logged.
     */
    public Builder onHedge(Consumer<? super Event> callback) {
      onHedge = requireNonNull(callback, "onHedge");
      return this;
    }

    /** Returns the plugin. */
    public Hedge build() {
      if (delay == null) {
        throw new IllegalArgumentException("delay must be set for a Hedge");
      }
      return new Hedge(this, delay);
    }
  }
}
