package dev.loomfetch.examples.programs;

import dev.loomfetch.Url;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Progress;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.function.BiConsumer;

/** Downloads files a few at a time, each on a virtual thread, and reports their progress. */
public final class Downloader {
  private final FetchClient client;
  // Not a Bulkhead: a wait in its queue counts against the call's timeout, and this may be long.
  private final Semaphore slots;

  /** Uses a client that the caller closes. */
  public Downloader(FetchClient client, int atOnce) {
    this.client = client;
    this.slots = new Semaphore(atOnce);
  }

  /** Fills each file from its URL and returns the failures. Many threads call the listener. */
  public Map<Path, RuntimeException> downloadAll(
      Map<Path, Url> files, BiConsumer<Path, Progress> listener) {
    Map<Path, RuntimeException> failures = new ConcurrentHashMap<>();
    try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      for (Map.Entry<Path, Url> entry : files.entrySet()) {
        Path file = entry.getKey();
        threads.execute(
            () -> {
              try {
                download(entry.getValue(), file, listener);
              } catch (RuntimeException e) {
                failures.put(file, e);
              }
            });
      }
    }
    return Map.copyOf(failures);
  }

  private void download(Url url, Path file, BiConsumer<Path, Progress> listener) {
    slots.acquireUninterruptibly();
    try {
      client
          .request("GET", url)
          .retries(2)
          .onDownloadProgress(progress -> listener.accept(file, progress))
          .download(file);
    } finally {
      slots.release();
    }
  }
}
