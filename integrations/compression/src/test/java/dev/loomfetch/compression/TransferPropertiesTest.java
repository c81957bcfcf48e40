package dev.loomfetch.compression;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.HttpStatusException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.ValidationException;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.CookieJar;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.compression.FaultyOrigin.Fault;
import dev.loomfetch.compression.FaultyOrigin.Habits;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.TokenAuth;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Resumed downloads and all four codings, beside generated plugins and faults. It stands in this
 * module because a decoder on the class path changes what every other test's client offers.
 *
 * <p>{@code -Dproperties.times=N} plays N times as many scenarios, and {@code -Dproperties.seed=S}
 * generates others.
 */
@Tag("slow")
class TransferPropertiesTest {
  private static final int SCENARIOS = 50 * Integer.getInteger("properties.times", 1);
  private static final byte[] OLD = "old".getBytes(UTF_8);

  @TempDir Path folder;
  private int rangesServed;
  private int hits;

  private enum Extra {
    DEDUPE,
    COOKIES,
    CIRCUIT,
    BULKHEAD
  }

  private record Scenario(
      int size,
      Habits habits,
      List<Fault> faults,
      String cache,
      List<Extra> extras,
      boolean enoughRetries,
      boolean digest) {

    static Scenario random(Random random) {
      List<Fault> faults = new ArrayList<>();
      for (int pairs = random.nextInt(4); pairs > 0; pairs--) {
        // Most faults show only in the request that follows a cut.
        faults.add(Fault.CUT);
        faults.add(oneOf(random, List.of(Fault.values())));
      }
      return new Scenario(
          oneOf(random, List.of(40, 9_000, 200_000, 200_000)),
          new Habits(
              oneOf(random, List.of("gzip", "deflate", "br", "zstd")),
              random.nextInt(4) == 0,
              oneOf(random, List.of("max-age=600", "no-cache", "no-store")),
              random.nextDouble()),
          faults,
          oneOf(random, List.of("none", "http", "ttl")),
          Stream.of(Extra.values()).filter(unused -> random.nextBoolean()).toList(),
          random.nextInt(4) > 0,
          random.nextBoolean());
    }

    private static <T> T oneOf(Random random, List<T> choices) {
      return choices.get(random.nextInt(choices.size()));
    }
  }

  private interface Property {
    void check(Scenario scenario, FaultyOrigin origin, FetchClient api) throws Exception;
  }

  @ParameterizedTest
  @ValueSource(strings = {"jdk", "jetty", "apache"})
  void aDownloadLeavesTheNewestVersionWholeOrTheOldFile(String transport) {
    play(transport, this::download);
    assertThat(rangesServed).isPositive();
  }

  @ParameterizedTest
  @ValueSource(strings = {"jdk", "jetty", "apache"})
  void everyReaderGetsOneWholeVersionAndSeesAGzippedWrite(String transport) {
    play(transport, this::readAndWrite);
    assertThat(hits).isPositive();
  }

  private void download(Scenario scenario, FaultyOrigin origin, FetchClient api) throws Exception {
    Path file = Files.write(folder.resolve("file"), OLD);
    Call call = api.get("/file");
    if (!scenario.enoughRetries()) {
      call.plugin(retries(1));
    }
    byte[] digest = MessageDigest.getInstance("SHA-256").digest(origin.content(0));
    byte[] expected = OLD;
    try {
      if (scenario.digest()) {
        call.download(file, "SHA-256", HexFormat.of().formatHex(digest));
        assertThat(origin.version).as("only the first version has the digest").hasValue(0);
      } else {
        call.download(file);
      }
      expected = origin.content(origin.version.get());
    } catch (ValidationException mismatch) {
      assertThat(origin.version).as("the first version has the digest").hasPositiveValue();
    } catch (NetworkException | HttpStatusException failure) {
      if (scenario.enoughRetries()) {
        throw failure;
      }
    }
    assertThat(Arrays.mismatch(Files.readAllBytes(file), expected))
        .as("the first wrong byte")
        .isEqualTo(-1);
    assertThat(folder.toFile().list()).containsExactly("file");
    rangesServed += origin.rangesServed.get();
  }

  private void readAndWrite(Scenario scenario, FaultyOrigin origin, FetchClient api)
      throws Exception {
    Callable<byte[]> read = () -> api.get("/file").bytes();
    try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      for (Future<byte[]> body : threads.invokeAll(List.of(read, read, read))) {
        assertWhole(body.get(), origin, 0);
      }
    }
    try (Response streamed = api.get("/file").stream()) {
      assertWhole(streamed.bodyStream().readAllBytes(), origin, 0);
    } catch (NetworkException | IOException cut) {
      assertThat(scenario.faults()).contains(Fault.CUT);
    }
    if (!scenario.habits().storedPacked()) {
      // A packed entry of another reader must not reach one that cannot unpack it.
      assertWhole(api.get("/file").decompress(false).bytes(), origin, 0);
    }
    byte[] upload = origin.content(-1);
    RequestBody body =
        scenario.size() > 10_000
            ? RequestBody.ofFile(Files.write(folder.resolve("upload"), upload), "text/plain")
            : RequestBody.of(upload, "text/plain");
    api.put("/file").gzipRequestBody(true).body(body).discard();
    assertThat(origin.uploads).containsExactly(upload);
    int written = origin.version.get();
    assertWhole(read.call(), origin, written);
    Response again = api.get("/file").send();
    assertWhole(again.bytes(), origin, written);
    hits += again.source() == Response.Source.NETWORK ? 0 : 1;
  }

  private static void assertWhole(byte[] body, FaultyOrigin origin, int oldest) {
    assertThat(IntStream.rangeClosed(oldest, origin.version.get()))
        .as("the versions that a body of %d bytes may be", body.length)
        .anyMatch(version -> Arrays.equals(body, origin.content(version)));
  }

  private static void play(String transport, Property property) {
    Random random = new Random(Long.getLong("properties.seed", 7));
    try (FetchClient root = FetchClient.builder().transport(transport).build()) {
      for (int i = 0; i < SCENARIOS; i++) {
        Scenario scenario = Scenario.random(random);
        FaultyOrigin origin =
            new FaultyOrigin(scenario.size(), scenario.habits(), scenario.faults());
        try (ScriptedServer server = ScriptedServer.start(origin);
            FetchClient api = client(root.derive().baseUrl(server.url()), scenario, origin)) {
          property.check(scenario, origin, api);
        } catch (Exception | AssertionError broken) {
          throw new AssertionError("Broken by " + scenario + ": " + broken, broken);
        }
      }
    }
  }

  private static FetchClient client(
      FetchClient.Builder builder, Scenario scenario, FaultyOrigin origin) {
    builder.plugin(retries(scenario.faults().size() + 1));
    builder.plugin(TokenAuth.bearer(() -> "first", () -> origin.token));
    switch (scenario.cache()) {
      case "http" -> builder.plugin(Cache.http());
      case "ttl" ->
          builder.plugin(
              Cache.builder().ttl(Duration.ZERO).revalidateFor(Duration.ofHours(1)).build());
      default -> {}
    }
    for (Extra extra : scenario.extras()) {
      switch (extra) {
        case DEDUPE -> builder.plugin(Dedupe.create());
        case COOKIES -> builder.cookies(CookieJar.create());
        case CIRCUIT -> builder.plugin(CircuitBreaker.of(20, Duration.ofHours(1)));
        // With one permit, a reply that is not closed stalls the next call.
        case BULKHEAD -> builder.plugin(Bulkhead.of(1, 8));
      }
    }
    return builder.build();
  }

  private static Retry retries(int count) {
    return Retry.builder().maxRetries(count).delay(Duration.ZERO).build();
  }
}
