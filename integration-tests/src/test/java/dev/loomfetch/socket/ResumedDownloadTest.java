package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.loomfetch.FetchException;
import dev.loomfetch.GuardException;
import dev.loomfetch.Hooks;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Response;
import dev.loomfetch.ValidationException;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.Progress;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Retry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.Duration;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("slow")
class ResumedDownloadTest extends CallFixture {
  private static final String OLD = "0123456789";
  private static final String NEW = "abcdefghij";
  private static final String[] V1 = {"ETag", "\"1\""};
  private static final String[] V2 = {"ETag", "\"2\""};
  private static final String NOON = "Sat, 09 Mar 2024 12:00:00 GMT";

  @TempDir Path folder;
  private final List<Progress> progress = new CopyOnWriteArrayList<>();

  private Path file() {
    return folder.resolve("file");
  }

  private static String[] plus(String[] headers, String... more) {
    return Stream.concat(Stream.of(headers), Stream.of(more)).toArray(String[]::new);
  }

  /** Declares {@code length} bytes, and hangs up once the client has written {@code sent}. */
  private ScriptedServer.Script cut(int status, String sent, int length, String... headers) {
    return x -> {
      x.head(status, plus(headers, "Content-Length", String.valueOf(length)));
      x.write(sent);
      Await.until("the bytes to be saved", () -> unfinished().endsWith(sent));
      x.close();
    };
  }

  private String unfinished() {
    try (Stream<Path> files = Files.list(folder)) {
      Path part = files.filter(one -> one.toString().endsWith(".part")).findFirst().orElse(null);
      return part == null ? "none" : Files.readString(part);
    } catch (IOException gone) {
      return "none";
    }
  }

  private static ScriptedServer.Script range(String body, String range, String... headers) {
    return reply(206, body, plus(headers, "Content-Range", "bytes " + range));
  }

  private Call call(String transport, ScriptedServer server, int retries) {
    return client(transport, server)
        .get("/")
        .onDownloadProgress(progress::add)
        .plugin(Retry.builder().maxRetries(retries).delay(Duration.ZERO).build());
  }

  private static List<String> ranges(ScriptedServer server) {
    return server.requests().stream().map(r -> r.header("Range").orElse("all")).toList();
  }

  @OnEachTransport
  void goesOnFromWhereItWasAndProgressNeverJumpsBack(String transport) {
    ScriptedServer server =
        serve(
            cut(200, "012", 10, V1),
            reply(503, "busy"),
            cut(206, "34", 7, plus(V1, "Content-Range", "bytes 3-9/10")),
            range("56", "5-6/10", V1),
            range("789", "7-9/10", V1));
    AtomicInteger retries = new AtomicInteger();
    Hooks counting =
        new Hooks() {
          @Override
          public void onRetry(
              PendingRequest call, int attempt, FetchException cause, Duration delay) {
            retries.incrementAndGet();
          }
        };
    Response head = call(transport, server, 2).hooks(counting).download(file());
    assertThat(file()).hasContent(OLD);
    assertThat(head.status()).isEqualTo(200);
    assertThat(ranges(server))
        .containsExactly("all", "bytes=3-", "bytes=3-", "bytes=5-", "bytes=7-");
    assertThat(server.awaitRequest(2).header("If-Range")).contains("\"1\"");
    assertThat(retries).hasValue(3);
    assertThat(progress).extracting(Progress::bytes).isSorted().endsWith(10L);
    assertThat(progress)
        .allMatch(one -> one.total().orElseThrow() == 10)
        .filteredOn(Progress::isDone)
        .hasSize(1);
  }

  /** The JDK's client drops what it holds when a connection breaks. */
  @ParameterizedTest
  @ValueSource(strings = {"jetty", "apache"})
  void bytesThatArriveWithTheBreakAreKept(String transport) {
    ScriptedServer server =
        serve(
            x -> {
              int at = x.request().number() - 1;
              String[] rest = plus(V1, "Content-Length", String.valueOf(10 - at));
              x.head(at == 0 ? 200 : 206, plus(rest, "Content-Range", "bytes " + at + "-9/10"));
              x.write(OLD.substring(at, at + 1));
              x.close();
            });
    call(transport, server, 1).download(file());
    assertThat(file()).hasContent(OLD);
    assertThat(server.requestCount()).isEqualTo(10);
  }

  @OnEachTransport
  void twoVersionsAreNeverSpliced(String transport) {
    List<ScriptedServer.Script> answersToTheRange =
        List.of(
            reply(200, NEW, V2),
            range("defghij", "3-9/10", V2),
            range("defghij", "3-9/10"),
            range("cdefghij", "2-9/10", V1),
            range("defghijk", "3-10/11", V1),
            range("defg", "3-9/10", V1),
            reply(206, "defghij", V1),
            reply(202, "wait"),
            x -> x.reply(204),
            reply(416, ""));
    for (ScriptedServer.Script answer : answersToTheRange) {
      call(transport, serve(cut(200, "012", 10, V1), answer, reply(200, NEW, V2)), 1)
          .download(file());
      assertThat(file()).hasContent(NEW);
    }
  }

  @OnEachTransport
  void aReplyThatIsNotTheFileLeavesTheOldOne(String transport) throws IOException {
    Files.writeString(file(), "old");
    Call part = call(transport, serve(range("012", "0-2/10", V1)), 1);
    assertThat(thrown(NetworkException.class, () -> part.download(file())))
        .hasMessageContaining("asked for no range");
    for (String[] validator : List.of(V1, new String[0])) {
      Call accepted = call(transport, serve(cut(200, "012", 10, validator), reply(202, "wait")), 1);
      assertThat(thrown(HttpStatusException.class, () -> accepted.download(file())).status())
          .isEqualTo(202);
    }
    Call unchanged = call(transport, serve(reply(304, "")), 1).validateStatus(code -> code < 400);
    assertThat(unchanged.download(file()).status()).isEqualTo(304);
    assertThat(folder.toFile().list()).containsExactly("file");
    assertThat(file()).hasContent("old");

    for (String header : List.of("Range", "X-MS-Range")) {
      call(transport, serve(range("012", "0-2/10")), 1)
          .header(header, "bytes=0-2")
          .download(file());
      assertThat(file()).hasContent("012");
    }
    call(transport, serve(range(NEW, "0-9/10")), 0).download(file());
    assertThat(file()).hasContent(NEW);
  }

  @OnEachTransport
  void aRangeOfAFileOfUnknownLengthIsNotTakenForItsEnd(String transport) {
    ScriptedServer server =
        serve(
            x -> {
              x.startChunks(200, V1);
              x.chunk("012");
              Await.until("the bytes to be saved", () -> unfinished().equals("012"));
              x.close();
            },
            range("34", "3-4/*", V1),
            reply(200, OLD, V1));
    call(transport, server, 1).download(file());
    assertThat(file()).hasContent(OLD);
  }

  @OnEachTransport
  void onlyAStrongValidatorAllowsARange(String transport) {
    String[] settled = {"Last-Modified", NOON, "Date", "Sat, 09 Mar 2024 12:00:05 GMT"};
    for (String[] weak :
        List.of(
            new String[0],
            plus(settled, "ETag", "W/\"1\""),
            new String[] {"Last-Modified", NOON, "Date", NOON})) {
      ScriptedServer server = serve(cut(200, "012", 10, weak), reply(200, NEW));
      call(transport, server, 1).download(file());
      assertThat(ranges(server)).containsExactly("all", "all");
      assertThat(file()).hasContent(NEW);
    }
    ScriptedServer server =
        serve(cut(200, "012", 10, settled), range("3456789", "3-9/10", settled));
    call(transport, server, 1).download(file());
    assertThat(server.awaitRequest(2).header("If-Range")).contains(NOON);
    assertThat(file()).hasContent(OLD);
  }

  @OnEachTransport
  void theRetryPolicyBoundsItAndAFailureLeavesTheOldFile(String transport) throws IOException {
    Files.writeString(file(), "old");
    Map<Integer, Consumer<Call>> requestsUnder =
        Map.of(
            3,
            call -> {},
            1,
            call -> call.plugin(Retry.builder().retryIf(outcome -> false).build()));
    requestsUnder.forEach(
        (requests, policy) -> {
          ScriptedServer server = serve(cut(200, "012", 10, V1));
          Call call = call(transport, server, 2);
          policy.accept(call);
          thrown(NetworkException.class, () -> call.download(file()));
          assertThat(server.requestCount()).isEqualTo(requests);
        });
    ScriptedServer server = serve(cut(200, "012", 10, V1));
    thrown(NetworkException.class, () -> client(transport, server).get("/").download(file()));
    thrown(
        NetworkException.class,
        () -> client(transport, server).post("/").retries(3).download(file()));
    assertThat(server.requestCount()).isEqualTo(2);
    assertThat(folder.toFile().list()).containsExactly("file");
    assertThat(file()).hasContent("old");
  }

  @OnEachTransport
  void aStalledBodyResumesAndTheSizeLimitCountsTheWholeFile(String transport) throws Exception {
    ShortLimit.widenUntilReached(seconds -> stalledBodyResumes(transport, seconds));
  }

  private boolean stalledBodyResumes(String transport, int seconds) throws IOException {
    ScriptedServer server = serve(stallAfter("012", V1), range("3456789", "3-9/10", V1));
    Call call = call(transport, server, 1).readTimeout(seconds + "s").maxStreamBytes(8);
    Throwable failure = catchThrowable(() -> call.download(file()));
    if (ranges(server).equals(List.of("all", "all"))) {
      // The read timed out before the first bytes, so there was nothing to resume.
      Files.deleteIfExists(file());
      return false;
    }
    assertThat(failure).isInstanceOf(GuardException.class).hasMessageContaining("maxStreamBytes");
    assertThat(ranges(server)).containsExactly("all", "bytes=3-");
    assertThat(folder).isEmptyDirectory();
    return true;
  }

  @OnEachTransport
  void theDigestIsCheckedBeforeTheFileIsReplaced(String transport) throws NoSuchAlgorithmException {
    byte[] digest = MessageDigest.getInstance("SHA-256").digest(NEW.getBytes(UTF_8));
    String hex = HexFormat.of().formatHex(digest);
    ScriptedServer server =
        serve(
            cut(200, "012", 10, V1),
            cut(200, "abcd", 10, V2),
            range("efghij", "4-9/10", V2),
            reply(200, NEW));
    Call call = call(transport, server, 2);
    for (String spelling :
        List.of(
            hex,
            "SHA256 (file (1).iso) = " + hex + "\n",
            "SHA2-256(file)= " + hex,
            "\\" + hex + "  two\\nlines",
            "\ufeff" + hex.toUpperCase(Locale.ROOT) + " *file\r\n",
            Base64.getEncoder().encodeToString(digest))) {
      call.download(file(), "sha256", spelling);
    }
    Call tampered = call(transport, serve(reply(200, OLD)), 2);
    assertThat(thrown(ValidationException.class, () -> tampered.download(file(), "SHA-256", hex)))
        .hasMessageContainingAll("GET", hex);
    assertThat(file()).hasContent(NEW);
    assertThat(folder.toFile().list()).containsExactly("file");
    assertThat(thrown(IllegalArgumentException.class, () -> call.download(file(), "SHA-1", hex)))
        .hasMessageContaining("20 bytes");
    assertThat(thrown(IllegalArgumentException.class, () -> call.download(file(), "SHA-7", hex)))
        .hasMessageContaining("SHA-7");
  }
}
