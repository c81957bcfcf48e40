package dev.loomfetch.examples.transport;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Registration;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;

/** HTTP/1.1 with TLS and keep-alive, on the caller's thread. It has no proxy and no HTTP/2. */
public final class SocketTransport implements FetchHandler {
  private final TransportSettings settings;
  private final Pool pool;

  /** Makes a transport, which the caller closes; it refuses the settings that it cannot honour. */
  public SocketTransport(TransportSettings settings) {
    if (settings.http2()) {
      throw new IllegalArgumentException("The socket transport does not support http2");
    }
    if (settings.proxyFor(Url.parse("https://any.invalid")).isPresent()) {
      throw new IllegalArgumentException("The socket transport does not support a proxy");
    }
    this.settings = settings;
    this.pool = new Pool(settings.idleTimeout());
  }

  @Override
  public Response fetch(Request request, AbortSignal signal) throws IOException {
    if (settings.proxyFor(request.url()).isPresent()) {
      throw new NetworkException(
          NetworkException.Kind.PROXY, /* mayHaveBeenSent= */ false, "needs a proxy", null);
    }
    Connection connection = pool.take(request.url());
    Registration onAbort = signal.onAbort(connection::close);
    try {
      connection.connect(settings);
      RequestWriter.write(request, connection);
      ReplyHead head = ReplyHead.read(connection.in(), settings.maxHeaderBytes());
      ReplyBody.Release release =
          whole -> {
            onAbort.close();
            pool.giveBack(connection, whole && head.keepsAlive() && !signal.isAborted());
          };
      return Response.builder(head.status())
          .protocol(head.protocol())
          .reason(head.reason())
          .headers(head.headers())
          .body(new ReplyBody(connection.in(), head.bodyLength(request.method()), release))
          .build();
    } catch (Throwable failure) {
      onAbort.close();
      pool.giveBack(connection, false);
      throw failure;
    }
  }

  @Override
  public void close() {
    pool.close();
  }
}
