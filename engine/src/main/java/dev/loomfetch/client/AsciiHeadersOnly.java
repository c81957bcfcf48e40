package dev.loomfetch.client;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.GuardException;
import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.spi.FetchHandler;
import java.io.IOException;
import java.util.Optional;

/** Keeps Latin-1 header values from a transport that expects ASCII, and might change them. */
record AsciiHeadersOnly(String name, FetchHandler transport) implements FetchHandler {
  @Override
  public Response fetch(Request request, AbortSignal signal) throws IOException {
    Headers headers = request.headers();
    for (int i = 0; i < headers.size(); i++) {
      if (headers.value(i).chars().anyMatch(c -> c > '~')) {
        throw new GuardException(
            GuardException.Rule.HEADER,
            "has a non-ASCII character in %s, which the %s transport cannot send; use the jetty or the apache transport"
                .formatted(headers.name(i), name));
      }
    }
    return transport.fetch(request, signal);
  }

  @Override
  public Optional<Connections> connections() {
    return transport.connections();
  }

  @Override
  public void close() {
    transport.close();
  }
}
