package dev.loomfetch.plugin.internal.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Writes a request as a redacted {@code curl} command on one line. */
public final class CurlCommand {
  /** Linux takes no single argument above 128 KiB. */
  private static final int LONGEST_BODY_BYTES = 64 * 1024;

  private static final Pattern PLAIN_WORD = Pattern.compile("[\\w@./-]+");

  private CurlCommand() {}

  public static String of(Request request) {
    SecretMasker secrets = new SecretMasker().add(request);
    RequestBody body = request.body().orElse(null);
    List<String> words = new ArrayList<>(List.of("curl"));
    if (request.method().equals("HEAD") && body == null) {
      words.add("--head");
    } else if (!request.method().equals("GET") || body != null) {
      Collections.addAll(words, "-X", request.method());
    }
    String url = request.url().toString();
    if (url.contains("[") || url.contains("]")) {
      words.add("--globoff");
    }
    words.add(url);
    if (request.url().userInfo().isPresent()) {
      Collections.addAll(words, "--user", "***");
    }
    Headers headers = request.headers().redacted();
    for (int i = 0; i < headers.size(); i++) {
      String name = headers.name(i);
      String value = secrets.maskHeader(name, headers.value(i));
      // To curl, "Name:" removes a header and "Name;" sends it empty.
      Collections.addAll(words, "-H", value.isEmpty() ? name + ";" : name + ": " + value);
    }
    if (body != null) {
      if (!headers.contains("Content-Type")) {
        Collections.addAll(words, "-H", ("Content-Type: " + body.mediaType()).strip());
      }
      String text = textOf(body, request.header("Content-Type").orElse(body.mediaType()));
      words.addAll(
          text == null
              ? List.of("--data-binary", "@-")
              : List.of("--data-raw", secrets.mask(text)));
    }
    return words.stream().map(CurlCommand::quote).collect(Collectors.joining(" "));
  }

  /** Returns null for a body that cannot stand on a command line. */
  private static @Nullable String textOf(RequestBody body, String mediaType) {
    byte[] bytes = body.bytes().orElse(null);
    if (bytes == null || bytes.length > LONGEST_BODY_BYTES || !LogLineFormat.isText(mediaType)) {
      return null;
    }
    String text = new String(bytes, UTF_8);
    return text.indexOf(0) < 0 && Arrays.equals(text.getBytes(UTF_8), bytes) ? text : null;
  }

  private static String quote(String word) {
    if (PLAIN_WORD.matcher(word).matches()) {
      return word;
    }
    if (word.codePoints().noneMatch(LogLineFormat::isControl)) {
      return "'" + word.replace("'", "'\\''") + "'";
    }
    StringBuilder out = new StringBuilder("$'");
    word.codePoints().forEach(c -> out.append(escape(c)));
    return out.append('\'').toString();
  }

  private static String escape(int c) {
    String plain = Character.toString(c);
    if (c == '\n') {
      return "\\n";
    } else if (c == '\'' || c == '\\') {
      return "\\" + plain;
    } else if (!LogLineFormat.isControl(c)) {
      return plain;
    }
    // Octal, because a hexadecimal escape has no fixed length in every shell.
    StringBuilder octal = new StringBuilder();
    for (byte b : plain.getBytes(UTF_8)) {
      octal.append("\\%03o".formatted(b & 0xff));
    }
    return octal.toString();
  }
}
