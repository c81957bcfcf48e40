package dev.loomfetch.bench.transfer;

import dev.loomfetch.RequestBody;
import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Row;
import dev.loomfetch.client.FetchClient;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/** One transport's JVM: a download to a file, and an upload of that file. */
final class TransferRun {
  private TransferRun() {}

  /** Takes the subject, the server's URL, a folder for the file, and the size in MiB. */
  public static void main(String[] args) {
    ChildJvm.report(
        () -> run(args[0], args[1], Path.of(args[2], "file"), Integer.parseInt(args[3])));
  }

  private static List<Row> run(String subject, String url, Path file, int mib) throws IOException {
    if (subject.equals("curl")) {
      try {
        return List.of(download(subject, file, mib, () -> curl(url + "/file", file)));
      } finally {
        Files.deleteIfExists(file);
      }
    }
    try (FetchClient client =
        FetchClient.builder()
            .transport(subject.replace("loomfetch-", ""))
            .baseUrl(url)
            .timeout(Duration.ofMinutes(10))
            .build()) {
      Row down = download(subject, file, mib, () -> client.get("/file").download(file));
      RequestBody body = RequestBody.ofFile(file, "application/octet-stream");
      return List.of(
          down, timed("upload", subject, mib, () -> client.put("/file").body(body).discard()));
    } finally {
      Files.deleteIfExists(file);
    }
  }

  private static Row download(String subject, Path file, int mib, Runnable transfer)
      throws IOException {
    Row row = timed("download", subject, mib, transfer);
    try (InputStream in = Files.newInputStream(file)) {
      if (!Transfer.isContent(in, mib)) {
        throw new IOException("The downloaded file is not what the server sent");
      }
    }
    return row;
  }

  private static void curl(String url, Path file) {
    try {
      new ProcessBuilder("curl", "-q", "-sSf", "--noproxy", "*", "-o", file.toString(), url)
          .inheritIO()
          .start()
          .onExit()
          .join();
    } catch (IOException e) {
      throw new UncheckedIOException("This benchmark needs curl", e);
    }
  }

  private static Row timed(String workload, String subject, int mib, Runnable transfer) {
    long start = System.nanoTime();
    transfer.run();
    Row row =
        Row.of(workload, subject)
            .add("mib", mib)
            .add(Row.MIB_RATE, mib * 1e9 / (System.nanoTime() - start));
    return row.ours()
        ? row.add("heapLimitMib", Runtime.getRuntime().maxMemory() / (double) (1 << 20))
        : row;
  }
}
