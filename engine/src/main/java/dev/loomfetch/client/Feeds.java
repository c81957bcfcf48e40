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

/** Feeds that read one connection line by line. */
final class Feeds {
  /** Makes one item from as many lines as it needs, and returns null at the end. */
  interface Parser<T> {
    @Nullable T next(LineReader lines, Connection<T> from) throws IOException;
  }

  private Feeds() {}

  static Feed<String> lines(Call call) {
    return new Feed<>(
        new Connection<String>(
            new CallFlow(call, Reading.FEED), false, (lines, from) -> lines.next()));
  }

  static <T> Feed<T> ndjson(Call call, Type type) {
    Reading reading = Reading.json(type);
    Parser<T> parser =
        (lines, from) -> {
          String line;
          do {
            line = lines.next();
          } while (line != null && line.isBlank());
          if (line == null) {
            return null;
          }
          Config config = from.flow.config();
          Object item = config.json.decodeLine(line, lines.lineNumber(), type, from.response());
          return Reading.<T>cast(reading.refine(item, from.response(), config));
        };
    return new Feed<>(new Connection<>(new CallFlow(call, Reading.FEED), true, parser));
  }

  /** One streamed call, whose failures are its parser's too. */
  static final class Connection<T> implements Feed.Items<T> {
    final CallFlow flow;
    private final Response streamed;
    private final Response head;
    private final LineReader lines;
    private final Parser<T> parser;

    /** Runs {@code flow}, and throws what it throws. */
    Connection(CallFlow flow, boolean json, Parser<T> parser) {
      this.flow = flow;
      this.streamed = (Response) flow.run();
      this.head = streamed.toBuilder().body(new byte[0]).build();
      this.lines = new LineReader(streamed, flow.config().maxEventBytes, json);
      this.parser = parser;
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

    @Override
    public Response response() {
      return head;
    }

    @Override
    public void close() {
      streamed.close();
    }
  }
}
