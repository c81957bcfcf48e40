package dev.loomfetch.jdkclient;

import dev.loomfetch.Response;
import dev.loomfetch.Url;
import java.net.URI;
import java.net.http.HttpClient.Version;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Optional;
import javax.net.ssl.SSLSession;

/** A response in the JDK's shape. */
final class ViewResponse<T> implements HttpResponse<T> {
  record Head(int statusCode, HttpHeaders headers, Version version) implements ResponseInfo {
    static Head of(Response response) {
      return new Head(
          response.status(),
          HttpHeaders.of(response.headers().toMap(), (name, value) -> true),
          response.protocol().equals("HTTP/2") ? Version.HTTP_2 : Version.HTTP_1_1);
    }

    @Override
    public String toString() {
      return version + " " + statusCode;
    }
  }

  private final HttpRequest request;
  private final URI uri;
  private final Head head;
  private final T body;

  ViewResponse(HttpRequest request, URI uri, Head head, T body) {
    this.request = request;
    this.uri = uri;
    this.head = head;
    this.body = body;
  }

  @Override
  public int statusCode() {
    return head.statusCode();
  }

  @Override
  public HttpRequest request() {
    return request;
  }

  @Override
  public Optional<HttpResponse<T>> previousResponse() {
    return Optional.empty();
  }

  @Override
  public HttpHeaders headers() {
    return head.headers();
  }

  @Override
  public T body() {
    return body;
  }

  @Override
  public Optional<SSLSession> sslSession() {
    return Optional.empty();
  }

  @Override
  public URI uri() {
    return uri;
  }

  @Override
  public Version version() {
    return head.version();
  }

  @Override
  public String toString() {
    return "(" + request.method() + " " + Url.parse(uri.toString()) + ") " + statusCode();
  }
}
