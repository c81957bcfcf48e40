package dev.loomfetch.client;

import java.util.OptionalLong;

/**
 * How much of a body has moved. Each exchange starts again from zero, and a body that is finished,
 * an empty one too, gets exactly one event that {@linkplain #isDone() is done}. A compressed reply
 * is counted as it is on the wire.
 */
public final class Progress {
  private final long bytes;
  private final long total;
  private final boolean done;

  Progress(long bytes, long total, boolean done) {
    this.bytes = bytes;
    this.total = total;
    this.done = done;
  }

  /** Returns the bytes moved so far. */
  public long bytes() {
    return bytes;
  }

  /** Returns the body's length, if it was declared. */
  public OptionalLong total() {
    return total < 0 ? OptionalLong.empty() : OptionalLong.of(total);
  }

  /** Returns a number from 0 to 1: 1 when done, and until then 0 if the total is unknown. */
  public double fraction() {
    return done ? 1 : total <= 0 ? 0 : Math.min(1, (double) bytes / total);
  }

  /** Returns whether this is the body's last event. */
  public boolean isDone() {
    return done;
  }

  @Override
  public String toString() {
    return bytes + (total < 0 ? "" : " of " + total) + " bytes" + (done ? ", done" : "");
  }
}
