package dev.loomfetch.examples.manual;

import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.Feed;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.ServerSentEvent;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;

/** The code of docs/streams.md. */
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
}
