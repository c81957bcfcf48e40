package dev.loomfetch.conformance.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.Headers;
import java.util.Optional;

/** A request as it arrived on the wire. */
public final class ReceivedRequest {
  private final RequestHead head;
  private final byte[] body;
  private final boolean complete;
  private final int connection;
  private final int number;

  ReceivedRequest(RequestHead head, byte[] body, boolean complete, int connection, int number) {
    this.head = head;
    this.body = body;
    this.complete = complete;
    this.connection = connection;
    this.number = number;
  }

  /** Returns the method, in the case it was sent. */
  public String method() {
    return head.method();
  }

  /** Returns the raw target of the request line, undecoded. */
  public String target() {
    return head.target();
  }

  /** Returns the target without its query. */
  public String path() {
    int query = target().indexOf('?');
    return query < 0 ? target() : target().substring(0, query);
  }

  /** Returns the version of the request line, such as {@code HTTP/1.1}. */
  public String version() {
    return head.version();
  }

  /** Returns every field, in the order and case it was sent. */
  public Headers headers() {
    return head.headers();
  }

  /** Returns the first value of a header. */
  public Optional<String> header(String name) {
    return headers().first(name);
  }

  /** Returns the body without its chunk framing, or as much of it as arrived. */
  public byte[] body() {
    return body;
  }

  /** Returns the body as UTF-8. */
  public String text() {
    return new String(body, UTF_8);
  }

  /** Returns whether the body had reached its declared length or last chunk when it was kept. */
  public boolean isComplete() {
    return complete;
  }

  /** Returns which of the server's connections carried the request, from 1. */
  public int connection() {
    return connection;
  }

  /** Returns which of the server's requests this is, from 1, over all connections. */
  public int number() {
    return number;
  }

  @Override
  public String toString() {
    return "%s %s on connection %d, %d body bytes%s"
        .formatted(method(), target(), connection, body.length, complete ? "" : " (incomplete)");
  }
}
