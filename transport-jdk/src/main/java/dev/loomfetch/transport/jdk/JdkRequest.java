package dev.loomfetch.transport.jdk;

import dev.loomfetch.GuardException;
import dev.loomfetch.Headers;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Request;
import dev.loomfetch.spi.ChosenProxy;
import dev.loomfetch.spi.TransportSettings;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A request as the JDK takes it. In Java 21 to 25 its own builder would give a bodiless OPTIONS or
 * PROPFIND a {@code Content-Length}.
 */
final class JdkRequest extends HttpRequest {
  private final String method;
  private final URI uri;
  private final HttpHeaders headers;
  private final @Nullable ChosenProxy proxy;
  private final HttpClient.Version version;
  private final @Nullable JdkUpload upload;

  JdkRequest(Request request, TransportSettings settings, boolean proxied) {
    method = request.method();
    uri = request.url().toUri();
    if (uri.getHost() == null || (request.url().isSecure() && uri.getHost().endsWith("."))) {
      throw JdkFailures.notSent(
          NetworkException.Kind.DNS,
          "has a host name that the jdk transport cannot address, such as one with an underscore"
              + " or, over https, a final dot"
              + JdkAdvice.USE_ANOTHER,
          null);
    }
    Headers fields = request.headers();
    checkAscii(fields);
    proxy = proxied ? settings.chooseProxy(request.url()).orElse(null) : null;
    String credentials = proxy == null ? null : proxy.authorization().orElse(null);
    if (credentials != null) {
      // The JDK moves this field to the CONNECT request, and keeps it out of the tunnel.
      fields = fields.with("Proxy-Authorization", credentials);
    }
    headers = HttpHeaders.of(fields.toMap(), (name, value) -> true);
    // Asked for HTTP/2 on plain text, Java 21 to 25 would add an Upgrade that some servers refuse.
    version =
        settings.http2() && request.url().isSecure()
            ? HttpClient.Version.HTTP_2
            : HttpClient.Version.HTTP_1_1;
    boolean expectsBody = method.equals("POST") || method.equals("PUT") || method.equals("PATCH");
    upload = request.body().map(JdkUpload::new).orElse(expectsBody ? JdkUpload.empty() : null);
  }

  /** Java 21 to 25 would write a question mark in place of such a character. */
  private static void checkAscii(Headers fields) {
    for (int i = 0; i < fields.size(); i++) {
      String value = fields.value(i);
      for (int at = 0; at < value.length(); at++) {
        if (value.charAt(at) > '~') {
          throw new GuardException(
              GuardException.Rule.HEADER,
              "has a non-ASCII character in "
                  + fields.name(i)
                  + ", which the jdk transport cannot send"
                  + JdkAdvice.USE_ANOTHER);
        }
      }
    }
  }

  /** A URL's host that has a colon, or only digits and dots, has been checked as an address. */
  boolean goesToAName() {
    String host = proxy == null ? uri.getHost() : proxy.address().getHostString();
    return host.indexOf(':') < 0 && !host.chars().allMatch(c -> c == '.' || (c >= '0' && c <= '9'));
  }

  @Nullable ChosenProxy proxy() {
    return proxy;
  }

  @Nullable JdkUpload upload() {
    return upload;
  }

  @Override
  public Optional<BodyPublisher> bodyPublisher() {
    return Optional.ofNullable(upload);
  }

  @Override
  public String method() {
    return method;
  }

  @Override
  public Optional<Duration> timeout() {
    return Optional.empty();
  }

  @Override
  public boolean expectContinue() {
    return false;
  }

  @Override
  public URI uri() {
    return uri;
  }

  @Override
  public Optional<HttpClient.Version> version() {
    return Optional.of(version);
  }

  @Override
  public HttpHeaders headers() {
    return headers;
  }
}
