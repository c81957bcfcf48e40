package dev.loomfetch.transport.apache;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.loomfetch.transport.support.WireFailures;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.ParseException;
import org.apache.hc.core5.http.message.BasicHeader;
import org.apache.hc.core5.http.message.LazyLineParser;
import org.apache.hc.core5.http.message.StatusLine;
import org.apache.hc.core5.util.CharArrayBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Reads the heads of one connection's replies. A server repeats most lines from one reply to the
 * next, so only a line that differs from the last reply's goes to HttpCore's parser. That halves
 * the bytes that a small call allocates ({@code get-1k@64} in the wire benchmark).
 */
final class HeadReader {
  private static final int MOST_EMPTY_LINES = 10;
  private static final String[] NO_FIELDS = {};

  private CharArrayBuffer line = new CharArrayBuffer(64);
  private String statusText = "";
  private @Nullable StatusLine status;
  private String[] fields = NO_FIELDS;

  /** Reads a head. {@code in} must throw at the end of the stream. */
  void read(ReplyInput input, InputStream in) throws IOException, ParseException {
    readStatus(input, in);
    // The last array belongs to a response by now.
    String[] read = new String[fields.length];
    int size = 0;
    for (line.clear(); input.readLine(line, in) > 0; line.clear()) {
      while (input.skipBlanks(in)) {
        line.append(' ');
        input.readLine(line, in);
      }
      if (size == read.length) {
        read = Arrays.copyOf(read, Math.max(16, 2 * size));
      }
      if (size < fields.length && lineIs(fields[size], fields[size + 1])) {
        read[size] = fields[size];
        read[size + 1] = fields[size + 1];
      } else {
        Header field = parseField();
        read[size] = field.getName();
        read[size + 1] = requireNonNullElse(field.getValue(), "");
      }
      size += 2;
    }
    fields = size == read.length ? read : Arrays.copyOf(read, size);
  }

  StatusLine status() {
    return requireNonNull(status);
  }

  /** Returns names and values in turn. Nobody may change the array. */
  String[] fields() {
    return fields;
  }

  /** Lets go of the last head, so that an idle connection does not hold a large one. */
  void forget() {
    line = new CharArrayBuffer(64);
    statusText = "";
    status = null;
    fields = NO_FIELDS;
  }

  private void readStatus(ReplyInput input, InputStream in) throws IOException, ParseException {
    line.clear();
    for (int empty = 1; input.readLine(line, in) <= 0; empty++) {
      if (empty == MOST_EMPTY_LINES) {
        throw new ParseException("The reply begins with empty lines");
      }
    }
    if (line.length() != statusText.length() || !lineHas(statusText, 0)) {
      status = LazyLineParser.INSTANCE.parseStatusLine(line);
      statusText = line.toString();
    }
  }

  private boolean lineIs(String name, String value) {
    return line.length() == name.length() + 2 + value.length()
        && lineHas(name, 0)
        && lineHas(": ", name.length())
        && lineHas(value, name.length() + 2);
  }

  private boolean lineHas(String text, int offset) {
    for (int i = 0; i < text.length(); i++) {
      if (line.charAt(offset + i) != text.charAt(i)) {
        return false;
      }
    }
    return true;
  }

  /** Drops white space before a colon where that cannot change framing; HttpCore refuses it. */
  private Header parseField() throws ParseException {
    int colon = line.indexOf(':');
    if (colon < 1 || (line.charAt(colon - 1) != ' ' && line.charAt(colon - 1) != '\t')) {
      return LazyLineParser.INSTANCE.parseHeader(line);
    }
    String name = line.substringTrimmed(0, colon);
    if (name.isEmpty() || line.charAt(0) <= ' ') {
      throw new ParseException("A header has no name");
    }
    WireFailures.refuseSpaceAfterFramingName(name);
    return new BasicHeader(name, line.substringTrimmed(colon + 1, line.length()));
  }
}
