package dev.loomfetch.transport.jdk;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Registration;
import java.io.InterruptedIOException;
import java.util.Iterator;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * Where calls wait for an HTTP/2 stream. An exchange that ends wakes one of its origin. The JDK
 * frees a stream a little after it ends the body, and a server may raise its limit at any time, so
 * a waiter also tries again unprompted, less and less often.
 */
final class StreamQueue {
  private static final int LONGEST_WAIT_SHIFT = 10;

  private record Waiter(String origin, CountDownLatch woken) {}

  private final Queue<Waiter> waiters = new ConcurrentLinkedQueue<>();

  void await(String origin, int earlierWaits, AbortSignal signal) throws InterruptedIOException {
    Waiter waiter = new Waiter(origin, new CountDownLatch(1));
    waiters.add(waiter);
    Registration registration = signal.onAbort(waiter.woken()::countDown);
    try {
      long millis = 1L << Math.min(earlierWaits, LONGEST_WAIT_SHIFT);
      waiter.woken().await(millis, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("Interrupted while waiting for an HTTP/2 stream");
    } finally {
      registration.close();
      waiters.remove(waiter);
    }
  }

  void wakeOne(String origin) {
    if (waiters.isEmpty()) {
      return;
    }
    for (Iterator<Waiter> all = waiters.iterator(); all.hasNext(); ) {
      Waiter waiter = all.next();
      if (waiter.origin().equals(origin)) {
        all.remove();
        waiter.woken().countDown();
        return;
      }
    }
  }
}
