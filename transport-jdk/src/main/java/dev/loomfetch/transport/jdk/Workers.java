package dev.loomfetch.transport.jdk;

import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

final class Workers implements Executor {
  private static final int MAX_SPARE = Integer.getInteger("spare", 64);

  private final Deque<Worker> spare = new ConcurrentLinkedDeque<>();
  private final AtomicInteger spares = new AtomicInteger();

  @Override
  public void execute(Runnable task) {
    Worker worker = spare.pollFirst();
    if (worker == null) {
      new Worker(task).thread.start();
    } else {
      spares.decrementAndGet();
      worker.task = task;
      LockSupport.unpark(worker.thread);
    }
  }

  private final class Worker implements Runnable {
    final Thread thread = Clients.THREADS.newThread(this);
    volatile @Nullable Runnable task;

    Worker(Runnable first) {
      task = first;
    }

    @Override
    public void run() {
      while (true) {
        Runnable next = task;
        if (next == null) {
          LockSupport.park(this);
          continue;
        }
        task = null;
        next.run();
        if (spares.get() >= MAX_SPARE) {
          return;
        }
        spares.incrementAndGet();
        spare.addFirst(this);
      }
    }
  }
}
