package dev.loomfetch.plugin.internal.cookie;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.DSYNC;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * The Netscape {@code cookies.txt} format, which curl and wget use: a line for each cookie, with
 * domain, subdomains, path, secure, expiry in seconds, name and value between tabs.
 */
public final class CookieFile {
  private static final String HTTP_ONLY = "#HttpOnly_";

  private CookieFile() {}

  public static String format(List<StoredCookie> cookies) {
    StringBuilder text = new StringBuilder("# Netscape HTTP Cookie File\n");
    for (StoredCookie cookie : cookies) {
      long expiry = cookie.expiresAtMillis();
      text.append(
              String.join(
                  "\t",
                  (cookie.httpOnly() ? HTTP_ONLY : "")
                      + (cookie.hostOnly() ? "" : ".")
                      + cookie.domain(),
                  cookie.hostOnly() ? "FALSE" : "TRUE",
                  cookie.path(),
                  cookie.secure() ? "TRUE" : "FALSE",
                  Long.toString(expiry == StoredCookie.SESSION ? 0 : expiry / 1000),
                  cookie.name(),
                  cookie.value()))
          .append('\n');
    }
    return text.toString();
  }

  /** Reads all cookies or none. A message gives the line's number, never its text. */
  public static List<StoredCookie> parse(String text) {
    List<StoredCookie> cookies = new ArrayList<>();
    List<String> lines = (text.startsWith("\ufeff") ? text.substring(1) : text).lines().toList();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i).trim();
      if (!line.isEmpty() && (!line.startsWith("#") || line.startsWith(HTTP_ONLY))) {
        try {
          cookies.add(parseLine(line));
        } catch (IllegalArgumentException e) {
          throw new IllegalArgumentException(
              "Line " + (i + 1) + " of the saved cookies " + e.getMessage(), e);
        }
      }
    }
    return cookies;
  }

  private static StoredCookie parseLine(String line) {
    boolean httpOnly = line.startsWith(HTTP_ONLY);
    String[] fields = line.substring(httpOnly ? HTTP_ONLY.length() : 0).split("\t", 7);
    if (fields.length < 6) {
      throw new IllegalArgumentException("does not have seven fields between tabs");
    }
    String domain = fields[0].trim().toLowerCase(Locale.ROOT);
    StoredCookie cookie =
        new StoredCookie(
            fields[5].trim(),
            fields.length == 7 ? fields[6].trim() : "",
            domain.startsWith(".") ? domain.substring(1) : domain,
            !flag(fields[1]),
            fields[2].trim(),
            flag(fields[3]),
            httpOnly,
            expiry(fields[4].trim()));
    if (!cookie.isWellFormed()) {
      throw new IllegalArgumentException(
          "has a cookie that is too large, has an illegal character, or lacks a name, domain or path");
    }
    return cookie;
  }

  private static boolean flag(String field) {
    return switch (field.trim().toUpperCase(Locale.ROOT)) {
      case "TRUE" -> true;
      case "FALSE" -> false;
      default -> throw new IllegalArgumentException("has a flag that is neither TRUE nor FALSE");
    };
  }

  private static long expiry(String seconds) {
    if (!seconds.matches("(\\d++(\\.\\d++)?)?")) {
      throw new IllegalArgumentException("has an expiry that is not a number of seconds");
    }
    double millis = seconds.isEmpty() ? 0 : Double.parseDouble(seconds) * 1000;
    return millis == 0
        ? StoredCookie.SESSION
        : (long) Math.min(millis, (double) StoredCookie.LATEST_MILLIS);
  }

  /** Replaces the file in one step. A temporary file is its owner's alone, and so is the result. */
  public static void write(Path file, String text) throws IOException {
    Path target = Files.exists(file) ? file.toRealPath() : file.toAbsolutePath();
    Path temporary = Files.createTempFile(target.resolveSibling(""), ".cookies", ".tmp");
    try {
      Files.write(temporary, text.getBytes(ISO_8859_1), WRITE, DSYNC);
      Files.move(temporary, target, ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(temporary);
    }
  }

  /** Returns one character for each byte. A file with a byte order mark was saved by an editor. */
  public static String read(Path file) throws IOException {
    byte[] bytes = Files.readAllBytes(file);
    String text = new String(bytes, ISO_8859_1);
    if (text.startsWith("\u00ff\u00fe") || text.startsWith("\u00fe\u00ff")) {
      return new String(new String(bytes, UTF_16).getBytes(UTF_8), ISO_8859_1);
    }
    return text.startsWith("\u00ef\u00bb\u00bf") ? text.substring(3) : text;
  }
}
