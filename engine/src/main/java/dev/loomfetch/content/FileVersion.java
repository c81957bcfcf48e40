package dev.loomfetch.content;

import dev.loomfetch.Headers;
import dev.loomfetch.Response;
import dev.loomfetch.wire.ContentRange;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.util.Optional;

/**
 * What tells one version of a file from another, so that two are never spliced.
 *
 * @param head the 200 with which the download began
 * @param validator the value for {@code If-Range}
 */
public record FileVersion(Response head, String validator) {
  /** Returns the reply's version, if it has a strong validator (RFC 9110, section 13.1.5). */
  public static Optional<FileVersion> of(Response head) {
    Optional<String> tag = head.header("ETag").map(String::strip);
    Optional<String> validator =
        tag.isPresent()
            ? tag.filter(value -> !value.isEmpty() && !value.regionMatches(true, 0, "W/", 0, 2))
            : head.header("Last-Modified").filter(modified -> isSettled(modified, head));
    return validator
        .filter(value -> head.status() == 200 && canBeSent(value))
        .map(value -> new FileVersion(head, value));
  }

  /**
   * A file that changed in the second of the reply may change again within it (section 8.8.2.2).
   */
  private static boolean isSettled(String modified, Response head) {
    try {
      return parse(modified).isBefore(parse(head.header("Date").orElse("")));
    } catch (DateTimeException e) {
      return false;
    }
  }

  private static Instant parse(String date) {
    return DateTimeFormatter.RFC_1123_DATE_TIME.parse(date.strip(), Instant::from);
  }

  private static boolean canBeSent(String value) {
    try {
      Headers.of("If-Range", value);
      return true;
    } catch (IllegalArgumentException e) {
      return false;
    }
  }

  /** Returns the file's length, or -1 if the first reply did not declare it. */
  public long length() {
    return head.header("Content-Length")
        .map(String::strip)
        .filter(text -> text.matches("\\d{1,18}"))
        .map(Long::parseLong)
        .orElse(-1L);
  }

  /**
   * Returns the range of {@code reply} if it goes on with this version from {@code offset}. Some
   * servers honour {@code Range} and ignore {@code If-Range}, so the reply has to prove it.
   */
  public Optional<ContentRange> continuedBy(Response reply, long offset) {
    boolean tagged = head.headers().contains("ETag");
    boolean same =
        // A validator means something only for one resource, and a redirect may lead to another.
        reply.url().path().equals(head.url().path())
            && agrees(reply, "ETag")
            && agrees(reply, "Content-Encoding")
            && (tagged || agrees(reply, "Last-Modified"));
    return ContentRange.of(reply)
        .filter(range -> same && range.first() == offset)
        // With no length from either reply, nothing shows that the range reaches the file's end.
        .filter(range -> length() >= 0 || range.total() >= 0)
        .filter(range -> length() < 0 || range.total() < 0 || range.total() == length());
  }

  private boolean agrees(Response reply, String header) {
    return reply.header(header).equals(head.header(header));
  }
}
