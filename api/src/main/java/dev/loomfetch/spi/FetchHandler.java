package dev.loomfetch.spi;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import java.io.IOException;
import java.util.Optional;

/**
 * A transport: it moves one exchange over the wire and holds no policy. It does not retry, follow
 * redirects, keep cookies or decode, and adds no header but {@code Host} and the framing. The
 * conformance kit checks the numbered contract in the manual.
 *
 * {@snippet :
 * FetchHandler noContent = (request, signal) -> Response.of(204, new byte[0]);
 * FetchClient api = FetchClient.builder().fetchHandler(noContent).build();
 * }
 */
@FunctionalInterface
public interface FetchHandler extends AutoCloseable {
  /**
   * Sends {@code request} once and returns its reply, of any status. It is called from many threads
   * at once, and the caller closes the response.
   *
   * <p>When {@code signal} fires or the thread is interrupted, whether now or while the body is
   * read, the handler closes the exchange and throws anything; an interrupt's flag stays set. It
   * removes its listener from the signal when the exchange ends.
   *
   * @throws NetworkException to say what failed, and whether the request may have been sent
   * @throws FetchTimeoutException when the connect timeout passes
   * @throws IOException on any failure; unless it is a failure to resolve, connect or shake hands,
   *     the request counts as perhaps sent
   */
  Response fetch(Request request, AbortSignal signal) throws IOException;

  /**
   * The size of a pool at one moment.
   *
   * @param open the connections in use, idle or being opened
   * @param idle those of them that carry no exchange
   */
  record Connections(int open, int idle) {}

  /** Counts the handler's connections, or returns nothing if it cannot see them. */
  default Optional<Connections> connections() {
    return Optional.empty();
  }

  /** Closes every connection and stops every thread that the handler started. */
  @Override
  default void close() {}
}
