package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.AttemptOutcomes;
import dev.loomfetch.plugin.internal.Callbacks;
import dev.loomfetch.plugin.internal.SettingChecks;
import dev.loomfetch.plugin.internal.circuit.Circuit;
import dev.loomfetch.plugin.internal.circuit.CircuitAttempt;
import dev.loomfetch.plugin.internal.circuit.CircuitChangeEvent;
import dev.loomfetch.plugin.internal.circuit.CircuitTable;
import dev.loomfetch.plugin.internal.circuit.FailureTally;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import jdk.jfr.FlightRecorder;
import org.jspecify.annotations.Nullable;

/**
 * Stops sending to an origin that keeps failing, and tries it again later with a single probe.
 *
 * {@snippet :
 * CircuitBreaker circuit = CircuitBreaker.of(5, Duration.ofSeconds(30)); // 5 failures in a row
 * FetchClient api = FetchClient.builder().plugin(circuit).build();
 * }
 *
 * <p>An attempt fails on a network failure, a timeout on the wire, a 5xx or a 429; any other reply
 * is a success, a stream at its headers. Aborts, cancelled hedges, local refusals, guards and
 * plugins' failures count for nothing and give the probe back. A result from before a change of
 * state is ignored. The call that opens the circuit keeps its own outcome, and later ones fail with
 * {@link CircuitOpenException}.
 *
 * <p>An attempt that waits for a token or a slot is refused if the circuit opens meanwhile. If it
 * leaves with too little of its call's time for this server to answer, its timeout is not counted.
 *
 * <p>Callbacks run on the thread of the attempt that caused them; one that throws is logged. Each
 * change is also a flight recorder event, {@code dev.loomfetch.CircuitChange}.
 */
public final class CircuitBreaker implements Plugin {
  /** The plugin's name. */
  public static final String NAME = "circuit";

  /**
   * The state of one key's circuit, from best to worst. No state will be added, so a switch stays
   * exhaustive.
   */
  public enum State {
    /** Attempts pass. */
    CLOSED,
    /** The wait is over: one attempt passes as the probe, and others are refused until it ends. */
    HALF_OPEN,
    /** Attempts are refused. */
    OPEN
  }

  private final @Nullable Function<? super Request, String> key;
  private final IntPredicate failureStatus;
  private final @Nullable Consumer<? super Event> onOpen;
  private final @Nullable Consumer<? super Event> onHalfOpen;
  private final @Nullable Consumer<? super Event> onClose;
  private final @Nullable Consumer<? super Event> onRefuse;
  private final CircuitTable table;
  private final LongAdder refused = new LongAdder();
  private final LongAdder opened = new LongAdder();

  private CircuitBreaker(Builder from) {
    key = from.key;
    failureStatus = from.failureStatus;
    onOpen = from.onOpen;
    onHalfOpen = from.onHalfOpen;
    onClose = from.onClose;
    onRefuse = from.onRefuse;
    table =
        new CircuitTable(
            new Circuit.Rules(
                from.tally,
                from.openNanos,
                from.clock,
                this::failureOf,
                this::refuse,
                this::changed),
            from.maxKeys);
  }

  /** Returns a breaker that opens for {@code openFor} after this many failed attempts in a row. */
  public static CircuitBreaker of(int failureThreshold, Duration openFor) {
    return builder().failureThreshold(failureThreshold).openFor(openFor).build();
  }

  /**
   * Starts from 5 failures in a row and 30 s, per origin. A bad setting is an {@link
   * IllegalArgumentException}.
   */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns the worst state of any key, which for a client of one origin is that origin's. */
  public State state() {
    return table.view().values().stream()
        .map(CircuitBreaker::stateOf)
        .max(Comparator.naturalOrder())
        .orElse(State.CLOSED);
  }

  /**
   * Returns the state of one key; an unknown key is closed. With the default key, give any URL of
   * the origin.
   *
   * @throws IllegalArgumentException if keys are origins and this is not an absolute URL
   */
  public State state(String key) {
    Circuit circuit = find(key);
    return circuit == null ? State.CLOSED : stateOf(circuit);
  }

  /** Returns a snapshot of the state of every key that the breaker remembers, sorted by key. */
  public Map<String, State> states() {
    Map<String, State> states = new TreeMap<>();
    table.view().forEach((name, circuit) -> states.put(name, stateOf(circuit)));
    return Collections.unmodifiableMap(states);
  }

  /** Returns how many of the keys that the breaker remembers are in this state. */
  public int count(State state) {
    return (int) table.view().values().stream().filter(each -> stateOf(each) == state).count();
  }

  /** Returns how many attempts the breaker has refused. */
  public long refused() {
    return refused.sum();
  }

  /** Returns how many times a circuit has opened, after a failed probe too. */
  public long opened() {
    return opened.sum();
  }

  /** Closes every circuit and forgets its failures. Attempts under way will not be counted. */
  public void reset() {
    table.view().values().forEach(Circuit::reset);
  }

  /** Resets the circuit of one key, which is given as for {@link #state(String)}. */
  public void reset(String key) {
    Circuit circuit = find(key);
    if (circuit != null) {
      circuit.reset();
    }
  }

  private static State stateOf(Circuit circuit) {
    return State.valueOf(circuit.state().name());
  }

  private @Nullable Circuit find(String name) {
    requireNonNull(name, "key");
    return table.view().get(key == null ? Url.parse(name).origin() : name);
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public int order() {
    return CIRCUIT;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    String name =
        key == null
            ? request.url().origin()
            : requireNonNull(key.apply(request), "The circuit's key function returned null");
    return CircuitAttempt.run(table.use(name), request, chain);
  }

  private CircuitOpenException refuse(String name, Circuit.Refusal refusal, Request request) {
    refused.increment();
    if (onRefuse != null) {
      State state = refusal.retryAfter() == null ? State.HALF_OPEN : State.OPEN;
      Callbacks.tell(onRefuse, new Event(name, state, refusal.reason(), request), "onRefuse");
    }
    return new CircuitOpenException(refusal.retryAfter());
  }

  private @Nullable String failureOf(Response response) {
    try {
      return failureStatus.test(response.status()) ? "status " + response.status() : null;
    } catch (Throwable e) {
      response.close();
      throw e;
    }
  }

  private void changed(
      String name, Circuit.State from, Circuit.State to, String reason, @Nullable Request cause) {
    // A runtime made by jlink may lack the module.
    if (ModuleLayer.boot().findModule("jdk.jfr").isPresent() && FlightRecorder.isInitialized()) {
      CircuitChangeEvent.emit(name, from.name(), to.name(), reason);
    }
    Event event = new Event(name, State.valueOf(to.name()), reason, cause);
    switch (to) {
      case OPEN -> {
        opened.increment();
        Callbacks.tell(onOpen, event, "onOpen");
      }
      case HALF_OPEN -> Callbacks.tell(onHalfOpen, event, "onHalfOpen");
      case CLOSED -> Callbacks.tell(onClose, event, "onClose");
    }
  }

  /** A change of state, or a refusal. */
  public static final class Event {
    private final String key;
    private final State state;
    private final String reason;
    private final @Nullable Request request;

    private Event(String key, State state, String reason, @Nullable Request request) {
      this.request = request == null ? null : request.redacted();
      this.key = key;
      this.state = state;
      this.reason = reason;
    }

    /** Returns the circuit's key, by default an origin such as {@code https://example.com}. */
    public String key() {
      return key;
    }

    /** Returns the state that the circuit has entered, or in which it refused. */
    public State state() {
      return state;
    }

    /** Returns why the state changed, or for a refusal why the circuit opened, as text for logs. */
    public String reason() {
      return reason;
    }

    /**
     * Returns the request that was refused or that caused the change, redacted. Only a reset has
     * none.
     */
    public Optional<Request> request() {
      return Optional.ofNullable(request);
    }

    @Override
    public String toString() {
      return key + " is " + state + " (" + reason + ")";
    }
  }

  /** Builds a breaker. */
  public static final class Builder {
    private Supplier<FailureTally> tally = () -> new FailureTally.InARow(5);
    private long openNanos = TimeUnit.SECONDS.toNanos(30);
    private @Nullable Function<? super Request, String> key;
    private int maxKeys = 10_000;
    private IntPredicate failureStatus = AttemptOutcomes::isTrouble;
    private @Nullable Consumer<? super Event> onOpen;
    private @Nullable Consumer<? super Event> onHalfOpen;
    private @Nullable Consumer<? super Event> onClose;
    private @Nullable Consumer<? super Event> onRefuse;
    private LongSupplier clock = System::nanoTime;

    private Builder() {}

    /** Opens after this many failed attempts in a row. This is the default mode, with 5. */
    public Builder failureThreshold(int failures) {
      SettingChecks.atLeast(1, failures, "failureThreshold");
      tally = () -> new FailureTally.InARow(failures);
      return this;
    }

    /**
     * Opens when at least {@code rate} (above 0, at most 1) of the last {@code window} attempts
     * have failed, once {@code minimumCalls} have been counted. It replaces {@link
     * #failureThreshold}. The window starts empty each time the circuit closes.
     */
    public Builder failureRate(double rate, int window, int minimumCalls) {
      SettingChecks.share(rate, "failureRate");
      SettingChecks.atLeast(1, minimumCalls, "failureRate's minimumCalls");
      SettingChecks.atLeast(
          minimumCalls, window, "failureRate's window, which holds minimumCalls,");
      tally = () -> new FailureTally.Rate(rate, window, minimumCalls);
      return this;
    }

    /** Sets how long an open circuit refuses before it allows a probe; the default is 30 s. */
    public Builder openFor(Duration length) {
      openNanos = SettingChecks.positiveNanos(length, "openFor");
      return this;
    }

    /**
     * Sets which statuses are failures; the default is 5xx and 429. If it throws, the call fails.
     */
    public Builder failureStatus(IntPredicate isFailure) {
      failureStatus = requireNonNull(isFailure, "failureStatus");
      return this;
    }

    /**
     * Sets which requests share a circuit; the default is those to one origin. Keys show in events
     * and metrics, so put no secret in them. If the function throws, the call fails unsent.
     */
    public Builder key(Function<? super Request, String> key) {
      this.key = requireNonNull(key, "key");
      return this;
    }

    /**
     * Sets how many keys are remembered; the default is 10,000. Past that, healthy keys are
     * forgotten first and open ones last. Keys idle for ten minutes or more also go as new ones
     * come.
     */
    public Builder maxKeys(int maxKeys) {
      this.maxKeys = SettingChecks.atLeast(1, maxKeys, "maxKeys");
      return this;
    }

    /** Sets what hears that a circuit has opened, after a failed probe too. */
    public Builder onOpen(Consumer<? super Event> callback) {
      onOpen = requireNonNull(callback, "onOpen");
      return this;
    }

    /** Sets what hears that the first probe after a wait is about to go out. */
    public Builder onHalfOpen(Consumer<? super Event> callback) {
      onHalfOpen = requireNonNull(callback, "onHalfOpen");
      return this;
    }

    /** Sets what hears that a circuit has closed, by a probe or a reset. */
    public Builder onClose(Consumer<? super Event> callback) {
      onClose = requireNonNull(callback, "onClose");
      return this;
    }

    /** Sets what hears of each refused attempt. */
    public Builder onRefuse(Consumer<? super Event> callback) {
      onRefuse = requireNonNull(callback, "onRefuse");
      return this;
    }

    Builder clock(LongSupplier nanoTime) {
      clock = nanoTime;
      return this;
    }

    /** Returns a new breaker, with every circuit closed. */
    public CircuitBreaker build() {
      return new CircuitBreaker(this);
    }
  }
}
