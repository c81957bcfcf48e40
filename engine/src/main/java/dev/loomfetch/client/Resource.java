package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.PluginException;
import dev.loomfetch.Registration;
import dev.loomfetch.TypeRef;
import dev.loomfetch.plugin.internal.Callbacks;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A call as observable state. It is thread-safe. Old data stays during a reload and after a
 * failure, and the newest fetch or mutation wins: an older fetch is aborted and its result dropped.
 *
 * <p>Subscribers get the states one at a time and in order, on whichever thread made a change. One
 * that throws is logged and harms no other.
 *
 * @param <T> the type of the data
 */
public final class Resource<T> implements AutoCloseable {
  /** Where a resource stands. No status will be added, so a switch stays exhaustive. */
  public enum Status {
    /** Nothing has been loaded, and nothing is loading. */
    IDLE,
    /** A fetch is under way. */
    LOADING,
    /** The last fetch succeeded, or the data was set locally. */
    SUCCESS,
    /** The last fetch failed. */
    ERROR
  }

  private final TypeRef<T> type;

  /** Each change is one compare-and-set on this, which decides which change is the newest. */
  private final AtomicReference<Snapshot> current;

  private Resource(Builder<T> builder) {
    type = builder.type;
    current =
        new AtomicReference<>(
            new Snapshot(builder.call, new State<>(Status.IDLE, builder.defaultValue, null)));
  }

  /** Starts a resource that reads {@code call}, as it is now, like {@link Call#json(Class)}. */
  public static <T> Builder<T> builder(Call call, Class<T> type) {
    return builder(call, TypeRef.of(type));
  }

  /** Starts a resource of a generic type. */
  public static <T> Builder<T> builder(Call call, TypeRef<T> type) {
    return new Builder<>(call.copy(), type);
  }

  /** Returns the present state. */
  public State<T> state() {
    return current.get().state;
  }

  /**
   * Waits until nothing is loading, and returns that state.
   *
   * @throws AbortedException if the thread is interrupted; the fetch goes on
   */
  public State<T> await() {
    Snapshot now = current.get();
    try {
      return now.loaded == null ? now.state : now.loaded.get();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new AbortedException("interrupt");
    } catch (ExecutionException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Gives {@code subscriber} the present state and each later one, until the handle is closed. */
  public Registration subscribe(Consumer<State<T>> subscriber) {
    Subscription subscription = new Subscription(requireNonNull(subscriber, "subscriber"));
    change(
        next -> {
          next.subscriptions = Config.plus(next.subscriptions, subscription);
          next.deliveries = Config.plus(next.deliveries, () -> subscription.give(next.state));
        });
    return subscription;
  }

  /**
   * Starts a fetch on a virtual thread and returns at once. After {@link #close} it does nothing.
   */
  public void refetch() {
    Call call;
    do {
      call = current.get().call;
    } while (!fetch(call, false));
  }

  /**
   * Reads {@code call}, as it is now, in place of the call given before, and starts a fetch. The
   * old call's data stays until the new call succeeds.
   */
  public void refetch(Call call) {
    fetch(call.copy(), true);
  }

  /** Returns false, and starts nothing, if another call has taken the place of {@code call}. */
  private boolean fetch(Call call, boolean isNewCall) {
    AbortSignal signal = new AbortSignal();
    Call fetch = call.copy().signal(signal);
    Runnable task = fetch.freeze().context.apply(() -> load(fetch, signal));
    Snapshot before;
    Snapshot after;
    do {
      before = current.get();
      if (before.closed || (!isNewCall && before.call != call)) {
        return before.closed;
      }
      after = new Snapshot(before);
      after.call = call;
      after.publish(new State<>(Status.LOADING, before.state.data, null), signal);
    } while (!current.compareAndSet(before, after));
    Thread.ofVirtual().name("loomfetch-resource").start(task);
    finishChange(before, after);
    return true;
  }

  /** Sets the data locally, and aborts a fetch that is under way. */
  public void mutate(T data) {
    State<T> mutated = new State<>(Status.SUCCESS, requireNonNull(data, "data"), null);
    change(next -> next.publish(mutated, null));
  }

  /** Aborts a fetch that is under way, and goes back to the state before it. */
  public void abort() {
    change(
        next -> {
          if (next.fetching != null) {
            next.publish(next.settled, null);
          }
        });
  }

  /** Aborts a fetch that is under way, and drops every subscriber. The client stays open. */
  @Override
  public void close() {
    change(
        next -> {
          next.closed = true;
          next.subscriptions = List.of();
        });
    abort();
  }

  private void load(Call fetch, AbortSignal signal) {
    try {
      settle(signal, fetch.json(type), null);
    } catch (RuntimeException e) {
      settle(signal, null, e);
    } catch (Error e) {
      settle(signal, null, new PluginException("the resource's call", e));
    }
  }

  private void settle(AbortSignal fetch, @Nullable T data, @Nullable RuntimeException error) {
    change(
        next -> {
          if (next.fetching == fetch) {
            next.publish(
                error == null
                    ? new State<>(Status.SUCCESS, data, null)
                    : new State<>(Status.ERROR, next.state.data, error),
                null);
          }
        });
  }

  /** Applies {@code edit} to a copy of the snapshot, again if another thread got in between. */
  private void change(Consumer<Snapshot> edit) {
    Snapshot before;
    Snapshot after;
    do {
      before = current.get();
      after = new Snapshot(before);
      edit.accept(after);
    } while (!current.compareAndSet(before, after));
    finishChange(before, after);
  }

  private void finishChange(Snapshot before, Snapshot after) {
    if (before.fetching != null && before.fetching != after.fetching) {
      before.fetching.abort("superseded");
    }
    if (before.loaded != null && after.loaded == null) {
      before.loaded.complete(after.state);
    }
    deliver();
  }

  /** Works off the queued deliveries, unless a thread is doing so: that one will find them. */
  private void deliver() {
    boolean mine = false;
    while (true) {
      Snapshot before = current.get();
      if (!mine && (before.delivering || before.deliveries.isEmpty())) {
        return;
      }
      Snapshot after = new Snapshot(before);
      after.delivering = !before.deliveries.isEmpty();
      after.deliveries = List.of();
      if (current.compareAndSet(before, after)) {
        before.deliveries.forEach(Runnable::run);
        mine = after.delivering;
      }
    }
  }

  /** All that changes. A copy is edited until it is set as the current one, and never after. */
  private final class Snapshot {
    Call call;
    State<T> state;

    /** The last state that was not LOADING, to which abort() goes back. */
    State<T> settled;

    @Nullable AbortSignal fetching;

    /** Completes when loading ends, however many fetches that takes; null if nothing is loading. */
    @Nullable CompletableFuture<State<T>> loaded;

    List<Subscription> subscriptions = List.of();
    List<Runnable> deliveries = List.of();
    boolean delivering;
    boolean closed;

    Snapshot(Call call, State<T> state) {
      this.call = call;
      this.state = state;
      this.settled = state;
    }

    Snapshot(Snapshot from) {
      this(from.call, from.state);
      settled = from.settled;
      fetching = from.fetching;
      loaded = from.loaded;
      subscriptions = from.subscriptions;
      deliveries = from.deliveries;
      delivering = from.delivering;
      closed = from.closed;
    }

    void publish(State<T> next, @Nullable AbortSignal fetch) {
      state = next;
      fetching = fetch;
      if (fetch == null) {
        settled = next;
        loaded = null;
      } else if (loaded == null) {
        loaded = new CompletableFuture<>();
      }
      List<Subscription> audience = subscriptions;
      deliveries = Config.plus(deliveries, () -> audience.forEach(one -> one.give(next)));
    }
  }

  private final class Subscription implements Registration {
    private final Consumer<State<T>> subscriber;
    private volatile boolean ended;

    Subscription(Consumer<State<T>> subscriber) {
      this.subscriber = subscriber;
    }

    void give(State<T> state) {
      try {
        if (!ended) {
          subscriber.accept(state);
        }
      } catch (RuntimeException | Error e) {
        Callbacks.warn("A subscriber of " + current.get().call + " threw", e);
      }
    }

    @Override
    public void close() {
      ended = true;
      change(
          next ->
              next.subscriptions = next.subscriptions.stream().filter(one -> one != this).toList());
    }
  }

  /**
   * One moment of a resource.
   *
   * @param <T> the type of the data
   */
  public static final class State<T> {
    private final Status status;
    private final @Nullable T data;
    private final @Nullable RuntimeException error;

    private State(Status status, @Nullable T data, @Nullable RuntimeException error) {
      this.status = status;
      this.data = data;
      this.error = error;
    }

    /** Returns where the resource stands. */
    public Status status() {
      return status;
    }

    /** Returns the newest data, or until there is any the default value. */
    public Optional<T> data() {
      return Optional.ofNullable(data);
    }

    /** Returns what the call threw, in the state {@link Status#ERROR} alone. */
    public Optional<RuntimeException> error() {
      return Optional.ofNullable(error);
    }

    @Override
    public String toString() {
      return status + (error == null ? "" : ": " + error.getMessage());
    }
  }

  /**
   * Builds a resource.
   *
   * @param <T> the type of the data
   */
  public static final class Builder<T> {
    private final Call call;
    private final TypeRef<T> type;
    private @Nullable T defaultValue;
    private boolean startIdle;

    private Builder(Call call, TypeRef<T> type) {
      this.call = call;
      this.type = type;
    }

    /** Sets the data to show until the first is loaded. There is none by default. */
    public Builder<T> defaultValue(T value) {
      defaultValue = requireNonNull(value, "defaultValue");
      return this;
    }

    /**
     * Sets whether to wait for {@link Resource#refetch()}. By default it starts loading at once.
     */
    public Builder<T> startIdle(boolean idle) {
      startIdle = idle;
      return this;
    }

    /** Returns the resource. Closing it is needed only to stop a fetch. */
    public Resource<T> build() {
      Resource<T> resource = new Resource<>(this);
      if (!startIdle) {
        resource.refetch();
      }
      return resource;
    }
  }
}
