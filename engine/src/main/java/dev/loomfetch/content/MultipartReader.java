package dev.loomfetch.content;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.DecodeException;
import dev.loomfetch.Headers;
import dev.loomfetch.Response;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Splits a buffered multipart reply into its parts (RFC 2046, section 5.1.1, and RFC 7578). */
public final class MultipartReader {
  /** A part's headers and body, held as a response so that it reads as one does. */
  public record Part(Optional<String> name, Optional<String> filename, Response content) {}

  /** Parts cost far more memory than their few bytes on the wire. */
  private static final int MOST_PARTS = 10_000;

  private static final int LONGEST_HEAD = 16 * 1024;
  private static final int LONGEST_BOUNDARY = 200;
  private static final Pattern PARAMETER =
      Pattern.compile(";\\s*+([^=;\\s]++)\\s*+=\\s*+(?:\"((?:[^\"\\\\]++|\\\\.)*+)\"|([^;\\s]*+))");

  private final Response response;

  /** The body with one char for each byte. */
  private final String body;

  private MultipartReader(Response response) {
    this.response = response;
    this.body = new String(response.bytes(), ISO_8859_1);
  }

  /** Returns the parts in order, or throws a {@link DecodeException}. */
  public static List<Part> parts(Response response) {
    String type = JsonReplies.mediaType(response);
    if (!type.startsWith("multipart/")) {
      throw new DecodeException(
          "answered " + type + " where multipart was expected", response, null);
    }
    return new MultipartReader(response).split();
  }

  /**
   * Returns each name's values as text, and refuses a part that would be lost or garbled as such.
   */
  public static Map<String, List<String>> form(Response response) {
    Map<String, List<String>> form = new LinkedHashMap<>();
    for (Part part : parts(response)) {
      byte[] bytes = part.content().bytes();
      if (part.name().isEmpty() || !isText(bytes, part.content().charset(bytes))) {
        throw new DecodeException(
            "answered a multipart body with a part that has no name or is not text; parts() reads that",
            response,
            null);
      }
      form.computeIfAbsent(part.name().get(), name -> new ArrayList<>(1))
          .add(part.content().text());
    }
    form.replaceAll((name, values) -> List.copyOf(values));
    return Collections.unmodifiableMap(form);
  }

  private static boolean isText(byte[] bytes, Charset charset) {
    try {
      charset.newDecoder().decode(ByteBuffer.wrap(bytes));
      return true;
    } catch (CharacterCodingException e) {
      return false;
    }
  }

  private List<Part> split() {
    String boundary =
        parameter(response.header("Content-Type").orElse(""), "boundary")
            .filter(text -> !text.isEmpty() && text.length() <= LONGEST_BOUNDARY)
            .orElseThrow(() -> malformed("no usable boundary in its Content-Type"));
    Matcher delimiter =
        Pattern.compile(
                "(?:\\A|(\\r?\\n))--" + Pattern.quote(boundary) + "(?:(--)|[ \\t]*+(?=\\r?\\n))")
            .matcher(body);
    List<Part> parts = new ArrayList<>();
    for (int start = -1; delimiter.find(); start = delimiter.end()) {
      if (parts.size() == MOST_PARTS) {
        throw malformed("more than " + MOST_PARTS + " parts");
      } else if (start >= 0) {
        parts.add(part(start, delimiter.start()));
      }
      if (delimiter.group(2) != null) {
        return List.copyOf(parts);
      }
    }
    throw malformed("no closing boundary");
  }

  /** Reads the part that begins with the line break after a delimiter, at {@code start}. */
  private Part part(int start, int end) {
    List<String> fields = new ArrayList<>();
    int at = body.indexOf('\n', start) + 1;
    while (at < end) {
      int lineEnd = Math.min(body.indexOf('\n', at), end);
      if (lineEnd - start > LONGEST_HEAD) {
        throw malformed("a part whose headers take more than " + LONGEST_HEAD + " bytes");
      }
      String line = new String(body.substring(at, lineEnd).getBytes(ISO_8859_1), UTF_8);
      at = lineEnd + 1;
      int colon = line.indexOf(':');
      if (line.isBlank()) {
        break;
      } else if (line.charAt(0) <= ' ' && !fields.isEmpty()) {
        fields.add(fields.removeLast() + ' ' + line.strip());
      } else if (colon > 0) {
        fields.add(line.substring(0, colon).strip());
        fields.add(line.substring(colon + 1).strip());
      } else {
        throw malformed("a part whose header has no colon");
      }
    }
    Headers headers = Headers.ofReceived(fields.toArray(String[]::new));
    String disposition = headers.first("Content-Disposition").orElse("");
    return new Part(
        parameter(disposition, "name").map(MultipartReader::unescape),
        parameter(disposition, "filename").map(MultipartReader::unescape),
        response.toBuilder()
            .headers(headers)
            .body(Arrays.copyOfRange(response.bytes(), Math.min(at, end), end))
            .build());
  }

  private static Optional<String> parameter(String field, String name) {
    return PARAMETER
        .matcher(field)
        .results()
        .filter(found -> found.group(1).equalsIgnoreCase(name))
        .findFirst()
        .map(
            found ->
                found.group(2) == null
                    ? found.group(3)
                    : found.group(2).replaceAll("\\\\([\"\\\\])", "$1"));
  }

  /** Undoes the three escapes that the WHATWG HTML standard gives names in a form. */
  private static String unescape(String name) {
    return name.replace("%22", "\"").replace("%0D", "\r").replace("%0A", "\n");
  }

  private DecodeException malformed(String what) {
    return new DecodeException("answered a multipart body with " + what, response, null);
  }
}
