package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static dev.loomfetch.plugin.Background.until;
import static dev.loomfetch.plugin.GatedOrigin.reply;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class CacheOnDiskTest extends CacheRules {
  private static final long LIMIT = 1 << 20;

  @TempDir Path directory;

  @Override
  Cache.Builder withBackend(Cache.Builder builder) {
    return builder.directory(directory, LIMIT).storeTimeout(Duration.ofSeconds(20));
  }

  private FetchClient anotherRun() {
    return origin.client(timed(withBackend(Cache.builder())).build());
  }

  private List<Path> files(String subfolder) throws IOException {
    try (Stream<Path> all = Files.walk(directory.resolve("loomfetch-cache").resolve(subfolder))) {
      return all.filter(Files::isRegularFile).toList();
    }
  }

  private long bytesUsed() throws IOException {
    return files("").stream()
        .mapToLong(file -> Math.ceilDiv(file.toFile().length(), 4096) * 4096)
        .sum();
  }

  @Test
  void entriesAndInvalidationsOutliveARun() {
    try (FetchClient first = anotherRun()) {
      first.get("/a").send();
      first.get("/b").send();
      first.put("/b").send();
    }
    use(Cache.builder());
    assertThat(cache.stats().size()).isEqualTo(2);
    assertThat(List.of(get("/a"), get("/b"))).containsExactly("#1", "#4");
    nowMillis.addAndGet(60_000);
    assertThat(cache.stats().size()).isZero();
  }

  @Test
  void theEntriesUsedLongestAgoMakeRoom() throws IOException {
    Files.writeString(directory.resolve("notes.txt"), "mine");
    origin.answer = (request, number) -> reply(200, "x".repeat(number == 1 ? 600_000 : 50_000));
    use(Cache.builder().ttl(Duration.ofHours(1)));
    get("/too-large");
    assertThat(cache.stats().size()).isZero();
    try (FetchClient other = anotherRun()) {
      for (int i = 0; i < 60; i++) {
        nowMillis.addAndGet(1_000);
        get("/favourite");
        (i % 2 == 0 ? client : other).get("/" + i).send();
        assertThat(bytesUsed()).isLessThanOrEqualTo(LIMIT);
      }
    }
    assertThat(origin.count()).isEqualTo(62);
    assertThat(client.get("/59").send().source()).isEqualTo(Response.Source.FRESH_CACHE);
    cache.clear();
    assertThat(files("values")).isEmpty();
    assertThat(directory.resolve("notes.txt")).hasContent("mine");
  }

  @Test
  void writersWhoRaceEndWithinTheLimit() throws Exception {
    origin.answer = (request, number) -> reply(200, "x".repeat(30_000));
    AtomicInteger next = new AtomicInteger();
    List<Future<Boolean>> runs =
        async(
            4,
            () -> {
              try (FetchClient run = anotherRun()) {
                while (next.get() < 300) {
                  run.get("/" + next.incrementAndGet()).send();
                }
              }
              return true;
            });
    for (Future<Boolean> run : runs) {
      run.get();
    }
    assertThat(bytesUsed()).isLessThanOrEqualTo(LIMIT);
  }

  @Test
  @DisabledOnOs(OS.WINDOWS)
  void onlyItsUserCanReadIt() throws IOException {
    Path folder = Files.createDirectory(directory.resolve("loomfetch-cache"));
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxrwxrwx"));
    origin.answer = (request, number) -> reply(200, "hunter2");
    use(Cache.builder());
    client.get("/hunter2").bearerAuth("hunter2").send();
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(folder)))
        .isEqualTo("rwx------");
    assertThat(files("values"))
        .isNotEmpty()
        .allSatisfy(file -> assertThat(file).content(ISO_8859_1).doesNotContain("hunter2"));
  }

  @Test
  void aFileThatIsCutShortIsAMissAndIsReplaced() throws IOException {
    use(Cache.builder());
    get("/a");
    for (String damaged : List.of("e-", "s-")) {
      for (int length : new int[] {0, 12, 20}) {
        for (Path file : files("values")) {
          if (file.getFileName().toString().startsWith(damaged)) {
            Files.write(file, Arrays.copyOf(Files.readAllBytes(file), length));
          }
        }
        String next = "#" + (origin.count() + 1);
        assertThat(List.of(get("/a"), get("/a"))).containsOnly(next);
      }
    }
    assertThat(cache.stats().storeFailures()).isZero();
  }

  @Test
  void whileNothingCanBeWrittenHitsAndInvalidationsGoOn() throws IOException {
    use(Cache.builder());
    get("/a");
    Path drafts = directory.resolve("loomfetch-cache/drafts");
    Files.delete(drafts);
    Files.createFile(drafts);
    assertThat(List.of(get("/b"), get("/b"), get("/a"))).containsExactly("#2", "#3", "#1");
    client.get("/a").attribute(Cache.MODE, Cache.Mode.REFRESH).send();
    assertThat(get("/a")).isEqualTo("#5");
    Files.delete(drafts);
    assertThat(List.of(get("/b"), get("/b"))).containsOnly("#6");
  }

  /** Stores large replies without end, each of one repeated byte. */
  static final class Writer {
    public static void main(String[] args) {
      Cache cache =
          Cache.builder().ttl(Duration.ofDays(1)).directory(Path.of(args[0]), LIMIT).build();
      GatedOrigin origin = new GatedOrigin();
      origin.answer =
          (request, number) -> reply(200, Integer.toString(number % 10).repeat(100_000));
      FetchClient client = origin.client(cache);
      for (int i = 0; i < 100_000; i++) {
        client.get("/" + i % 3).attribute(Cache.MODE, Cache.Mode.REFRESH).send();
      }
    }
  }

  @Test
  void aProcessThatIsKilledLeavesWholeEntries() throws Exception {
    nowMillis.set(System.currentTimeMillis());
    Process writer =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path")
                    + File.pathSeparator
                    + System.getProperty("jdk.module.path", ""),
                Writer.class.getName(),
                directory.toString())
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    use(Cache.builder());
    origin.answer = (request, number) -> reply(503, "");
    try {
      until("the writer has stored all", () -> client.get("/2").send().isSuccess());
      for (int i = 0; i < 50; i++) {
        assertThat(client.get("/" + i % 3).text()).hasSize(100_000);
      }
    } finally {
      writer.destroyForcibly().waitFor();
    }
    for (int i = 0; i < 3; i++) {
      assertThat(client.get("/" + i).text().chars().distinct()).hasSize(1);
    }
    Path draft = Files.createFile(directory.resolve("loomfetch-cache/drafts/left"));
    Files.setLastModifiedTime(draft, FileTime.fromMillis(nowMillis.get()));
    nowMillis.set(System.currentTimeMillis() + 120_000);
    anotherRun().close();
    assertThat(files("drafts")).isEmpty();
  }

  @Test
  void aBadDirectoryIsNamed() throws IOException {
    Path file = Files.createFile(directory.resolve("a-file"));
    assertThatThrownBy(() -> Cache.builder().directory(file, LIMIT).build())
        .isInstanceOf(UncheckedIOException.class)
        .hasMessageContaining("a-file");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Cache.builder().directory(directory, 100))
        .withMessageContaining("1 MiB");
  }
}
