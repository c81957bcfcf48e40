package dev.loomfetch.transport.apache;

import java.io.IOException;
import java.io.InputStream;
import org.apache.hc.core5.http.impl.BasicHttpTransportMetrics;
import org.apache.hc.core5.http.io.HttpTransportMetrics;
import org.apache.hc.core5.http.io.SessionInputBuffer;
import org.apache.hc.core5.util.CharArrayBuffer;

/**
 * A connection's read buffer, which starts small and grows with its replies. HttpCore's own holds
 * two arrays of a fixed size, which would be over half the memory of a waiting call.
 */
final class ReplyInput implements SessionInputBuffer {
  static final int LARGEST = 8192;
  private static final int SMALLEST = 512;

  /** A longer read goes past an empty buffer. */
  private static final int LONGEST_BUFFERED_READ = 1024;

  private byte[] bytes = new byte[SMALLEST];
  private int position;
  private int end;

  /** Returns false at the end of the stream. */
  private boolean hasBytes(InputStream in) throws IOException {
    while (position == end) {
      if (end == bytes.length && end < LARGEST) {
        bytes = new byte[2 * end];
      }
      position = 0;
      end = 0;
      int count = in.read(bytes, 0, bytes.length);
      if (count < 0) {
        return false;
      }
      end = count;
    }
    return true;
  }

  /** Skips spaces and tabs, and returns whether there were any. */
  boolean skipBlanks(InputStream in) throws IOException {
    boolean skipped = false;
    while (hasBytes(in) && (bytes[position] == ' ' || bytes[position] == '\t')) {
      position++;
      skipped = true;
    }
    return skipped;
  }

  @Override
  public int readLine(CharArrayBuffer line, InputStream in) throws IOException {
    int before = line.length();
    while (hasBytes(in)) {
      int stop = position;
      while (stop < end && bytes[stop] != '\n') {
        stop++;
      }
      line.append(bytes, position, stop - position);
      position = Math.min(stop + 1, end);
      if (stop < end) {
        if (line.length() > before && line.charAt(line.length() - 1) == '\r') {
          line.setLength(line.length() - 1);
        }
        return line.length() - before;
      }
    }
    return -1;
  }

  @Override
  public int read(byte[] target, int offset, int length, InputStream in) throws IOException {
    if (position == end && length > LONGEST_BUFFERED_READ) {
      return in.read(target, offset, length);
    } else if (!hasBytes(in)) {
      return -1;
    }
    int count = Math.min(length, length());
    System.arraycopy(bytes, position, target, offset, count);
    position += count;
    return count;
  }

  @Override
  public int read(byte[] target, InputStream in) throws IOException {
    return read(target, 0, target.length, in);
  }

  @Override
  public int read(InputStream in) throws IOException {
    return hasBytes(in) ? bytes[position++] & 0xff : -1;
  }

  @Override
  public int length() {
    return end - position;
  }

  @Override
  public int capacity() {
    return bytes.length;
  }

  @Override
  public int available() {
    return capacity() - length();
  }

  /** The transport counts no bytes, and HttpCore's chunked coding does not ask. */
  @Override
  public HttpTransportMetrics getMetrics() {
    return new BasicHttpTransportMetrics();
  }
}
