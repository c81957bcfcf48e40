package dev.loomfetch.jdkclient;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.spi.TransportSettings;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** What {@link JdkClientView} needs of a client. */
public interface ViewedClient {
  /** A call that has been described and not yet run. */
  @FunctionalInterface
  interface PreparedCall {
    /** Returns the response, of any status and not decompressed, buffered or as a stream. */
    Response run(boolean buffered);
  }

  /**
   * Describes a call on top of the client's settings; a null timeout leaves the client's own.
   *
   * @throws IllegalArgumentException if the client refuses a header
   */
  PreparedCall prepare(Request request, @Nullable Duration timeout, AbortSignal signal);

  /** Wraps work for another thread in the calling thread's context. */
  Runnable inContext(Runnable work);

  /** Returns whether the client follows redirects. */
  boolean followsRedirects();

  /** Returns the client's connection settings. */
  TransportSettings transportSettings();
}
