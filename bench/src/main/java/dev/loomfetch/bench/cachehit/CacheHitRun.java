package dev.loomfetch.bench.cachehit;

import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Row;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One subject on a virtual thread: it stores every path from a real server, and then reads them.
 */
public final class CacheHitRun {
  private static final int PATHS = 256;
  private static final long TURN_NANOS = 200_000_000;
  private static final DateTimeFormatter HTTP_DATE =
      DateTimeFormatter.ofPattern("EEE, dd MMM uuuu HH:mm:ss 'GMT'", Locale.US)
          .withZone(ZoneOffset.UTC);
  private static final byte[] BODY = new byte[1024];

  private final CachingClient client;
  private final List<String> urls;

  private CacheHitRun(CachingClient client, ScriptedServer server) {
    this.client = client;
    this.urls = IntStream.range(0, PATHS).mapToObj(id -> server.url("/v1/users/" + id)).toList();
  }

  /** Takes the subject, the seconds of warm-up and the number of turns. */
  public static void main(String[] args) {
    FutureTask<List<Row>> work =
        new FutureTask<>(
            () ->
                List.of(measure(args[0], Double.parseDouble(args[1]), Integer.parseInt(args[2]))));
    Thread.startVirtualThread(work);
    ChildJvm.report(work::get);
  }

  private static Row measure(String subject, double warmupSeconds, int turns) throws Exception {
    Arrays.fill(BODY, (byte) '7');
    Path folder = Files.createTempDirectory("cache-hit");
    try (ScriptedServer server =
        ScriptedServer.start(
            x ->
                x.reply(
                    200,
                    BODY,
                    "Content-Type",
                    "application/json",
                    "Cache-Control",
                    "private, max-age=86400",
                    "ETag",
                    "\"v1\"",
                    "Date",
                    HTTP_DATE.format(Instant.now()),
                    "Vary",
                    "Accept-Encoding"))) {
      CacheHitRun run = new CacheHitRun(CachingClient.create(subject, folder), server);
      ChildJvm.awaitTurn();
      // Some caches store in the background, so the first rounds may not all hit.
      for (int before = -1, round = 0; before != server.requestCount() && round < 20; round++) {
        before = server.requestCount();
        run.nanosPerHit(0);
      }
      int requests = server.requestCount();
      run.nanosPerHit(Math.round(warmupSeconds * 1e9));
      Row row = Row.of("cache-hit", subject);
      for (int turn = 0; turn < turns; turn++) {
        ChildJvm.awaitTurn();
        row.add(Row.NANOS, run.nanosPerHit(TURN_NANOS));
      }
      if (server.requestCount() != requests) {
        throw new IllegalStateException(subject + " asked the server while it was timed");
      }
      return row;
    } finally {
      delete(folder);
    }
  }

  /** Reads all paths in turn, at least once, and checks each body. */
  private double nanosPerHit(long leastNanos) throws IOException, InterruptedException {
    long start = System.nanoTime();
    long calls = 0;
    do {
      for (String url : urls) {
        if (!Arrays.equals(client.get(url), BODY)) {
          throw new IllegalStateException("A wrong body from " + url);
        }
      }
      calls += PATHS;
    } while (System.nanoTime() - start < leastNanos);
    return (double) (System.nanoTime() - start) / (double) calls;
  }

  private static void delete(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.deleteIfExists(file);
      }
    }
  }
}
