package dev.loomfetch.wire;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.NetworkException;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.zip.CRC32;
import java.util.zip.DataFormatException;
import java.util.zip.Inflater;
import org.jspecify.annotations.Nullable;

/**
 * Undoes gzip and deflate, wrapped or raw, as the bytes arrive.
 *
 * <p>{@code GZIPInputStream} is not used because it blocks in its constructor, refuses an empty
 * body, drops later members that have not yet arrived, and stops short of the end of its source, so
 * that the connection is not released.
 */
public final class Inflating extends ReadStream {
  private final InputStream source;
  private final boolean gzip;
  private final byte[] input = new byte[8192];
  private final CRC32 checksum = new CRC32();
  private int position;
  private int end;
  private boolean inMember;
  private boolean done;
  private volatile @Nullable Inflater inflater;

  private Inflating(InputStream source, boolean gzip) {
    this.source = source;
    this.gzip = gzip;
  }

  /** Returns {@code body} with {@code codings} undone. */
  public static InputStream undo(List<String> codings, InputStream body) {
    InputStream decoded = body;
    for (String coding : codings.reversed()) {
      decoded = new Inflating(decoded, !coding.equals("deflate"));
    }
    return decoded;
  }

  @Override
  protected int readSome(byte[] buffer, int offset, int length) throws IOException {
    while (!done && (inMember || beginMember())) {
      Inflater member = requireNonNull(inflater);
      int count;
      try {
        count = member.inflate(buffer, offset, length);
      } catch (DataFormatException e) {
        throw broken("is corrupt");
      }
      position = end - member.getRemaining();
      if (count > 0) {
        checksum.update(buffer, offset, count);
        return count;
      } else if (member.finished()) {
        endMember(member);
      } else if (member.needsDictionary() || !has(1)) {
        throw broken("is cut short");
      } else {
        member.setInput(input, position, end - position);
      }
    }
    // Like browsers, pass over padding after the data. Reading to the end frees the connection.
    while (has(1)) {
      position = end;
    }
    done = true;
    return -1;
  }

  private boolean beginMember() throws IOException {
    Inflater previous = inflater;
    if (!has(1) || (previous != null && !gzip)) {
      return false;
    }
    int firstTwo = has(2) ? (input[position] & 0xff) << 8 | (input[position + 1] & 0xff) : 0;
    if (gzip && firstTwo != 0x1f8b) {
      if (previous == null) {
        throw broken("does not begin as gzip does");
      }
      return false;
    }
    if (gzip) {
      skipGzipHeader();
    }
    boolean zlib = !gzip && (firstTwo & 0x8f00) == 0x0800 && firstTwo % 31 == 0;
    Inflater member = previous == null ? new Inflater(!zlib) : previous;
    member.reset();
    member.setInput(input, position, end - position);
    checksum.reset();
    inflater = member;
    inMember = true;
    return true;
  }

  private void skipGzipHeader() throws IOException {
    int flags = (int) (number(4) >>> 24);
    number(6);
    for (long extra = (flags & 4) == 0 ? 0 : number(2); extra > 0; extra--) {
      number(1);
    }
    for (int nameOrComment = 8; nameOrComment <= 16; nameOrComment *= 2) {
      for (boolean more = (flags & nameOrComment) != 0; more; ) {
        more = number(1) != 0;
      }
    }
    number(flags & 2);
  }

  private void endMember(Inflater member) throws IOException {
    inMember = false;
    if (gzip
        && (number(4) != checksum.getValue()
            || number(4) != (member.getBytesWritten() & 0xffff_ffffL))) {
      throw broken("fails its checksum");
    }
  }

  /** Reads a little-endian number of {@code size} bytes. */
  private long number(int size) throws IOException {
    if (!has(size)) {
      throw broken("is cut short");
    }
    long value = 0;
    for (int i = 0; i < size; i++) {
      value |= (input[position++] & 0xffL) << (8 * i);
    }
    return value;
  }

  /** Makes {@code wanted} unread bytes stand in the input, unless the source ends first. */
  private boolean has(int wanted) throws IOException {
    while (end - position < wanted) {
      System.arraycopy(input, position, input, 0, end - position);
      end -= position;
      position = 0;
      int count = source.read(input, end, input.length - end);
      if (count < 0) {
        return false;
      }
      end += count;
    }
    return true;
  }

  private NetworkException broken(String how) {
    return Framing.malformed("a " + (gzip ? "gzip" : "deflate") + " body that " + how);
  }

  @Override
  public void close() throws IOException {
    Inflater member = inflater;
    if (member != null) {
      member.end();
    }
    source.close();
  }
}
