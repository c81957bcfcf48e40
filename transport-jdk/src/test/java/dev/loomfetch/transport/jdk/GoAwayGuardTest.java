package dev.loomfetch.transport.jdk;

import static dev.loomfetch.transport.jdk.Frames.ACK;
import static dev.loomfetch.transport.jdk.Frames.DATA;
import static dev.loomfetch.transport.jdk.Frames.END_HEADERS;
import static dev.loomfetch.transport.jdk.Frames.GOAWAY;
import static dev.loomfetch.transport.jdk.Frames.HEADERS;
import static dev.loomfetch.transport.jdk.Frames.PING;
import static dev.loomfetch.transport.jdk.Frames.PREFACE_LENGTH;
import static dev.loomfetch.transport.jdk.Frames.frame;
import static dev.loomfetch.transport.jdk.Frames.goAway;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.stream.IntStream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLEngineResult;
import javax.net.ssl.SSLException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks the guard's bytes over an engine that encrypts nothing and moves a few at a time. */
@ParameterizedClass(name = "{0} bytes at a time")
@ValueSource(ints = {1, 2, 3, 7, 10, 16, 1000})
class GoAwayGuardTest {
  private static final byte[] PREFACE = new byte[PREFACE_LENGTH];
  private static final byte[] OUR_PING = frame(PING, 0, 0, new byte[8]);
  private static final byte[] ANSWER = frame(PING, ACK, 0, new byte[8]);

  private final int step;
  private String protocol = "h2";
  private final SSLEngine guard;

  GoAwayGuardTest(int step) throws GeneralSecurityException {
    this.step = step;
    this.guard = new GoAwayGuard(new PlainEngine());
  }

  @Test
  void eachLateStreamGetsOnePingBetweenFramesAndItsAnswerRepeatsTheGoAway() throws SSLException {
    send(PREFACE, head(1), head(3));
    byte[] reasoned = frame(GOAWAY, 0, 0, new byte[] {0, 0, 0, 3, 0, 0, 0, 0, 'b', 'y', 'e'});
    byte[] leaving = join(goAway(Integer.MAX_VALUE), reasoned);
    assertThat(receive(leaving)).isEqualTo(leaving);

    byte[] upload = frame(DATA, 0, 3, join(head(9), head(11)));
    assertThat(send(upload, head(5), upload, head(7)))
        .isEqualTo(join(upload, OUR_PING, head(5), upload, OUR_PING, head(7)));
    byte[] download = frame(DATA, 0, 3, join(ANSWER, goAway(1), ANSWER));
    assertThat(receive(join(download, ANSWER, download, ANSWER)))
        .isEqualTo(join(download, goAway(3), download, goAway(3)));
  }

  @Test
  void nothingChangesUntilAStreamIsLate() throws SSLException {
    byte[] early = join(frame(DATA, 0, 1, goAway(1)), frame(PING, 0, 0, new byte[8]), ANSWER);
    assertThat(receive(early)).isEqualTo(early);
    assertThat(send(PREFACE, head(1), head(3))).isEqualTo(join(PREFACE, head(1), head(3)));
    assertThat(receive(join(goAway(5), early))).isEqualTo(join(goAway(5), early));
    assertThat(send(head(5))).isEqualTo(head(5));
  }

  @Test
  void http11IsLeftAlone() throws SSLException {
    protocol = "http/1.1";
    receive(goAway(1));
    assertThat(send(PREFACE, head(3))).isEqualTo(join(PREFACE, head(3)));
  }

  private static byte[] head(int stream) {
    return frame(HEADERS, END_HEADERS, stream, new byte[] {(byte) 0x82});
  }

  private byte[] send(byte[]... parts) throws SSLException {
    byte[] all = join(parts);
    ByteBuffer[] sources =
        IntStream.iterate(0, at -> at < all.length, at -> at + 25)
            .mapToObj(at -> ByteBuffer.wrap(all, at, Math.min(25, all.length - at)))
            .toArray(ByteBuffer[]::new);
    ByteBuffer wire = ByteBuffer.allocate(1000);
    for (int left = all.length; left > 0; ) {
      left -= guard.wrap(sources, wire).bytesConsumed();
    }
    return Arrays.copyOf(wire.array(), wire.position());
  }

  private byte[] receive(byte[] bytes) throws SSLException {
    ByteBuffer wire = ByteBuffer.wrap(bytes);
    ByteBuffer plain = ByteBuffer.allocate(bytes.length);
    while (wire.hasRemaining()) {
      guard.unwrap(wire, plain);
    }
    return plain.array();
  }

  private static byte[] join(byte[]... parts) {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    Arrays.stream(parts).forEach(all::writeBytes);
    return all.toByteArray();
  }

  private final class PlainEngine extends ForwardingEngine {
    PlainEngine() throws GeneralSecurityException {
      super(SSLContext.getDefault().createSSLEngine());
    }

    @Override
    public SSLEngineResult wrap(ByteBuffer[] sources, int offset, int length, ByteBuffer target) {
      int moved = 0;
      for (int i = offset; i < offset + length; i++) {
        for (; moved < step && sources[i].hasRemaining(); moved++) {
          target.put(sources[i].get());
        }
      }
      return new SSLEngineResult(
          SSLEngineResult.Status.OK, SSLEngineResult.HandshakeStatus.NOT_HANDSHAKING, moved, moved);
    }

    @Override
    public SSLEngineResult unwrap(ByteBuffer source, ByteBuffer[] targets, int offset, int length) {
      return wrap(new ByteBuffer[] {source}, 0, 1, targets[offset]);
    }

    @Override
    public String getApplicationProtocol() {
      return protocol;
    }
  }
}
