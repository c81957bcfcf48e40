package dev.loomfetch.plugin.internal;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Checks a setting where it is given; each failure names the setting. */
public final class SettingChecks {
  private SettingChecks() {}

  public static int atLeast(int least, int value, String setting) {
    return (int) atLeast(least, (long) value, setting);
  }

  public static long atLeast(long least, long value, String setting) {
    if (value < least) {
      throw new IllegalArgumentException(setting + " must be at least " + least + ": " + value);
    }
    return value;
  }

  public static double share(double value, String setting) {
    if (!(value > 0 && value <= 1)) {
      throw new IllegalArgumentException(setting + " must be above 0 and at most 1: " + value);
    }
    return value;
  }

  /** Returns the length in nanoseconds, or the largest long if it is longer than that. */
  public static long nanos(@Nullable Duration value, String setting) {
    if (value == null || value.isNegative()) {
      throw new IllegalArgumentException(setting + " must be zero or longer: " + value);
    }
    return TimeUnit.NANOSECONDS.convert(value);
  }

  public static long positiveNanos(Duration value, String setting) {
    if (!requireNonNull(value, setting).isPositive()) {
      throw new IllegalArgumentException(setting + " must be longer than zero: " + value);
    }
    return TimeUnit.NANOSECONDS.convert(value);
  }
}
