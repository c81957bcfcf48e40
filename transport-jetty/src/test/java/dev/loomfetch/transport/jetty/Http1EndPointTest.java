package dev.loomfetch.transport.jetty;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.eclipse.jetty.io.ByteArrayEndPoint;
import org.eclipse.jetty.util.BufferUtil;
import org.junit.jupiter.api.Test;

class Http1EndPointTest {
  private static String read(String reply, int bytesAtOnce) throws IOException {
    ByteArrayEndPoint socket = new ByteArrayEndPoint();
    Http1EndPoint endPoint = new Http1EndPoint(socket, 1024);
    endPoint.expectReply();
    ByteBuffer buffer = BufferUtil.allocate(4096);
    for (int at = 0; at < reply.length(); at += bytesAtOnce) {
      socket.addInput(reply.substring(at, Math.min(reply.length(), at + bytesAtOnce)), ISO_8859_1);
      int before = buffer.remaining();
      assertThat(endPoint.fill(buffer)).isEqualTo(buffer.remaining() - before);
      assertThat(endPoint.fill(buffer)).isZero();
    }
    return BufferUtil.toString(buffer, ISO_8859_1);
  }

  @Test
  void headsAreRewrittenAndTheBodyIsNotWhereverTheBytesAreSplit() throws IOException {
    String body = "\r\nX : a\r\n b\r\n";
    String reply =
        "HTTP/1.1 103 Hints\r\nL : 1\r\n\r\nHTTP/1.1 200 OK\r\nA \t: b : c\r\n \t d\r\n \r\n\te\nF: g\n h\r\n";
    for (int size = 1; size <= reply.length() + body.length(); size++) {
      assertThat(read(reply + body, size))
          .isEqualTo(
              "HTTP/1.1 103 Hints\r\nL: 1\r\n\r\nHTTP/1.1 200 OK\r\nA: b : c d  e\nF: g h\r\n"
                  + body);
    }
  }

  @Test
  void paddingAfterAChunksSizeIsDroppedAndItsDataIsNotWhereverTheBytesAreSplit()
      throws IOException {
    String head = "HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n";
    String reply = head + "A_\r\n1 \r\n2 \r\n3 \r\n01\r\n \r\n2_\r\n4 \r\n0_\r\nT: 1 \r\n\r\n";
    String padded = reply.replace("_", " \t ");
    for (int size = 1; size <= padded.length(); size++) {
      assertThat(read(padded, size)).isEqualTo(reply.replace("_", ""));
    }
  }

  @Test
  void aSpaceDoesNotJoinTwoSizes() {
    assertThatThrownBy(
            () -> read("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1 0\r\n", 100))
        .hasMessageContaining("chunk's size");
  }

  @Test
  void droppedBytesCountTowardsTheLimit() {
    assertThatThrownBy(() -> read("HTTP/1.1 200 OK\r\nA" + " ".repeat(2000), 100))
        .hasMessageContaining("maxHeaderBytes");
  }
}
