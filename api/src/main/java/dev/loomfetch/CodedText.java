package dev.loomfetch;

import java.util.Locale;
import java.util.Set;

/**
 * Tells a body that is still compressed from one whose {@code Content-Encoding} is a false label.
 */
final class CodedText {
  /** Those of the IANA registry, and some that servers use without registering them. */
  private static final Set<String> REAL_CODINGS =
      Set.of(
          "aes128gcm",
          "br",
          "compress",
          "dcb",
          "dcz",
          "deflate",
          "exi",
          "gzip",
          "pack200-gzip",
          "x-compress",
          "x-gzip",
          "zstd",
          "brotli",
          "bzip2",
          "lz4",
          "lzma",
          "sdch",
          "snappy",
          "xz");

  private CodedText() {}

  /**
   * Throws if {@code text}, read from {@code response}, is the noise of a coding that was not
   * undone. A label alone is not enough: a proxy or an interceptor may undo a coding and leave it.
   */
  static void refuse(Response response, String text) {
    for (String label :
        String.join(",", response.headers().all("Content-Encoding")).split(",", -1)) {
      String coding = label.strip().toLowerCase(Locale.ROOT);
      if (REAL_CODINGS.contains(coding) && text.chars().anyMatch(CodedText::isNoise)) {
        throw new DecodeException(
            "answered a body in the coding " + coding + ", which was not undone; " + remedy(coding),
            response,
            null);
      }
    }
  }

  private static boolean isNoise(int c) {
    return c == 0xfffd || (c < ' ' && c != '\t' && c != '\n' && c != '\r');
  }

  private static String remedy(String coding) {
    return switch (coding) {
      case "br", "zstd" -> "that takes loomfetch-compression, and decompress(true)";
      case "gzip", "x-gzip", "deflate" -> "that takes decompress(true), and the whole body";
      default -> "bytes() gives it as it came";
    };
  }
}
