package dev.loomfetch.spring;

import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Response;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.net.ConnectException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import javax.net.ssl.SSLHandshakeException;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.client.ClientHttpResponse;

/** A response in Spring's shape, whose failures are the checked ones that Spring handles. */
final class SpringResponse implements ClientHttpResponse {
  private final Response response;
  private final HttpHeaders headers = new HttpHeaders();
  private final InputStream body;

  SpringResponse(Response response) {
    this.response = response;
    response.headers().toMap().forEach(headers::addAll);
    body = response.isBuffered() ? response.bodyStream() : new StreamedReplyBody(response);
  }

  /** Never an {@code EOFException}, which Spring would take for an empty body. */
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

  @Override
  public HttpStatusCode getStatusCode() {
    return HttpStatusCode.valueOf(response.status());
  }

  @Override
  public String getStatusText() {
    return response.reason();
  }

  @Override
  public HttpHeaders getHeaders() {
    return headers;
  }

  @Override
  public InputStream getBody() {
    return body;
  }

  @Override
  public void close() {
    if (body instanceof StreamedReplyBody streamed) {
      streamed.close();
    }
  }
}
