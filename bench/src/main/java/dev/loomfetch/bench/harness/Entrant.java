package dev.loomfetch.bench.harness;

/** One side of a measurement: a subject, such as {@code okhttp}, and the build under it. */
public record Entrant(String subject, Build build) {
  /** Returns the subject on this checkout. */
  public static Entrant current(String subject) {
    return new Entrant(subject, Build.CURRENT);
  }
}
