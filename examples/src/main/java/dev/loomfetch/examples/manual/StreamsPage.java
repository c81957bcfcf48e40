package dev.loomfetch.examples.manual;

import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.Feed;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.ServerSentEvent;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** The code of docs/streams.md and docs/downloads.md. */
final class StreamsPage {
  record Order(int id, long cents) {}

  private StreamsPage() {}

  static void stream(FetchClient api, OutputStream out) throws IOException {
    try (Response export = api.get("/export").readTimeout("10s").stream()) {
      export.bodyStream().transferTo(out);
    }
  }

  static void files(FetchClient api, Path file) {
    api.get("/backup.tar")
        .onDownloadProgress(progress -> System.out.printf("%.0f%%%n", 100 * progress.fraction()))
        .download(file);
    api.put("/backup.tar")
        .timeout("10m")
        .body(RequestBody.ofFile(file, "application/x-tar"))
        .onUploadProgress(progress -> System.out.println(progress.bytes()))
        .discard();
  }

  static void lines(FetchClient api) {
    try (Feed<String> log = api.get("/log").lines()) {
      log.forEach(System.out::println);
    }
    try (Feed<Order> orders = api.get("/orders.ndjson").ndjson(Order.class)) {
      System.out.println(orders.stream().mapToLong(Order::cents).sum());
    }
  }

  static void events(FetchClient api) {
    try (Feed<ServerSentEvent> events = api.get("/updates").events(5, Duration.ofSeconds(3))) {
      for (ServerSentEvent event : events) {
        if (event.type().equals("order")) {
          System.out.println(event.json(Order.class));
        }
      }
    }
  }

  static void typedEvents(FetchClient api) {
    try (Feed<Order> orders = api.get("/replay").events(Order.class, "[DONE]")) {
      orders.forEach(System.out::println);
    }
  }

  static void written(FetchClient api, Stream<Order> orders, Path folder) {
    api.post("/orders/import").ndjsonBody(orders).discard();
    api.put("/backup.zip").writeBody("application/zip", out -> zip(folder, out)).discard();
  }

  private static void zip(Path folder, OutputStream out) throws IOException {
    try (ZipOutputStream zip = new ZipOutputStream(out);
        Stream<Path> files = Files.list(folder)) {
      for (Path file : files.toList()) {
        zip.putNextEntry(new ZipEntry(folder.relativize(file).toString()));
        Files.copy(file, zip);
      }
    }
  }

  static void resumed(FetchClient api, Path file, String published) {
    api.get("/images/debian.iso").retries(3).download(file, "SHA-256", published);
  }
}
