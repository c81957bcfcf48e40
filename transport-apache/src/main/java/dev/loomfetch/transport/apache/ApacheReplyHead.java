package dev.loomfetch.transport.apache;

import dev.loomfetch.Headers;
import dev.loomfetch.Response;
import dev.loomfetch.transport.support.WireFailures;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hc.core5.http.ProtocolVersion;
import org.apache.hc.core5.http.message.StatusLine;

/** A reply's head, and what it says about the body's framing and the connection's future. */
final class ApacheReplyHead {
  static final long CHUNKED = -1;
  static final long UNTIL_CLOSE = -2;

  private static final Pattern KEEP_ALIVE = Pattern.compile("(?i)timeout\\s*=\\s*(\\d{1,6})\\b");

  /** Leaves a connection this long before the server would, so that no request meets its close. */
  private static final long KEEP_ALIVE_MARGIN_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  final Response.Builder response;
  final int status;
  long length = UNTIL_CLOSE;
  long keepNanos = Long.MAX_VALUE;
  boolean reusable;
  boolean saysKeepAlive;

  private boolean closing;
  private int codings;
  private boolean chunked;

  ApacheReplyHead(StatusLine head, String[] fields, String method) {
    status = head.getStatusCode();
    ProtocolVersion version = head.getProtocolVersion();
    if (status < 200 || version.getMajor() != 1) {
      throw WireFailures.malformed(status == 101 ? "an unrequested 101" : "a bad status line");
    }
    reusable = version.getMinor() > 0;
    for (int i = 0; i < fields.length; i += 2) {
      note(fields[i], fields[i + 1]);
    }
    if (method.equals("HEAD") || status == 304) {
      length = 0;
    } else if (status == 204) {
      closing |= length > 0 || codings > 0;
      length = 0;
    } else if (codings > 0) {
      if (codings > 1 || !chunked || length != UNTIL_CLOSE) {
        throw WireFailures.malformed("a Transfer-Encoding that is not chunked alone");
      }
      length = CHUNKED;
    }
    reusable &= !closing && length != UNTIL_CLOSE;
    response =
        Response.builder(status)
            .reason(Objects.requireNonNullElse(head.getReasonPhrase(), ""))
            .protocol(version.getMinor() > 0 ? "HTTP/1.1" : "HTTP/1.0")
            .headers(Headers.ofReceived(fields));
  }

  private void note(String name, String value) {
    if (name.equalsIgnoreCase("Content-Length")) {
      long declared = number(value);
      if (length >= 0 && length != declared) {
        throw WireFailures.malformed("differing Content-Length fields");
      }
      length = declared;
    } else if (name.equalsIgnoreCase("Transfer-Encoding")) {
      codings++;
      chunked = value.equalsIgnoreCase("chunked");
    } else if (name.equalsIgnoreCase("Connection")) {
      String options = value.toLowerCase(Locale.ROOT);
      closing |= options.contains("close");
      reusable |= options.contains("keep-alive");
      saysKeepAlive |= options.contains("keep-alive");
    } else if (name.equalsIgnoreCase("Proxy-Connection")) {
      saysKeepAlive |= value.equalsIgnoreCase("keep-alive");
    } else if (name.equalsIgnoreCase("Keep-Alive")) {
      Matcher timeout = KEEP_ALIVE.matcher(value);
      if (timeout.find()) {
        keepNanos =
            TimeUnit.SECONDS.toNanos(Long.parseLong(timeout.group(1))) - KEEP_ALIVE_MARGIN_NANOS;
      }
    } else if (name.indexOf(' ') >= 0) {
      throw WireFailures.malformed("a space in a header's name");
    }
  }

  private static long number(String text) {
    try {
      if (!text.startsWith("-") && !text.startsWith("+")) {
        return Long.parseLong(text);
      }
    } catch (NumberFormatException e) {
      // It is reported below, like a signed one.
    }
    throw WireFailures.malformed("a bad Content-Length");
  }
}
