package dev.loomfetch.transport.apache;

import dev.loomfetch.FetchException;
import dev.loomfetch.transport.support.WireFailures;
import org.apache.hc.core5.http.HttpException;
import org.apache.hc.core5.http.MalformedChunkCodingException;
import org.apache.hc.core5.http.MessageConstraintException;
import org.apache.hc.core5.http.TruncatedChunkException;

/** Words HttpCore's failures as Loomfetch's. */
final class ApacheFailures {
  private ApacheFailures() {}

  /** For a request that may have been sent. */
  static FetchException ofExchange(Throwable cause) {
    if (cause instanceof FetchException known) {
      return known;
    }
    // These quote the line that they could not parse, which may hold a cookie, so they are dropped.
    if (cause instanceof MalformedChunkCodingException
        && !(cause instanceof TruncatedChunkException)) {
      return WireFailures.malformed("bad chunk framing");
    }
    if (cause instanceof HttpException
        || cause.getCause() instanceof HttpException
        || cause instanceof MessageConstraintException
        || cause instanceof IllegalArgumentException) {
      return WireFailures.malformed("a bad status line or header");
    }
    return WireFailures.maybeSent(cause);
  }
}
