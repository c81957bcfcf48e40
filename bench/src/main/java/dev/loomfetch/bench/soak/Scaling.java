package dev.loomfetch.bench.soak;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.sun.management.ThreadMXBean;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.Dedupe;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;

/**
 * Measures what ten times the size costs, in time and in bytes allocated, for each kind of input on
 * each transport. Linear is 10 and quadratic 100; the exit status is 1 if a ratio passes 25. The
 * loopback server is in this process, so its small share is counted too.
 */
public final class Scaling {
  private static final double WORST_RATIO = 25;
  private static final long MEASURING_NANOS = TimeUnit.MILLISECONDS.toNanos(600);

  /** A request's target and the whole reply to it. */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  private record Sample(String target, byte[] reply) {}

  private record Input(
      String name, int size, IntFunction<Sample> sample, Function<Call, ?> reader) {}

  private record Cost(long nanos, long bytes) {
    Cost least(Cost other) {
      return new Cost(Math.min(nanos, other.nanos), Math.min(bytes, other.bytes));
    }
  }

  private static final String ITEM = "{\"id\":12345,\"name\":\"a name\",\"tags\":[1.5,true]}";

  private static final List<Input> INPUTS =
      List.of(
          new Input("body", 3_000_000, size -> ok("", fill("x", size)), Call::bytes),
          new Input("gzip", 1_000_000, Scaling::gzipped, Call::bytes),
          new Input("lines", 1_000_000, size -> ok("", fill(ITEM + "\n", size)), Scaling::lines),
          new Input("one line", 1_000_000, size -> ok("", fill("x", size)), Scaling::lines),
          new Input(
              "events",
              1_000_000,
              size -> ok("", fill("data: " + ITEM + "\n\n", size)),
              Scaling::events),
          new Input(
              "one event",
              1_000_000,
              size -> ok("", fill("data: " + ITEM + "\n", size) + "\n"),
              Scaling::events),
          new Input(
              "JSON",
              500_000,
              size -> ok("", "[" + fill(ITEM + ",", size) + "0]"),
              call -> call.json(Object.class)),
          new Input("headers", 12_000, Scaling::manyHeaders, Call::bytes),
          new Input(
              "URL",
              10_000,
              size ->
                  new Sample(
                      fill("/é/../a", size / 2) + "?" + fill("k=v&", size / 2), ok("", "").reply()),
              call -> call.query("k", 1).bytes()));

  private Scaling() {}

  /** Runs the measurement. It takes no options. */
  public static void main(String[] arguments) {
    AtomicReference<byte[]> reply = new AtomicReference<>(new byte[0]);
    boolean linear = true;
    try (ScriptedServer server =
        ScriptedServer.builder()
            .recording(false)
            .start(exchange -> exchange.write(requireNonNull(reply.get())))) {
      System.out.println(
          "transport input         bytes       ms  ms at 10x  time ratio  memory ratio");
      for (String transport : List.of("jdk", "jetty", "apache")) {
        try (FetchClient api =
            FetchClient.builder()
                .transport(transport)
                .baseUrl(server.url())
                .plugin(Dedupe.create())
                .plugin(Cache.builder().build())
                .attribute(Cache.MODE, Cache.Mode.REFRESH)
                .build()) {
          for (Input input : INPUTS) {
            linear &= compare(transport, api, input, reply);
          }
        }
      }
    }
    System.out.println(linear ? "PASSED" : "FAILED");
    System.exit(linear ? 0 : 1);
  }

  private static boolean compare(
      String transport, FetchClient api, Input input, AtomicReference<byte[]> reply) {
    Sample small = input.sample().apply(input.size());
    Sample large = input.sample().apply(input.size() * 10);
    Cost ofSmall = new Cost(Long.MAX_VALUE, Long.MAX_VALUE);
    Cost ofLarge = ofSmall;
    long start = System.nanoTime();
    // The sizes take turns and the best run of each counts, so that both are equally warm.
    for (int round = 0; round < 5 || System.nanoTime() - start < MEASURING_NANOS; round++) {
      ofSmall = ofSmall.least(measure(api, input, small, reply));
      ofLarge = ofLarge.least(measure(api, input, large, reply));
    }
    double time = (double) ofLarge.nanos() / (double) ofSmall.nanos();
    double memory = (double) ofLarge.bytes() / (double) ofSmall.bytes();
    System.out.printf(
        "%-9s %-9s %,9d %8.2f %10.2f %11.1f %13.1f%n",
        transport,
        input.name(),
        input.size(),
        (double) ofSmall.nanos() / 1e6,
        (double) ofLarge.nanos() / 1e6,
        time,
        memory);
    return time <= WORST_RATIO && memory <= WORST_RATIO;
  }

  private static Cost measure(
      FetchClient api, Input input, Sample sample, AtomicReference<byte[]> reply) {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    reply.set(sample.reply());
    long bytes = threads.getTotalThreadAllocatedBytes();
    long start = System.nanoTime();
    requireNonNull(input.reader().apply(api.get(sample.target())));
    return new Cost(System.nanoTime() - start, threads.getTotalThreadAllocatedBytes() - bytes);
  }

  private static long lines(Call call) {
    return call.lines().stream().count();
  }

  private static long events(Call call) {
    return call.events().stream().count();
  }

  private static String fill(String piece, int size) {
    return piece.repeat(size / piece.length());
  }

  private static Sample ok(String headers, String body) {
    String head = "HTTP/1.1 200 OK\r\nContent-Length: " + body.length() + "\r\n" + headers + "\r\n";
    return new Sample("/", (head + body).getBytes(ISO_8859_1));
  }

  private static Sample manyHeaders(int size) {
    return ok(
        IntStream.range(0, size / 48)
            .mapToObj("X-Field-%05d: a value\r\nSet-Cookie: name=value\r\n"::formatted)
            .collect(Collectors.joining()),
        "");
  }

  private static Sample gzipped(int size) {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(fill(ITEM, size).getBytes(UTF_8));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return ok("Content-Encoding: gzip\r\n", packed.toString(ISO_8859_1));
  }
}
