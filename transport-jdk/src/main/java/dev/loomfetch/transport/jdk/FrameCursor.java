package dev.loomfetch.transport.jdk;

import java.nio.ByteBuffer;
import java.util.function.IntConsumer;

/** A place in one direction of an HTTP/2 connection, whose bytes may be split anywhere. */
final class FrameCursor {
  static final int HEADER = 9;

  /** The header and eight bytes: all of a PING, and all that matters of a GOAWAY. */
  static final int WATCHED = HEADER + 8;

  private int offset;
  private int length;
  private int type;
  private int lastFour;

  FrameCursor(int preface) {
    offset = -preface;
  }

  FrameCursor copy() {
    FrameCursor copy = new FrameCursor(-offset);
    copy.length = length;
    copy.type = type;
    copy.lastFour = lastFour;
    return copy;
  }

  /**
   * Moves over a range of {@code buffer}. For each of a frame's first {@link #WATCHED} bytes it
   * stops on the byte and gives its index to {@code watcher}.
   */
  void pass(ByteBuffer buffer, int from, int to, IntConsumer watcher) {
    int at = from;
    while (at < to) {
      int step = 1;
      if (offset < 0) {
        step = Math.min(to - at, -offset);
      } else if (offset >= WATCHED) {
        step = Math.min(to - at, HEADER + length - offset);
      } else {
        lastFour = (lastFour << 8) | Byte.toUnsignedInt(buffer.get(at));
        if (offset == 3) {
          length = lastFour >>> 8;
          type = lastFour & 0xff;
        }
        watcher.accept(at);
      }
      at += step;
      offset += step;
      if (offset == HEADER + length) {
        offset = 0;
      }
    }
  }

  /** Returns how many bytes of its frame lie before the cursor. */
  int offset() {
    return offset;
  }

  boolean isAt(int frameType, int frameOffset) {
    return offset == frameOffset && type == frameType;
  }

  int length() {
    return length;
  }

  /** Reads the four bytes that end at the cursor as a stream's number. */
  int streamId() {
    return lastFour & Integer.MAX_VALUE;
  }
}
