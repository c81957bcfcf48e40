package dev.loomfetch.transport.jdk;

import java.nio.ByteBuffer;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLEngineResult;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * Rescues an HTTP/2 request that the JDK opens after the server's GOAWAY.
 *
 * <p>The JDK (21 to 25) turns away only the streams that are open when a GOAWAY arrives. One that
 * it reserved before and opens after is ignored by the server, and would wait for ever. Only the
 * connection's plain text shows such a stream, so this engine watches it. It sends a PING ahead of
 * the stream, and gives the answer to the JDK as a repeat of the GOAWAY, which has the same size.
 * The JDK then sends the request on another connection. The repeat carries the server's own last
 * stream, so it cannot disown a request that the server took.
 */
final class GoAwayGuard extends ForwardingEngine {
  private static final int CLIENT_PREFACE = 24;
  private static final byte HEADERS = 1;
  private static final byte PING = 6;
  private static final byte GOAWAY = 7;
  private static final int ACK = 1;
  private static final int TYPE_OFFSET = 3;
  private static final int NONE = Integer.MAX_VALUE;

  private volatile int lastAccepted = NONE;
  private volatile int lastPinged;

  // The JDK runs one wrap at a time, and one unwrap.
  private final FrameCursor sent = new FrameCursor(CLIENT_PREFACE);
  private ByteBuffer ping = ByteBuffer.allocate(0);
  private final FrameCursor received = new FrameCursor(0);
  private @Nullable ByteBuffer repeat;

  GoAwayGuard(SSLEngine engine) {
    super(engine);
  }

  @Override
  public SSLEngineResult wrap(ByteBuffer[] sources, int offset, int length, ByteBuffer target)
      throws SSLException {
    LateStream late = lastAccepted == NONE ? null : findLateStream(sources, offset, length);
    if (late != null && late.distance == 0 && !ping.hasRemaining()) {
      lastPinged = late.id;
      ping = frame(PING, 0);
    }
    if (ping.hasRemaining()) {
      SSLEngineResult result = super.wrap(new ByteBuffer[] {ping}, 0, 1, target);
      return new SSLEngineResult(
          result.getStatus(), result.getHandshakeStatus(), 0, result.bytesProduced());
    }
    if (late == null) {
      return send(sources, offset, length, target);
    }
    // A PING fits only between frames, so this call stops short of the late one.
    int first = offset;
    while (!sources[first].hasRemaining()) {
      first++;
    }
    ByteBuffer source = sources[first];
    int limit = source.limit();
    source.limit((int) Math.min(limit, source.position() + late.distance));
    try {
      return send(sources, first, 1, target);
    } finally {
      source.limit(limit);
    }
  }

  private SSLEngineResult send(ByteBuffer[] sources, int offset, int length, ByteBuffer target)
      throws SSLException {
    int[] starts = positions(sources, offset, length);
    SSLEngineResult result = super.wrap(sources, offset, length, target);
    if (isHttp2()) {
      for (int i = 0; i < length; i++) {
        ByteBuffer source = sources[offset + i];
        sent.pass(source, starts[i], source.position(), index -> {});
      }
    }
    return result;
  }

  /** A stream that the server will ignore, and the number of unsent bytes before it. */
  private static final class LateStream {
    int id;
    long distance;
  }

  private @Nullable LateStream findLateStream(ByteBuffer[] sources, int offset, int length) {
    int known = Math.max(lastAccepted, lastPinged);
    FrameCursor ahead = sent.copy();
    LateStream late = new LateStream();
    long passed = 0;
    for (int i = offset; i < offset + length && late.id == 0; i++) {
      ByteBuffer source = sources[i];
      long base = passed - source.position();
      ahead.pass(
          source,
          source.position(),
          source.limit(),
          index -> {
            long start = base + index - ahead.offset();
            boolean opens = ahead.isAt(HEADERS, FrameCursor.HEADER - 1) && start >= 0;
            if (opens && late.id == 0 && ahead.streamId() > known) {
              late.id = ahead.streamId();
              late.distance = start;
            }
          });
      passed += source.remaining();
    }
    return late.id == 0 ? null : late;
  }

  @Override
  public SSLEngineResult unwrap(ByteBuffer source, ByteBuffer[] targets, int offset, int length)
      throws SSLException {
    int[] starts = positions(targets, offset, length);
    SSLEngineResult result = super.unwrap(source, targets, offset, length);
    if (isHttp2()) {
      for (int i = 0; i < length; i++) {
        ByteBuffer target = targets[offset + i];
        received.pass(target, starts[i], target.position(), index -> onReceived(target, index));
      }
    }
    return result;
  }

  private void onReceived(ByteBuffer bytes, int index) {
    if (received.isAt(GOAWAY, FrameCursor.HEADER + 3)) {
      lastAccepted = Math.min(lastAccepted, received.streamId());
    } else if (received.isAt(PING, TYPE_OFFSET) && received.length() == 8 && lastPinged > 0) {
      // The JDK sends no PING of its own. One whose flags are yet to come must count as the answer.
      if (index + 1 == bytes.position() || (bytes.get(index + 1) & ACK) != 0) {
        repeat = frame(GOAWAY, lastAccepted);
      }
    }
    if (repeat != null) {
      bytes.put(index, repeat.get(received.offset()));
      if (received.offset() == FrameCursor.WATCHED - 1) {
        repeat = null;
      }
    }
  }

  private boolean isHttp2() {
    return "h2".equals(getApplicationProtocol());
  }

  private static ByteBuffer frame(byte type, int firstWord) {
    return ByteBuffer.allocate(FrameCursor.WATCHED)
        .putInt(0, (8 << 8) | type)
        .putInt(FrameCursor.HEADER, firstWord);
  }

  private static int[] positions(ByteBuffer[] buffers, int offset, int length) {
    int[] positions = new int[length];
    for (int i = 0; i < length; i++) {
      positions[i] = buffers[offset + i].position();
    }
    return positions;
  }
}
