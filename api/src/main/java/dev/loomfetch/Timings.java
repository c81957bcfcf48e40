package dev.loomfetch;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Optional;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * Where the time of one exchange went, up to its reply's head. The phases follow one another. One
 * is absent if it did not happen, or if the transport cannot see it.
 */
public final class Timings {
  private final @Nullable Boolean reused;
  private final @Nullable Duration lookup;
  private final @Nullable Duration connect;
  private final @Nullable Duration tls;
  private final Duration firstByte;

  private Timings(
      @Nullable Boolean reused,
      @Nullable Duration lookup,
      @Nullable Duration connect,
      @Nullable Duration tls,
      Duration firstByte) {
    this.reused = reused;
    this.lookup = lookup;
    this.connect = connect;
    this.tls = tls;
    this.firstByte = requireNonNull(firstByte, "firstByte");
  }

  /** For a transport: the exchange opened its connection. {@code tls} is null for plain HTTP. */
  public static Timings onNewConnection(
      Duration lookup, Duration connect, @Nullable Duration tls, Duration firstByte) {
    return new Timings(
        false,
        requireNonNull(lookup, "lookup"),
        requireNonNull(connect, "connect"),
        tls,
        firstByte);
  }

  /** For a transport: another exchange had opened the connection. */
  public static Timings onReusedConnection(Duration firstByte) {
    return new Timings(true, null, null, null, firstByte);
  }

  /** For a transport that cannot see its connections, so {@code firstByte} covers opening one. */
  public static Timings onUnknownConnection(Duration firstByte) {
    return new Timings(null, null, null, null, firstByte);
  }

  /** Returns whether another exchange had opened the connection, if the transport knows. */
  public Optional<Boolean> reused() {
    return Optional.ofNullable(reused);
  }

  /** Returns the time to find the addresses of the host, or of its proxy. */
  public Optional<Duration> lookup() {
    return Optional.ofNullable(lookup);
  }

  /** Returns the time to connect, a proxy's tunnel included. */
  public Optional<Duration> connect() {
    return Optional.ofNullable(connect);
  }

  /** Returns the time of the TLS handshake. */
  public Optional<Duration> tls() {
    return Optional.ofNullable(tls);
  }

  /** Returns the time from starting to send the request until the final reply's head arrived. */
  public Duration firstByte() {
    return firstByte;
  }

  /** Returns a line for a log, such as {@code lookup 2ms, connect 11ms, first byte 40ms}. */
  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(", ");
    if (reused().orElse(false)) {
      text.add("reused connection");
    }
    lookup().ifPresent(length -> text.add("lookup " + FetchException.show(length)));
    connect().ifPresent(length -> text.add("connect " + FetchException.show(length)));
    tls().ifPresent(length -> text.add("TLS " + FetchException.show(length)));
    return text.add("first byte " + FetchException.show(firstByte)).toString();
  }
}
