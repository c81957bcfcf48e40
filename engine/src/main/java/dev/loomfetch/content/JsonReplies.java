package dev.loomfetch.content;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.DecodeException;
import dev.loomfetch.Response;
import dev.loomfetch.json.DslJsonCodec;
import dev.loomfetch.json.syntax.JsonMembers;
import dev.loomfetch.spi.JsonCodec;
import java.io.IOException;
import java.lang.reflect.Type;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** Decodes a reply as JSON, whatever its charset and media type, and words the failures. */
public final class JsonReplies implements BiFunction<Response, Type, @Nullable Object> {
  /** The default codec, which is loaded only when it is first used, at the default depth. */
  public static final JsonReplies DEFAULT = new JsonReplies(null, 512);

  private static final int LONGEST_TYPE_SHOWN = 80;

  private final @Nullable JsonCodec codec;
  private final int maxDepth;

  private JsonReplies(@Nullable JsonCodec codec, int maxDepth) {
    this.codec = codec;
    this.maxDepth = maxDepth;
  }

  /** Returns a copy with another codec. */
  public JsonReplies withCodec(JsonCodec codec) {
    return new JsonReplies(codec, maxDepth);
  }

  /** Returns a copy with another depth limit. */
  public JsonReplies withMaxDepth(int maxDepth) {
    return new JsonReplies(codec, maxDepth);
  }

  /** Returns the codec. */
  public JsonCodec codec() {
    return codec == null ? DslJsonCodec.shared() : codec;
  }

  /** Returns the depth limit. */
  public int maxDepth() {
    return maxDepth;
  }

  @Override
  public @Nullable Object apply(Response response, Type type) {
    return decode(response, type, null, false);
  }

  /**
   * Decodes the body, or its top-level {@code member}. It returns null for JSON null, and for an
   * empty body if that is {@code optional}.
   */
  public @Nullable Object decode(
      Response response, Type type, @Nullable String member, boolean optional) {
    byte[] json = utf8(response);
    if (firstToken(json) < 0) {
      if (optional) {
        return null;
      }
      throw new DecodeException(
          "answered %d with an empty body, where %s was expected; optionalJson allows that"
              .formatted(response.status(), type.getTypeName()),
          response,
          null);
    }
    try {
      byte[] wanted = member == null ? json : JsonMembers.find(json, member);
      if (wanted == null) {
        throw new IOException("it has no member \"" + member + "\" (unwrap)");
      }
      return codec().read(wanted, type, maxDepth);
    } catch (IOException | RuntimeException e) {
      throw failure(response, "", type, e);
    }
  }

  /** Decodes one line of NDJSON. */
  public Object decodeLine(String line, long number, Type type, Response response) {
    try {
      Object value = codec().read(line.getBytes(UTF_8), type, maxDepth);
      if (value == null) {
        throw new IOException("it is null");
      }
      return value;
    } catch (IOException | RuntimeException e) {
      throw failure(response, " in line " + number, type, e);
    }
  }

  /** Returns the body as a map, or null if it is anything but a JSON object. */
  @SuppressWarnings("unchecked") // A JSON object's keys are strings.
  public @Nullable Map<String, @Nullable Object> asObject(Response response) {
    byte[] json = utf8(response);
    try {
      return firstToken(json) == '{'
          ? (Map<String, @Nullable Object>) codec().read(json, Object.class, maxDepth)
          : null;
    } catch (IOException notOneObject) {
      // NDJSON begins with a brace too. A JSON reader will report a body that is malformed.
      return null;
    }
  }

  private static DecodeException failure(
      Response response, String where, Type type, Exception cause) {
    return new DecodeException(
        "answered %s that is not JSON for %s%s: %s"
            .formatted(
                mediaType(response),
                type.getTypeName(),
                where,
                cause instanceof IOException ? cause.getMessage() : cause),
        response,
        cause);
  }

  /** Returns the reply's media type in lower case without parameters, for checks and messages. */
  public static String mediaType(Response response) {
    String type = response.header("Content-Type").orElse("").split("[;,]", 2)[0].strip();
    return type.isEmpty() || type.length() > LONGEST_TYPE_SHOWN
        ? "a body of no type"
        : type.toLowerCase(Locale.ROOT);
  }

  private static byte[] utf8(Response response) {
    if (response.headers().contains("Content-Encoding")) {
      // This fails, and names the coding, if the label is true.
      String unused = response.text();
    }
    byte[] body = response.bytes();
    Charset charset = charset(response, body);
    boolean marked = body.length > 0 && body[0] == (byte) 0xef;
    if (charset.equals(UTF_8) && !marked) {
      return body;
    } else if (marked && body.length >= 3 && body[1] == (byte) 0xbb && body[2] == (byte) 0xbf) {
      return Arrays.copyOfRange(body, 3, body.length);
    }
    String text = new String(body, charset);
    return (text.indexOf(0xfeff) == 0 ? text.substring(1) : text).getBytes(UTF_8);
  }

  /** JSON begins with ASCII, so a zero in its first two bytes gives away UTF-16 with no mark. */
  static Charset charset(Response response, byte[] start) {
    if (start.length >= 2 && start[0] == 0 && start[1] > 0) {
      return StandardCharsets.UTF_16BE;
    } else if (start.length >= 2 && start[0] > 0 && start[1] == 0) {
      return StandardCharsets.UTF_16LE;
    }
    return response.charset(start);
  }

  private static int firstToken(byte[] json) {
    for (byte b : json) {
      if (b != ' ' && b != '\n' && b != '\r' && b != '\t') {
        return b & 0xff;
      }
    }
    return -1;
  }
}
