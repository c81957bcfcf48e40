package dev.loomfetch.wire;

import dev.loomfetch.GuardException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Reads a body into memory, holding no more than its limit at any time before the last copy. */
public final class Buffering {
  private static final int FIRST_PIECE = 4096;
  private static final int LARGEST_PIECE = 256 * 1024;

  /** A declared length is believed only this far, as a server may declare what it never sends. */
  private static final int BELIEVED = 2 * 1024 * 1024;

  private Buffering() {}

  /** Returns the rest of {@code body}; {@code expected} is its length, or -1 if unknown. */
  public static byte[] readAll(InputStream body, long expected, int limit) throws IOException {
    if (expected > limit) {
      throw GuardException.bodyTooLarge(limit);
    }
    byte[] piece =
        new byte
            [(int) (expected < 0 ? Math.min(FIRST_PIECE, limit) : Math.min(expected, BELIEVED))];
    int filled = body.readNBytes(piece, 0, piece.length);
    List<byte[]> full = new ArrayList<>(0);
    int total = filled;
    for (int next; filled == piece.length && (next = body.read()) >= 0; ) {
      if (total == limit) {
        throw GuardException.bodyTooLarge(limit);
      }
      full.add(piece);
      piece = new byte[Math.min(limit - total, Math.clamp(total, FIRST_PIECE, LARGEST_PIECE))];
      piece[0] = (byte) next;
      filled = 1 + body.readNBytes(piece, 1, piece.length - 1);
      total += filled;
    }
    if (full.isEmpty() && filled == piece.length) {
      return piece;
    }
    ByteBuffer whole = ByteBuffer.allocate(total);
    full.forEach(whole::put);
    return whole.put(piece, 0, filled).array();
  }
}
