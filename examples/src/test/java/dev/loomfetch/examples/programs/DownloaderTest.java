package dev.loomfetch.examples.programs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.HttpStatusException;
import dev.loomfetch.Url;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Progress;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DownloaderTest {
  @Test
  void downloadsSideBySideAndReportsProgressAndFailures(@TempDir Path folder) {
    Path found = folder.resolve("found");
    Path missing = folder.resolve("missing");
    Map<Path, Progress> latest = new ConcurrentHashMap<>();
    CountDownLatch bothAsked = new CountDownLatch(2);
    ScriptedServer.Script script =
        exchange -> {
          bothAsked.countDown();
          bothAsked.await();
          exchange.reply(exchange.request().path().equals("/found") ? 200 : 404, new byte[100_000]);
        };
    try (ScriptedServer server = ScriptedServer.start(script);
        FetchClient client = FetchClient.builder().transport("jdk").build()) {
      Url base = Url.parse(server.url());
      Map<Path, Url> files = Map.of(found, base.resolve("found"), missing, base.resolve("missing"));

      Map<Path, RuntimeException> failures =
          new Downloader(client, 2).downloadAll(files, latest::put);

      assertThat(failures).containsOnlyKeys(missing);
      assertThat(failures.get(missing)).isInstanceOf(HttpStatusException.class);
      assertThat(missing).doesNotExist();
      assertThat(found).hasSize(100_000);
      assertThat(latest)
          .hasEntrySatisfying(found, progress -> assertThat(progress.bytes()).isEqualTo(100_000));
    }
  }
}
