package dev.loomfetch.content;

import dev.loomfetch.Response;
import dev.loomfetch.ValidationException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The digest that a download must have, and the one that it has so far. */
public final class ExpectedDigest {
  /** As BSD, OpenSSL and {@code sha256sum --tag} write it: {@code SHA256 (name) = digest}. */
  private static final Pattern TAGGED_LINE = Pattern.compile("[\\w/-]+ ?\\(.*\\) ?= (\\S+)");

  private final MessageDigest actual;
  private final byte[] expected;

  /**
   * Reads {@code digest} as hex or Base64, and refuses one of the wrong length for its algorithm.
   */
  public ExpectedDigest(String algorithm, String digest) {
    try {
      actual = MessageDigest.getInstance(algorithm.strip());
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalArgumentException(
          "There is no digest algorithm " + algorithm + "; a usual one is SHA-256", e);
    }
    expected = parse(digestIn(digest), actual.getDigestLength());
    if (expected.length != actual.getDigestLength()) {
      throw new IllegalArgumentException(
          "A %s digest is %d bytes, in hex or Base64: %s"
              .formatted(algorithm, actual.getDigestLength(), digest));
    }
  }

  /**
   * Takes the digest from a line of a checksum file, which may begin with a byte order mark, and
   * with a backslash if the file's name has escapes.
   */
  private static String digestIn(String text) {
    String line = text.replace("\ufeff", "").strip().replaceFirst("^\\\\", "");
    Matcher tagged = TAGGED_LINE.matcher(line);
    return tagged.matches() ? tagged.group(1) : line.split("[\\h\\v]", 2)[0];
  }

  private static byte[] parse(String text, int length) {
    try {
      // Hex of another length would pass for Base64: that of SHA-1 has as many digits as 30 bytes.
      return text.length() == 2 * length || text.chars().allMatch(HexFormat::isHexDigit)
          ? HexFormat.of().parseHex(text)
          : Base64.getDecoder().decode(text.replace('-', '+').replace('_', '/'));
    } catch (IllegalArgumentException malformed) {
      return new byte[0];
    }
  }

  void update(byte[] bytes, int count) {
    actual.update(bytes, 0, count);
  }

  void reset() {
    actual.reset();
  }

  void verify(Response head) {
    byte[] found = actual.digest();
    if (!Arrays.equals(found, expected)) {
      String problem =
          "its %s digest is %s, where %s was expected"
              .formatted(
                  actual.getAlgorithm(),
                  HexFormat.of().formatHex(found),
                  HexFormat.of().formatHex(expected));
      throw new ValidationException(
          List.of(ValidationException.Violation.of("", problem)), head, null);
    }
  }
}
