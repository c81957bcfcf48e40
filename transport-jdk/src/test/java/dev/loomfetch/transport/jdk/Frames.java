package dev.loomfetch.transport.jdk;

import java.nio.ByteBuffer;

/** Writes HTTP/2 frames. */
final class Frames {
  static final int DATA = 0;
  static final int HEADERS = 1;
  static final int SETTINGS = 4;
  static final int PING = 6;
  static final int GOAWAY = 7;
  static final int ACK = 1;
  static final int END_STREAM = 1;
  static final int END_HEADERS = 4;
  static final int PREFACE_LENGTH = 24;

  private Frames() {}

  static byte[] frame(int type, int flags, int stream, byte[] payload) {
    return ByteBuffer.allocate(9 + payload.length)
        .putInt((payload.length << 8) | type)
        .put((byte) flags)
        .putInt(stream)
        .put(payload)
        .array();
  }

  static byte[] goAway(int lastStream) {
    return frame(GOAWAY, 0, 0, ByteBuffer.allocate(8).putInt(lastStream).array());
  }
}
