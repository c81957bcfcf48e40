package dev.loomfetch.content;

import dev.loomfetch.RequestBody;
import dev.loomfetch.wire.ReadStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;

/** The bytes of several bodies in a row. Each is opened when its turn comes. */
public final class Concatenation extends ReadStream {
  private final List<RequestBody> pieces;
  private int next;
  private volatile InputStream current = InputStream.nullInputStream();
  private volatile boolean closed;

  /** Creates the stream; closing it closes the one-shot bodies among {@code pieces}. */
  public Concatenation(List<RequestBody> pieces) {
    this.pieces = pieces;
  }

  @Override
  protected int readSome(byte[] buffer, int offset, int length) throws IOException {
    int count;
    while ((count = current.read(buffer, offset, length)) < 0 && next < pieces.size()) {
      current.close();
      current = pieces.get(next++).open();
      if (closed) {
        current.close();
        throw new IOException("The body was closed");
      }
    }
    return count;
  }

  @Override
  public int available() throws IOException {
    return current.available();
  }

  @Override
  public void close() {
    closed = true;
    discard(current);
    pieces.forEach(RequestBody::close);
  }
}
