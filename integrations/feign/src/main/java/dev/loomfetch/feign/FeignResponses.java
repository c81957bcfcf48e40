package dev.loomfetch.feign;

import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Response;
import feign.Request;
import feign.Request.ProtocolVersion;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.net.ConnectException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.util.LinkedHashMap;
import javax.net.ssl.SSLHandshakeException;

/** Gives a call's outcome the shape that Feign's own client would. */
final class FeignResponses {
  private FeignResponses() {}

  static feign.Response of(Response response, Request request) {
    feign.Response.Builder reply =
        feign.Response.builder()
            .request(request)
            .status(response.status())
            .reason(response.reason())
            .headers(new LinkedHashMap<>(response.headers().toMap()))
            .protocolVersion(
                response.protocol().equals("HTTP/2")
                    ? ProtocolVersion.HTTP_2
                    : ProtocolVersion.HTTP_1_1);
    if (response.isBuffered()) {
      // A stream, because a decoder may hand the array on, and a cache may share it.
      return reply.body(response.bodyStream(), response.bytes().length).build();
    }
    Integer length =
        response
            .header("Content-Length")
            .filter(text -> text.matches("\\d{1,9}"))
            .map(Integer::valueOf)
            .orElse(null);
    return reply.body(new CheckedStream(response.bodyStream()), length).build();
  }

  static IOException toIo(FetchException failure) {
    String message = failure.getMessage();
    IOException translated =
        switch (failure) {
          case FetchTimeoutException timeout -> new SocketTimeoutException(message);
          case AbortedException aborted when aborted.reason().equals("interrupt") ->
              new InterruptedIOException(message);
          case NetworkException network ->
              switch (network.kind()) {
                case DNS -> new UnknownHostException(message);
                case CONNECT -> new ConnectException(message);
                case TLS, CERTIFICATE -> new SSLHandshakeException(message);
                default -> new IOException(message);
              };
          default -> new IOException(message);
        };
    translated.initCause(failure);
    return translated;
  }

  /** A streamed body whose failures are the checked ones that Feign and its callers handle. */
  private static final class CheckedStream extends InputStream {
    private final InputStream source;

    CheckedStream(InputStream source) {
      this.source = source;
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return readNBytes(one, 0, 1) == 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
      try {
        return source.read(buffer, offset, length);
      } catch (FetchException e) {
        throw toIo(e);
      }
    }

    @Override
    public void close() throws IOException {
      source.close();
    }
  }
}
