package dev.loomfetch.bench.wire;

import dev.loomfetch.bench.clients.Client;
import dev.loomfetch.bench.harness.Order;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A kind of call and the number of virtual threads that make it, written {@code get-1k@64}. */
record Workload(String kind, int threads) {
  /**
   * One thread comes first, because it leaves a core to the compiler. The crowd comes last, because
   * a client that it overwhelms may not recover.
   */
  static final String USUAL =
      "get-1k@1,get-1k@64,post-json@64,get-1m@64,tls-1k@64,get-1k@5000,"
          + "h2-1k@64,h2-1k@1000,readme@64";

  private static final Pattern FORM =
      Pattern.compile("(get-1k|get-1m|post-json|tls-1k|h2-1k|readme)@([1-9]\\d{0,4})");

  static List<Workload> parse(String list) {
    return Stream.of(list.split(",", -1)).map(Workload::parseOne).toList();
  }

  private static Workload parseOne(String text) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "--workloads takes get-1k, get-1m, post-json, tls-1k, h2-1k or readme, each with @THREADS: "
              + text);
    }
    return new Workload(parts.group(1), Integer.parseInt(parts.group(2)));
  }

  /** Returns bytes that do not compress, the same in every JVM. */
  static byte[] content(int size) {
    byte[] bytes = new byte[size];
    new Random(size).nextBytes(bytes);
    return bytes;
  }

  boolean isSecure() {
    return kind.equals("tls-1k") || kind.equals("h2-1k");
  }

  Client.Mode mode() {
    return switch (kind) {
      case "h2-1k" -> Client.Mode.HTTP_2;
      case "readme" -> Client.Mode.README;
      default -> Client.Mode.HTTP_1;
    };
  }

  List<String> subjects() {
    return switch (mode()) {
      case HTTP_1 -> Client.NAMES;
      case HTTP_2 -> List.of("loomfetch-jetty", "jetty", "loomfetch-jdk", "jdk", "okhttp");
      case README ->
          List.of("loomfetch-apache", "apache", "loomfetch-jetty", "okhttp", "loomfetch-jdk");
    };
  }

  /** Returns the share of the first warm-up that a later workload needs for what it adds. */
  double warmupShare() {
    return switch (kind) {
      case "get-1k" -> threads > 1000 ? 0.6 : 1;
      case "get-1m" -> 0.2;
      default -> 0.7;
    };
  }

  /** Returns a call that tells whether its reply was right in every byte or field. */
  Callable<Boolean> on(Client client) throws IOException {
    if (kind.equals("post-json")) {
      Callable<Order> post = client.post("/orders", Order.SMALL);
      return () -> post.call().equals(Order.SMALL);
    }
    int size = kind.equals("get-1m") ? 1 << 20 : 1 << 10;
    byte[] expected = content(size);
    if (kind.equals("readme")) {
      // Each URL is new, or dedupe would answer most calls without the wire.
      AtomicLong next = new AtomicLong();
      return () ->
          Arrays.equals(client.get("/" + size + "?n=" + next.getAndIncrement()).call(), expected);
    }
    Callable<byte[]> get = client.get("/" + size);
    return () -> Arrays.equals(get.call(), expected);
  }

  @Override
  public String toString() {
    return kind + '@' + threads;
  }
}
