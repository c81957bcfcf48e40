package dev.loomfetch.plugin.internal.balance;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * How soon a node answers, and whether it has stopped answering.
 *
 * <p>Attempts are numbered as they leave. The node's silence is the age of the attempt that follows
 * the latest one to have ended. So one long poll does not make a node silent while later attempts
 * are answered, and a node that swallows requests is noticed long before any of them times out.
 *
 * <p>The estimates are plain fields. Threads that race on them lose a sample or read an old value,
 * which matters less than what a lock or a fence would cost each call.
 */
final class Responsiveness {
  /** Latencies this close to each other are noise. */
  static final long NOISE_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  private static final long LONGEST_PAUSE_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long RECENT_NANOS = TimeUnit.SECONDS.toNanos(2);
  private static final int REMEMBERED = 512;
  private static final int FEW = 8;

  /** The first replies pay for connecting and for cold code, so the best of them stands. */
  private static final int COLD_SAMPLES = 3;

  private final AtomicLongArray sentAt = new AtomicLongArray(REMEMBERED);
  private final AtomicLong sent = new AtomicLong();
  private final AtomicLong latestEnded = new AtomicLong(-1);

  // Floats, since Java does not promise that a plain long is written in one piece.
  private float meanNanos;
  private float deviationNanos;
  private int samples;
  private boolean lastWasOutlier;

  /** Notes an attempt that leaves, and returns its number. */
  long sending(long now) {
    long number = sent.getAndIncrement();
    sentAt.setRelease((int) (number % REMEMBERED), now);
    return number;
  }

  /** Returns whether its latest few attempts reach back for more than two seconds. */
  boolean isSeldomUsed(long now) {
    long count = sent.get();
    return count > 0
        && now - sentAt.getAcquire((int) (Math.max(0, count - FEW) % REMEMBERED)) > RECENT_NANOS;
  }

  /** Notes an attempt's end, and returns false if one that was sent later has ended already. */
  boolean ended(long number) {
    return latestEnded.getAndAccumulate(number, Math::max) < number;
  }

  /** Averages as TCP does (RFC 6298, section 2), but follows a jump only at its second sample. */
  void sample(long latencyNanos, boolean afterIdling) {
    float nanos = (float) Math.max(1, latencyNanos);
    float mean = meanNanos;
    if (samples < COLD_SAMPLES || (afterIdling && nanos < mean / 2)) {
      meanNanos = samples == 0 ? nanos : Math.min(mean, nanos);
      deviationNanos = 0;
      samples = Math.min(COLD_SAMPLES, samples + 1);
      return;
    }
    float usualMost = 2 * mean + NOISE_NANOS;
    float error = (lastWasOutlier ? nanos : Math.min(nanos, usualMost)) - mean;
    lastWasOutlier = nanos > usualMost;
    meanNanos = mean + error / 4;
    deviationNanos += (Math.abs(error) - deviationNanos) / 4;
  }

  /** Returns the usual latency, or 0 if no reply has come. */
  long meanNanos() {
    return (long) meanNanos;
  }

  boolean isWarm() {
    return samples >= COLD_SAMPLES;
  }

  /**
   * Returns the age past which an attempt is late; {@code peersNanos} serves until a reply comes.
   */
  long overdueNanos(long peersNanos) {
    long mean = samples == 0 ? 2 * peersNanos : meanNanos();
    return mean == 0
        ? LONGEST_PAUSE_NANOS
        : mean + mean / 8 + (long) (4 * deviationNanos) + 2 * NOISE_NANOS;
  }

  /**
   * Returns the age of the attempt that follows the latest one to have ended, or 0 if none does.
   */
  long silenceNanos(long now) {
    long next = latestEnded.get() + 1;
    long count = sent.get();
    return next >= count
        ? 0
        : now - sentAt.getAcquire((int) (Math.max(next, count - REMEMBERED) % REMEMBERED));
  }

  Standing standing(long now, long peersNanos) {
    long silence = silenceNanos(now);
    long late = silence == 0 ? 0 : silence - overdueNanos(peersNanos);
    return late <= 0
        ? Standing.GOOD
        : late < LONGEST_PAUSE_NANOS ? Standing.OVERDUE : Standing.SILENT;
  }
}
