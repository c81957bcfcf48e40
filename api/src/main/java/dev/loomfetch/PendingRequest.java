package dev.loomfetch;

import java.time.Duration;
import java.util.Optional;

/**
 * A call from its start until its body is finished, as hooks and the registry see it. The client
 * implements it, and later releases add methods.
 */
public interface PendingRequest {
  /** Returns the request as the caller made it, redacted. */
  Request request();

  /**
   * Returns the path as the caller wrote it, with its placeholders, if it has any or belongs to an
   * endpoint. Unlike the path itself, it is safe as a metric's tag.
   */
  Optional<String> template();

  /**
   * Returns whom the call is made for, by its {@code user} setting. It is absent in {@link
   * Hooks#before}, which runs before the setting is read.
   */
  default Optional<String> user() {
    return Optional.empty();
  }

  /** Returns the time since the call began. */
  Duration age();

  /** Returns how many attempts have reached the transport. */
  int attempts();

  /**
   * Returns the origin of the node that the latest attempt went to. It is absent until one has, and
   * for a client without {@code baseUrls}.
   */
  default Optional<String> node() {
    return Optional.empty();
  }

  /** Returns the call's value for {@code key}, or else the one from its settings. */
  <T> Optional<T> attribute(Attribute<T> key);

  /** Sets a value that this call's plugins and hooks see, on any thread, and no other call does. */
  <T> void setAttribute(Attribute<T> key, T value);

  /** Aborts the call; after it has ended this does nothing. */
  void abort();
}
