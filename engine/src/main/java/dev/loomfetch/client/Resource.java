package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.PluginException;
import dev.loomfetch.Registration;
import dev.loomfetch.TypeRef;
import dev.loomfetch.lifecycle.Observers;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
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

  private final Call call;
  private final TypeRef<T> type;

  // The monitor settles which change is newest, and the order of deliveries. No subscriber runs
  // under it: changes are queued, and the one thread that is delivering works the queue off.
  private final Object lock = new Object();
  private final Queue<Runnable> deliveries = new ArrayDeque<>();
  private final List<Subscription> subscriptions = new ArrayList<>();
  private boolean delivering;
  private boolean closed;
  private State<T> state;
  private State<T> settled;
  private @Nullable AbortSignal fetching;
  private CompletableFuture<State<T>> loaded;

  private Resource(Builder<T> builder) {
    call = builder.call;
    type = builder.type;
    state = new State<>(Status.IDLE, builder.defaultValue, null);
    settled = state;
    loaded = CompletableFuture.completedFuture(state);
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
    synchronized (lock) {
      return state;
    }
  }

  /**
   * Waits until nothing is loading, and returns that state.
   *
   * @throws AbortedException if the thread is interrupted; the fetch goes on
   */
  public State<T> await() {
    CompletableFuture<State<T>> pending;
    synchronized (lock) {
      pending = loaded;
    }
    try {
      return pending.get();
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
    synchronized (lock) {
      subscriptions.add(subscription);
      subscription.queue(state);
    }
    deliver();
    return subscription;
  }

  /**
   * Starts a fetch on a virtual thread and returns at once. After {@link #close} it does nothing.
   */
  public void refetch() {
    AbortSignal signal = new AbortSignal();
    Call fetch;
    synchronized (lock) {
      fetch = call.copy().signal(signal);
    }
    Runnable task = fetch.freeze().context.apply(() -> load(fetch, signal));
    AbortSignal older;
    synchronized (lock) {
      if (closed) {
        return;
      }
      older = publish(new State<>(Status.LOADING, state.data, null), signal);
    }
    Thread.ofVirtual().name("loomfetch-resource").start(task);
    finishChange(older);
  }

  /** Sets the data locally, and aborts a fetch that is under way. */
  public void mutate(T data) {
    State<T> mutated = new State<>(Status.SUCCESS, requireNonNull(data, "data"), null);
    AbortSignal older;
    synchronized (lock) {
      older = publish(mutated, null);
    }
    finishChange(older);
  }

  /** Aborts a fetch that is under way, and goes back to the state before it. */
  public void abort() {
    AbortSignal older;
    synchronized (lock) {
      older = fetching == null ? null : publish(settled, null);
    }
    finishChange(older);
  }

  /** Aborts a fetch that is under way, and drops every subscriber. The client stays open. */
  @Override
  public void close() {
    synchronized (lock) {
      closed = true;
      subscriptions.clear();
    }
    abort();
  }

  private void load(Call fetch, AbortSignal signal) {
    T data = null;
    RuntimeException error = null;
    try {
      data = fetch.json(type);
    } catch (RuntimeException e) {
      error = e;
    } catch (Error e) {
      error = new PluginException("the resource's call", e);
    }
    synchronized (lock) {
      if (fetching == signal) {
        publish(
            error == null
                ? new State<>(Status.SUCCESS, data, null)
                : new State<>(Status.ERROR, state.data, error),
            null);
      }
    }
    deliver();
  }

  /**
   * Changes the state, under the lock, and returns the signal of the fetch that this supersedes.
   */
  private @Nullable AbortSignal publish(State<T> next, @Nullable AbortSignal fetch) {
    AbortSignal older = fetching;
    fetching = fetch;
    state = next;
    if (fetch != null) {
      loaded = loaded.isDone() ? new CompletableFuture<>() : loaded;
    } else {
      settled = next;
      loaded.complete(next);
      loaded = CompletableFuture.completedFuture(next);
    }
    subscriptions.forEach(subscription -> subscription.queue(next));
    return older;
  }

  private void finishChange(@Nullable AbortSignal superseded) {
    if (superseded != null) {
      superseded.abort("superseded");
    }
    deliver();
  }

  private void deliver() {
    for (boolean mine = false; ; mine = true) {
      Runnable delivery;
      synchronized (lock) {
        if (delivering && !mine) {
          return;
        }
        delivery = deliveries.poll();
        delivering = delivery != null;
      }
      if (delivery == null) {
        return;
      }
      try {
        delivery.run();
      } catch (RuntimeException | Error e) {
        Observers.warn("A subscriber of " + call + " threw", e);
      }
    }
  }

  private final class Subscription implements Registration {
    private final Consumer<State<T>> subscriber;
    private volatile boolean ended;

    Subscription(Consumer<State<T>> subscriber) {
      this.subscriber = subscriber;
    }

    void queue(State<T> next) {
      deliveries.add(
          () -> {
            if (!ended) {
              subscriber.accept(next);
            }
          });
    }

    @Override
    public void close() {
      ended = true;
      synchronized (lock) {
        subscriptions.remove(this);
      }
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
