package dev.loomfetch.transport.apache;

import dev.loomfetch.transport.support.WireFailures;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.ParseException;
import org.apache.hc.core5.http.message.BasicHeader;
import org.apache.hc.core5.http.message.LazyLineParser;
import org.apache.hc.core5.util.CharArrayBuffer;

/** HttpCore's parser, but it drops white space before a colon where that cannot change framing. */
final class ReplyLineParser extends LazyLineParser {
  static final ReplyLineParser SHARED = new ReplyLineParser();

  private ReplyLineParser() {}

  @Override
  public Header parseHeader(CharArrayBuffer line) throws ParseException {
    int colon = line.indexOf(':');
    if (colon < 1 || (line.charAt(colon - 1) != ' ' && line.charAt(colon - 1) != '\t')) {
      return super.parseHeader(line);
    }
    String name = line.substringTrimmed(0, colon);
    if (name.isEmpty() || line.charAt(0) <= ' ') {
      throw new ParseException("A header has no name");
    }
    WireFailures.refuseSpaceAfterFramingName(name);
    return new BasicHeader(name, line.substringTrimmed(colon + 1, line.length()));
  }
}
