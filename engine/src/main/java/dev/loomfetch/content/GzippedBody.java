package dev.loomfetch.content;

import dev.loomfetch.RequestBody;
import dev.loomfetch.wire.ReadStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.zip.CRC32;
import java.util.zip.Deflater;

/** A request body compressed as it is read (RFC 1952). The same source gives the same content. */
public final class GzippedBody extends ReadStream {
  /** The magic number and the deflate method; no flags, no time, and an unknown system. */
  private static final byte[] HEADER = {0x1f, (byte) 0x8b, 8, 0, 0, 0, 0, 0, 0, (byte) 0xff};

  private final InputStream source;
  private final Deflater deflater = new Deflater(Deflater.DEFAULT_COMPRESSION, true);
  private final CRC32 checksum = new CRC32();
  private final byte[] input = new byte[16 * 1024];

  /** The header or the trailer, as far as it has not been given out. */
  private ByteBuffer framing = ByteBuffer.wrap(HEADER);

  private boolean begun;
  private boolean sourceEnded;
  private boolean flushDue;

  private GzippedBody(InputStream source) {
    this.source = source;
  }

  /** Returns {@code body} compressed. It can be sent again if {@code body} can. */
  public static RequestBody of(RequestBody body) {
    String type = body.mediaType();
    if (body.isOneShot()) {
      return RequestBody.ofStream(new GzippedBody(new Concatenation(List.of(body))), type);
    } else if (body.bytes().isEmpty()) {
      return RequestBody.ofSource(() -> new GzippedBody(body.open()), type);
    }
    try (InputStream packed = new GzippedBody(body.open())) {
      return RequestBody.of(packed.readAllBytes(), type);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  protected int readSome(byte[] buffer, int offset, int length) throws IOException {
    if (!begun) {
      // The source is asked first, so that a one-shot body counts as spent along with this one.
      begun = true;
      fill();
    }
    while (!framing.hasRemaining()) {
      if (deflater.finished()) {
        return -1;
      }
      int count =
          deflater.deflate(
              buffer, offset, length, flushDue ? Deflater.SYNC_FLUSH : Deflater.NO_FLUSH);
      flushDue &= count == length;
      if (deflater.finished()) {
        framing =
            ByteBuffer.allocate(8)
                .order(ByteOrder.LITTLE_ENDIAN)
                .putInt((int) checksum.getValue())
                .putInt((int) deflater.getBytesRead())
                .flip();
      }
      if (count > 0) {
        return count;
      } else if (deflater.needsInput() && !sourceEnded) {
        fill();
      }
    }
    int count = Math.min(length, framing.remaining());
    framing.get(buffer, offset, count);
    return count;
  }

  private void fill() throws IOException {
    int count = source.read(input);
    sourceEnded = count < 0;
    if (sourceEnded) {
      deflater.finish();
    } else {
      checksum.update(input, 0, count);
      deflater.setInput(input, 0, count);
      // What a slow source has given must not wait in the deflater for what it gives next.
      flushDue = count < input.length && mayBlock();
    }
  }

  private boolean mayBlock() {
    try {
      return !(source instanceof ByteArrayInputStream) && source.available() == 0;
    } catch (IOException e) {
      return true;
    }
  }

  @Override
  public void close() throws IOException {
    deflater.end();
    source.close();
  }
}
