package dev.loomfetch.wire;

import dev.loomfetch.Response;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The bytes that a 206 holds (RFC 9110, section 14.4).
 *
 * @param last the position of the last byte, which is included
 * @param total the length of the whole, or -1 if the server does not know it
 */
public record ContentRange(long first, long last, long total) {
  private static final Pattern BYTES =
      Pattern.compile("bytes[ =](\\d{1,18})-(\\d{1,18})/(\\d{1,18}|\\*)", Pattern.CASE_INSENSITIVE);

  /** Returns the range of a 206, and nothing for another status or a malformed range. */
  public static Optional<ContentRange> of(Response response) {
    Matcher range = BYTES.matcher(response.header("Content-Range").orElse("").strip());
    if (response.status() != 206 || !range.matches()) {
      return Optional.empty();
    }
    return Optional.of(
            new ContentRange(
                Long.parseLong(range.group(1)),
                Long.parseLong(range.group(2)),
                range.group(3).equals("*") ? -1 : Long.parseLong(range.group(3))))
        .filter(
            parsed ->
                parsed.first <= parsed.last && (parsed.total < 0 || parsed.last < parsed.total));
  }

  long length() {
    return last - first + 1;
  }

  public boolean isWhole() {
    return length() == total;
  }
}
