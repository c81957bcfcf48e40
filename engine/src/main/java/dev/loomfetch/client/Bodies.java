package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.content.GzippedBody;
import dev.loomfetch.content.Pipe;
import dev.loomfetch.content.UrlEncodedForm;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Makes the bodies that are written as they are sent, and puts any body on its request. */
final class Bodies {
  private static final String NDJSON = "application/x-ndjson";

  /** The formats that cannot pass for each other. */
  private enum Format {
    JSON,
    JSON_LINES,
    FORM,
    OTHER,
    UNSPECIFIC
  }

  private Bodies() {}

  /** Returns a body whose writer runs for each attempt. */
  static Function<Config, RequestBody> repeatable(
      String type, Function<Config, Pipe.Producer> writer) {
    Headers.of("Content-Type", type);
    return config ->
        RequestBody.ofSource(() -> new Pipe(writer.apply(config), config.context, () -> {}), type);
  }

  /** Returns a body whose writer runs at most once, however often the call is run or copied. */
  static Function<Config, RequestBody> once(
      String type, Function<Config, Pipe.Producer> writer, Runnable ifNeverRun) {
    Headers.of("Content-Type", type);
    AtomicReference<@Nullable RequestBody> made = new AtomicReference<>();
    return config ->
        requireNonNull(
            made.updateAndGet(
                known ->
                    known != null
                        ? known
                        : RequestBody.ofStream(
                            new Pipe(writer.apply(config), config.context, ifNeverRun), type)));
  }

  static Function<Config, RequestBody> ndjson(Iterable<?> items) {
    requireNonNull(items, "items");
    Function<Config, Pipe.Producer> writer =
        config -> out -> writeLines(items.iterator(), config, out);
    // Any other Iterable, such as a Feed, may give fewer items the second time.
    return items instanceof Collection
        ? repeatable(NDJSON, writer)
        : once(NDJSON, writer, () -> {});
  }

  static Function<Config, RequestBody> ndjson(Stream<?> items) {
    return once(
        NDJSON,
        config ->
            out -> {
              try (items) {
                writeLines(items.iterator(), config, out);
              }
            },
        items::close);
  }

  private static void writeLines(Iterator<?> items, Config config, OutputStream out)
      throws IOException {
    while (items.hasNext()) {
      byte[] json = config.json.codec().write(items.next());
      byte[] line = Arrays.copyOf(json, json.length + 1);
      // A codec may indent. Inside a JSON string a line break is always escaped, so these are not.
      for (int i = 0; i < json.length; i++) {
        line[i] = json[i] == '\n' || json[i] == '\r' ? (byte) ' ' : json[i];
      }
      line[json.length] = '\n';
      out.write(line);
    }
  }

  /**
   * Returns {@code request} with {@code body}, compressed if the settings say so. A {@code
   * Content-Type} that is only inherited gives way to a body of another format.
   */
  static Request attach(Request request, RequestBody body, Config config, boolean typeIsInherited) {
    Headers headers = request.headers();
    String given = typeIsInherited ? headers.first("Content-Type").orElse(null) : null;
    if (given != null && contradicts(formatOf(given), formatOf(body.mediaType()))) {
      request = request.withHeaders(headers.without("Content-Type"));
    }
    Request plain = request.withBody(body);
    // A spent body stays as it is, so that it is still known to be spent.
    boolean compress =
        config.gzipRequestBody
            && body.length() != 0
            && !headers.contains("Content-Encoding")
            && plain.canResend();
    return compress
        ? request.withHeader("Content-Encoding", "gzip").withBody(GzippedBody.of(body))
        : plain;
  }

  /** An API may want its JSON labelled as anything at all, so only a known format is overruled. */
  private static boolean contradicts(Format inherited, Format body) {
    return inherited != body
        && body != Format.UNSPECIFIC
        && (body == Format.FORM || inherited == Format.FORM || inherited == Format.JSON);
  }

  private static Format formatOf(String mediaType) {
    String type = mediaType.split(";", 2)[0].strip().toLowerCase(Locale.ROOT);
    if (type.isEmpty() || type.equals("text/plain") || type.equals("application/octet-stream")) {
      return Format.UNSPECIFIC;
    } else if (type.equals(UrlEncodedForm.TYPE) || type.startsWith("multipart/")) {
      return Format.FORM;
    } else if (type.contains("ndjson") || type.contains("jsonl")) {
      return Format.JSON_LINES;
    }
    return type.contains("json") ? Format.JSON : Format.OTHER;
  }
}
