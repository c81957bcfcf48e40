package dev.loomfetch.client;

import dev.loomfetch.DecodeException;
import dev.loomfetch.FetchException;
import dev.loomfetch.Response;
import dev.loomfetch.content.LineReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Type;
import java.nio.charset.CharacterCodingException;
import org.jspecify.annotations.Nullable;

/**
 * Items that are read line by line from one streamed call. A failure to parse ends that call, so
 * its hooks and error mappers see it as they would a broken connection.
 */
final class LineFeed<T> implements Feed.Items<T> {
  /** Makes one item from as many lines as it needs, and returns null at the end. */
  interface Parser<T> {
    @Nullable T next(LineReader lines, LineFeed<T> from) throws IOException;
  }

  final CallFlow flow;
  private final Response streamed;
  private final Response head;
  private final LineReader lines;
  private final Parser<T> parser;

  /** Runs {@code flow}, and throws what it throws. */
  LineFeed(CallFlow flow, LineReader.Format format, Parser<T> parser) {
    this.flow = flow;
    this.streamed = (Response) flow.run();
    this.head = streamed.toBuilder().body(new byte[0]).build();
    this.lines = new LineReader(streamed, flow.config().maxEventBytes, format);
    this.parser = parser;
  }

  static Feed<String> lines(Call call) {
    return new Feed<>(
        new LineFeed<String>(
            new CallFlow(call, Reading.FEED),
            LineReader.Format.TEXT,
            (lines, from) -> lines.next()));
  }

  static <T> Feed<T> ndjson(Call call, Type type) {
    Reading reading = Reading.json(type);
    Parser<T> parser =
        (lines, from) -> {
          String line;
          do {
            line = lines.next();
          } while (line != null && line.isBlank());
          return line == null ? null : Reading.<T>cast(from.decode(line, reading));
        };
    return new Feed<>(
        new LineFeed<>(new CallFlow(call, Reading.FEED), LineReader.Format.JSON, parser));
  }

  /** Decodes, maps and validates JSON that ended in the line last read. */
  Object decode(String json, Reading reading) {
    Config config = flow.config();
    Object item = config.json.decodeLine(json, lines.lineNumber(), reading.type(), head);
    return reading.refine(item, head, config);
  }

  @Override
  public @Nullable T next() {
    try {
      // Lines that arrived before an abort are not given out after it.
      FetchException earlier = flow.failure();
      if (earlier != null) {
        throw earlier;
      }
      return parser.next(lines, this);
    } catch (FetchException e) {
      throw flow.failStream(e);
    } catch (CharacterCodingException e) {
      throw flow.failStream(
          new DecodeException(
              "answered bytes that are not of its charset, after line "
                  + lines.lineNumber()
                  + "; the server must name the charset in Content-Type",
              head,
              e));
    } catch (IOException e) {
      throw flow.failStream(new UncheckedIOException(e));
    }
  }

  /** Ends the call as a success before its body has ended. */
  void finishEarly() {
    try {
      flow.drain(streamed);
    } catch (RuntimeException e) {
      // Every item has arrived, so only the connection is lost.
    }
  }

  @Override
  public Response response() {
    return head;
  }

  @Override
  public void close() {
    streamed.close();
  }
}
