package dev.loomfetch.content;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.DecodeException;
import dev.loomfetch.GuardException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Response;
import dev.loomfetch.url.Field;
import dev.loomfetch.wire.Buffering;
import dev.loomfetch.wire.Inflating;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.StringJoiner;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.GZIPOutputStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;

/** Each reader gives back what was written, however the bytes are split, and survives noise. */
class ParserPropertiesTest {
  /** Gives its bytes in pieces of random length. */
  private static InputStream split(byte[] bytes, long seed) {
    Random random = new Random(seed);
    return new FilterInputStream(new ByteArrayInputStream(bytes)) {
      @Override
      public int read(byte[] buffer, int offset, int length) throws IOException {
        return super.read(buffer, offset, Math.min(length, 1 + random.nextInt(4)));
      }

      @Override
      public int available() {
        return 0;
      }
    };
  }

  private static LineReader reader(byte[] bytes, long seed, boolean json) {
    return new LineReader(
        Response.builder(200).body(split(bytes, seed)).build(),
        1 << 20,
        json ? LineReader.Format.JSON : LineReader.Format.TEXT);
  }

  private static List<EventParser.Event> events(LineReader lines) throws IOException {
    EventParser parser = new EventParser();
    List<EventParser.Event> events = new ArrayList<>();
    for (EventParser.Event event; (event = parser.next(lines)) != null; ) {
      events.add(event);
    }
    return events;
  }

  @Provide
  Arbitrary<List<String>> texts() {
    return Arbitraries.of("a", " ", ":", "é", "表", "🙂", "%", "+", "&", "=", "\"", "\\")
        .list()
        .ofMaxSize(8)
        .map(parts -> String.join("", parts))
        .list()
        .ofMaxSize(6);
  }

  @Provide
  Arbitrary<String> endings() {
    return Arbitraries.of("\n", "\r\n", "\r");
  }

  @Provide
  Arbitrary<Charset> charsets() {
    return Arbitraries.of(UTF_8, StandardCharsets.UTF_16LE, StandardCharsets.UTF_16BE);
  }

  @Provide
  Arbitrary<byte[]> noise() {
    return Arbitraries.of(
            "data", "id", "event", "retry", ":", " ", "\n", "\r", "9", "\u00ef", "\u00ff", "\u00fe",
            "\0", "{", "}", "%", "=", "&")
        .list()
        .ofMaxSize(40)
        .map(parts -> String.join("", parts).getBytes(ISO_8859_1));
  }

  @Property(seed = "7", tries = 300)
  void eventsRoundTrip(
      @ForAll("texts") List<String> texts,
      @ForAll("endings") String end,
      @ForAll("charsets") Charset charset,
      @ForAll long seed)
      throws IOException {
    StringBuilder stream = new StringBuilder("\ufeff");
    texts.forEach(
        text ->
            stream.append(
                String.join(end, ": " + text, "id: " + text, "data: " + text, "data: x", "", "")));
    assertThat(events(reader(stream.toString().getBytes(charset), seed, false)))
        .isEqualTo(
            texts.stream()
                .map(text -> new EventParser.Event("message", text + "\nx", text))
                .toList());
  }

  @Property(seed = "7", tries = 300)
  void ndjsonRoundTrips(
      @ForAll("texts") List<String> texts,
      @ForAll("endings") String end,
      @ForAll("charsets") Charset charset,
      @ForAll long seed)
      throws IOException {
    StringJoiner stream = new StringJoiner(end, "\ufeff", "");
    for (String text : texts) {
      stream.add(new String(JsonReplies.DEFAULT.codec().write(text), UTF_8));
    }
    LineReader lines = reader(stream.toString().getBytes(charset), seed, true);
    List<Object> read = new ArrayList<>();
    for (String line; (line = lines.next()) != null; ) {
      read.add(
          JsonReplies.DEFAULT.decodeLine(
              line, lines.lineNumber(), String.class, Response.of(200, new byte[0])));
    }
    assertThat(read).isEqualTo(texts);
  }

  @Property(seed = "7", tries = 1000)
  void noiseGivesTheSameEventsHoweverItIsSplit(@ForAll("noise") byte[] noise, @ForAll long seed)
      throws IOException {
    assertThat(events(reader(noise, seed, false)))
        .isEqualTo(
            events(new LineReader(Response.of(200, noise), 1 << 20, LineReader.Format.TEXT)));
  }

  @Property(seed = "7", tries = 1000)
  void noiseIsNdjsonOrADocumentedFailure(@ForAll("noise") byte[] noise, @ForAll long seed)
      throws IOException {
    LineReader lines = reader(noise, seed, true);
    try {
      for (String line; (line = lines.next()) != null; ) {
        assertThat(
                JsonReplies.DEFAULT.decodeLine(
                    line, lines.lineNumber(), Object.class, Response.of(200, noise)))
            .isNotNull();
      }
    } catch (DecodeException e) {
      assertThat(e).hasMessageContaining("line " + lines.lineNumber());
    } catch (java.nio.charset.CharacterCodingException e) {
      assertThat(new String(noise, ISO_8859_1)).containsPattern("[\\x00\\x80-\\xff]");
    }
  }

  @Property(seed = "7", tries = 300)
  void formsRoundTrip(@ForAll("texts") List<String> names, @ForAll("texts") List<String> values) {
    List<Field> fields = new ArrayList<>();
    Map<String, List<String>> expected = new LinkedHashMap<>();
    for (int i = 0; i < Math.min(names.size(), values.size()); i++) {
      fields.add(new Field(names.get(i), -1, values.get(i)));
      expected.computeIfAbsent(names.get(i), name -> new ArrayList<>()).add(values.get(i));
    }
    assertThat(
            UrlEncodedForm.read(
                Response.of(200, UrlEncodedForm.write(fields, Field::key).bytes().orElseThrow())))
        .isEqualTo(expected);
  }

  @Property(seed = "7", tries = 500)
  void noiseIsAlwaysAForm(@ForAll("noise") byte[] noise) {
    assertThat(UrlEncodedForm.read(Response.of(200, noise)).values())
        .allMatch(values -> !values.isEmpty());
  }

  @Property(seed = "7", tries = 300)
  void compressionRoundTripsAndDamageIsNeverTakenForData(
      @ForAll @Size(max = 300) byte[] plain, @ForAll @IntRange(max = 2) int kind, @ForAll long seed)
      throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out =
        kind == 0
            ? new GZIPOutputStream(bytes)
            : new DeflaterOutputStream(bytes, new Deflater(6, kind == 2))) {
      out.write(plain);
    }
    byte[] packed = bytes.toByteArray();
    List<String> coding = List.of(kind == 0 ? "gzip" : "deflate");
    assertThat(Inflating.undo(coding, split(packed, seed)).readAllBytes()).isEqualTo(plain);
    byte[] cut = Arrays.copyOf(packed, 1 + new Random(seed).nextInt(packed.length - 1));
    assertThatThrownBy(() -> Inflating.undo(coding, split(cut, seed)).readAllBytes())
        .isInstanceOf(NetworkException.class);
  }

  @Property(seed = "7", tries = 300)
  void bufferingHoldsExactlyToItsLimit(
      @ForAll @IntRange(max = 20_000) int size,
      @ForAll @IntRange(min = -2, max = 2) int slack,
      @ForAll boolean declared)
      throws IOException {
    byte[] body = new byte[size];
    new Random(size).nextBytes(body);
    int limit = Math.max(0, size + slack);
    if (limit >= size) {
      assertThat(Buffering.readAll(split(body, size), declared ? size : -1, limit)).isEqualTo(body);
    } else {
      assertThatThrownBy(() -> Buffering.readAll(split(body, size), declared ? size : -1, limit))
          .isInstanceOf(GuardException.class);
    }
  }
}
