package dev.loomfetch.lifecycle;

import dev.loomfetch.Request;
import dev.loomfetch.plugin.internal.Callbacks;
import java.util.concurrent.atomic.AtomicBoolean;

/** Counts one body's bytes for a progress listener: a first event at zero, and one last event. */
final class ProgressMeter {
  private final CallSettings.ProgressListener listener;
  private final long total;
  private final Request request;
  private volatile long count;
  private final AtomicBoolean finished = new AtomicBoolean();

  ProgressMeter(CallSettings.ProgressListener listener, long total, Request request) {
    this.listener = listener;
    this.total = total;
    this.request = request;
  }

  /** Reports {@code bytes} more, which is zero at the start. One thread at a time calls it. */
  void add(int bytes) {
    long sum = count + bytes;
    count = sum;
    if (sum != total) {
      report(false);
    }
  }

  boolean hasAll() {
    return count == total;
  }

  void finish() {
    if (finished.compareAndSet(false, true)) {
      report(true);
    }
  }

  private void report(boolean done) {
    Callbacks.run(request, "A progress listener", () -> listener.report(count, total, done));
  }
}
