package dev.loomfetch.lifecycle;

import dev.loomfetch.PendingRequest;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One client, as its calls know it. A derived client shares its parent's registry, so the parent
 * sees and aborts its calls too.
 */
public final class ClientState {
  private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(2);

  final Registry registry;
  final WriteWatchers writeWatchers;
  private final @Nullable ClientState parent;
  private final Set<Thread> tasks;
  private volatile boolean closed;

  /** Creates the owner for a new client, or for one derived from {@code parent}. */
  public ClientState(@Nullable ClientState parent) {
    this.parent = parent;
    this.registry = parent == null ? new Registry() : parent.registry;
    this.writeWatchers = parent == null ? new WriteWatchers() : parent.writeWatchers;
    this.tasks = parent == null ? ConcurrentHashMap.newKeySet() : parent.tasks;
  }

  /** Makes the plugins of {@code pipeline} that keep replies hear of all writes from now on. */
  public void watchWritesFor(Pipeline pipeline) {
    writeWatchers.addFrom(pipeline);
  }

  /** Returns the pending calls, oldest first. */
  public List<PendingRequest> pending() {
    return calls()
        .filter(call -> !call.isDetached())
        .sorted(Comparator.comparingLong(call -> call.startedAt))
        .<PendingRequest>map(call -> call)
        .toList();
  }

  /** Aborts every pending call, and the shared calls and refreshes that serve them. */
  public void abortAll(String reason) {
    // A shared call that may serve other clients too ends when its last caller leaves.
    List<ActiveCall> calls =
        calls().filter(call -> !call.isDetached() || endsWithThisClient(call)).toList();
    // All are marked before any wakes, so that a slot which one frees cannot start another.
    calls.forEach(call -> call.doom(reason));
    calls.forEach(call -> call.abort(reason));
  }

  /** Refuses new calls, waits up to {@code grace} for the pending ones, and stops the rest. */
  public void close(Duration grace) {
    closed = true;
    long until = Scope.after(Scope.now(), TimeUnit.NANOSECONDS.convert(grace));
    while (Scope.now() < until && !Thread.currentThread().isInterrupted() && !pending().isEmpty()) {
      LockSupport.parkNanos(this, POLL_NANOS);
    }
    abortAll("close");
    // Background work may serve the parent's calls too, so only the first client stops it.
    if (parent == null) {
      tasks.forEach(Thread::interrupt);
      registry.watchdog.stop();
    }
  }

  /** A client that closes takes its transport along, so it cannot spare a call for others. */
  private boolean endsWithThisClient(ActiveCall detached) {
    return parent == null && (closed || detached.extras().waitersOfOtherClients.get() == 0);
  }

  boolean isClosed() {
    return closed || (parent != null && parent.isClosed());
  }

  /** Runs a plugin's task on a virtual thread that closing the client interrupts. */
  Thread start(Runnable task) {
    Thread thread =
        Thread.ofVirtual()
            .name("loomfetch-task")
            .unstarted(
                () -> {
                  try {
                    task.run();
                  } finally {
                    tasks.remove(Thread.currentThread());
                  }
                });
    tasks.add(thread);
    thread.start();
    return thread;
  }

  private Stream<ActiveCall> calls() {
    return registry.snapshot().stream()
        .filter(scope -> scope instanceof ActiveCall call && isOrDerives(call.client))
        .map(ActiveCall.class::cast);
  }

  private boolean isOrDerives(@Nullable ClientState other) {
    return other != null && (other == this || isOrDerives(other.parent));
  }
}
