package dev.loomfetch;

/** Undoes the adding of a listener, an interceptor or a subscriber. */
@FunctionalInterface
public interface Registration extends AutoCloseable {
  /** Removes what was added. A second call does nothing. */
  @Override
  void close();
}
