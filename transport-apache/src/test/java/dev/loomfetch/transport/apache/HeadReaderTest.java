package dev.loomfetch.transport.apache;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.ParseException;
import org.apache.hc.core5.http.impl.io.DefaultHttpResponseParser;
import org.apache.hc.core5.http.impl.io.SessionInputBufferImpl;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HeadReaderTest {
  /** Each is nearly the one before it, so that a line which is wrongly taken as known shows. */
  private static final List<String> HEADS =
      List.of(
          "HTTP/1.1 200 OK\r\nETag: aa\r\nSet-Cookie: id=1\r\n\r\n",
          "HTTP/1.1 200 OK\r\nETag: aa\r\nSet-Cookie: id=1\r\n\r\n",
          "HTTP/1.1 201 OK\r\nETag: ab\r\nSet-Cookie: id=2\r\n\r\n",
          "HTTP/1.0 201 OK\r\netag: ab\r\nSet-Cookie: id=2\r\n \t more\r\n\tand more\r\n\r\n",
          "\r\n\r\nHTTP/1.1 201\nETag:  b\n\n",
          "HTTP/1.1 201 \r\nETag:xxb\r\nEmpty:\r\nName: Zoë\r\n\r\n",
          "HTTP/1.1 204 No Content\r\n\r\n",
          "HTTP/1.1 200 OK\r\n" + "A: b\r\n".repeat(40) + "L: " + "x".repeat(20_000) + "\r\n\r\n",
          "HTTP/1.1 200 OK\r\nA: b\r\n\r\n");

  private final ReplyInput input = new ReplyInput();
  private final HeadReader reader = new HeadReader();

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 7, 511, 512, 100_000})
  void readsWhatHttpCoreReadsHoweverTheBytesArrive(int bytesAtATime) throws Exception {
    InputStream in = stream(String.join("", HEADS) + "body", bytesAtATime);
    List<String[]> read = new ArrayList<>();
    for (String head : HEADS) {
      reader.read(input, in);
      ClassicHttpResponse expected = parsedByHttpCore(head);
      assertThat(reader.status().getStatusCode()).isEqualTo(expected.getCode());
      assertThat(reader.status().getProtocolVersion()).isEqualTo(expected.getVersion());
      read.add(reader.fields());
    }
    // Compared only now, since a later head must not change an earlier one's fields.
    for (int i = 0; i < HEADS.size(); i++) {
      assertThat(read.get(i))
          .containsExactlyElementsOf(
              Stream.of(parsedByHttpCore(HEADS.get(i)).getHeaders())
                  .flatMap(field -> Stream.of(field.getName(), field.getValue()))
                  .toList());
    }
    assertThat(input.read(in)).isEqualTo('b');
    assertThat(input.capacity()).isLessThanOrEqualTo(ReplyInput.LARGEST);
  }

  @Test
  void endlessEmptyLinesAreRefused() {
    InputStream in = stream("\r\n".repeat(10) + HEADS.getFirst(), 100);
    assertThatThrownBy(() -> reader.read(input, in)).isInstanceOf(ParseException.class);
  }

  private static ClassicHttpResponse parsedByHttpCore(String head) throws Exception {
    return new DefaultHttpResponseParser()
        .parse(new SessionInputBufferImpl(8192), stream(head, head.length()));
  }

  private static InputStream stream(String text, int bytesAtATime) {
    return new ByteArrayInputStream(text.getBytes(ISO_8859_1)) {
      @Override
      public synchronized int read(byte[] target, int offset, int length) {
        return super.read(target, offset, Math.min(length, bytesAtATime));
      }
    };
  }
}
