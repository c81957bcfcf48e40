package dev.loomfetch.transport.jdk;

import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Runs the JDK client's tasks, each at once on a virtual thread, since one may block in a lookup.
 *
 * <p>A few finished threads wait for another task. In Java 21 to 25 the scheduler puts a new
 * virtual thread behind all ready ones, but a woken one next to its waker. With new threads only,
 * thousands of replies return their connections before the next request takes one, and the JDK's
 * pool walks its whole list for each ({@code get-1k@5000} in the wire benchmark). A cached thread
 * pool would pay for a timer on each wait, so one sweeper dismisses the waiting threads instead.
 *
 * <p>Before Java 24 only an exchange's first task, which has the lookup, runs so. The later ones
 * may close a socket, and go to platform threads: see {@link Unpinned}.
 */
final class JdkWorkers implements Executor {
  static final ThreadFactory THREADS =
      Thread.ofVirtual().name("loomfetch-jdk").inheritInheritableThreadLocals(false).factory();

  private static final int MAX_WAITING = 64;

  /** Set while an exchange starts: where the next task that this thread submits is to run. */
  private static final ThreadLocal<@Nullable Executor> FIRST_TASK = new ThreadLocal<>();

  @SuppressWarnings("UnnecessaryLambda") // It is compared by identity.
  private static final Runnable LEAVE = () -> {};

  private final Deque<Worker> waiting = new ConcurrentLinkedDeque<>();
  private final AtomicInteger waitingCount = new AtomicInteger();
  private final AtomicBoolean sweeping = new AtomicBoolean();
  private final CountDownLatch closed = new CountDownLatch(1);
  private final @Nullable ForkJoinPool platformThreads = Unpinned.newWorkers();

  @Override
  public void execute(Runnable task) {
    Executor first = FIRST_TASK.get();
    if (first != null) {
      FIRST_TASK.remove();
      first.execute(task);
    } else if (platformThreads == null) {
      onVirtualThread(task);
    } else {
      try {
        platformThreads.execute(task);
      } catch (RejectedExecutionException afterClose) {
        onVirtualThread(task);
      }
    }
  }

  /** Runs {@code start}, and on the same thread the first task that it submits. */
  void startHere(Runnable start) {
    start(start, Runnable::run);
  }

  /** Runs {@code start}, whose first task may block in a lookup and so gets a thread. */
  void startWithLookup(Runnable start) {
    start(start, this::onVirtualThread);
  }

  private static void start(Runnable start, Executor firstTask) {
    FIRST_TASK.set(firstTask);
    try {
      start.run();
    } finally {
      FIRST_TASK.remove();
    }
  }

  private void onVirtualThread(Runnable task) {
    if (!handOver(task)) {
      new Worker(task).thread.start();
    }
  }

  private boolean handOver(Runnable task) {
    Worker worker = waiting.pollFirst();
    if (worker == null) {
      return false;
    }
    waitingCount.decrementAndGet();
    worker.task = task;
    LockSupport.unpark(worker.thread);
    return true;
  }

  private boolean enlist(Worker worker) {
    if (waitingCount.get() >= MAX_WAITING) {
      return false;
    }
    waitingCount.incrementAndGet();
    waiting.addFirst(worker);
    if (!sweeping.get() && sweeping.compareAndSet(false, true)) {
      THREADS.newThread(this::sweep).start();
    }
    return true;
  }

  private void sweep() {
    try {
      closed.await(1, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    // Whoever enlists from here on starts the next sweep, so none is left waiting.
    sweeping.set(false);
    boolean more = true;
    while (more) {
      more = handOver(LEAVE);
    }
  }

  /** Lets the waiting threads go. Later tasks still run. */
  void close() {
    closed.countDown();
    if (platformThreads != null) {
      platformThreads.shutdown();
    }
  }

  private final class Worker implements Runnable {
    final Thread thread = THREADS.newThread(this);
    volatile @Nullable Runnable task;

    Worker(Runnable first) {
      task = first;
    }

    @Override
    public void run() {
      boolean staying = true;
      while (staying) {
        staying = runNext() && enlist(this);
      }
    }

    private boolean runNext() {
      Runnable next = task;
      for (; next == null; next = task) {
        // A trust manager or resolver may have left the flag set.
        Thread.interrupted();
        LockSupport.park(this);
      }
      task = null;
      next.run();
      return next != LEAVE;
    }
  }
}
