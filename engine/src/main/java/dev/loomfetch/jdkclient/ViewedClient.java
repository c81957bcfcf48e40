package dev.loomfetch.jdkclient;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Headers;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.spi.TransportSettings;
import java.net.URI;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** What {@link JdkClientView} needs of a client. */
public interface ViewedClient {
  /** A request of the view, in Loomfetch's types. A null timeout leaves the client's own. */
  record Described(
      String method,
      URI uri,
      Headers headers,
      @Nullable RequestBody body,
      @Nullable Duration timeout) {}

  /** A response, and the URI that it came from: the request's, or that of the last redirect. */
  record Answer(Response response, URI uri) {}

  /** A call that has been described and not yet run. */
  @FunctionalInterface
  interface PreparedCall {
    /** Returns the response, of any status and not decompressed, buffered or as a stream. */
    Answer run(boolean buffered);
  }

  /**
   * Describes a call on top of the client's settings.
   *
   * @throws IllegalArgumentException if the client refuses the URI or a header
   */
  PreparedCall prepare(Described request, AbortSignal signal);

  /** Wraps work for another thread in the calling thread's context. */
  Runnable inContext(Runnable work);

  /** Returns whether the calls follow redirects. */
  boolean followsRedirects();

  /** Returns the same client, whose calls follow redirects or return them. */
  ViewedClient followingRedirects(boolean follow);

  /** Returns the client's connection settings. */
  TransportSettings transportSettings();
}
