package dev.loomfetch.content;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.DecodeException;
import dev.loomfetch.Response;
import dev.loomfetch.json.DslJsonCodec;
import dev.loomfetch.json.bind.JsonOptions;
import dev.loomfetch.json.bind.NameStyle;
import dev.loomfetch.json.syntax.JsonMembers;
import dev.loomfetch.json.syntax.JsonSyntax;
import dev.loomfetch.json.syntax.MalformedJsonException;
import dev.loomfetch.spi.JsonCodec;
import java.io.IOException;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** Decodes a reply as JSON, whatever its charset and media type, and words the failures. */
public final class JsonReplies implements BiFunction<Response, Type, @Nullable Object> {
  /** The default codec, which is loaded only when it is first used, at the default depth. */
  public static final JsonReplies DEFAULT = new JsonReplies(null, JsonOptions.DEFAULT, 512, null);

  private static final int LONGEST_TYPE_SHOWN = 80;

  /** An envelope check gets a smaller body as plain maps and lists, which is quicker. */
  private static final int LONGEST_TREE_BYTES = 16 << 10;

  /** What the default codec reads as false, in lower case. */
  private static final List<String> FALSE = List.of("false", "0", "\"false\"", "\"0\"");

  private static final int LONGEST_FALSE_BYTES = 7;
  private static final byte[] NULL = "null".getBytes(UTF_8);

  private final @Nullable JsonCodec usersCodec;
  private final JsonCodec codec;
  private final JsonOptions options;
  private final int maxDepth;
  private final @Nullable String envelopeFlag;

  private JsonReplies(
      @Nullable JsonCodec usersCodec,
      JsonOptions options,
      int maxDepth,
      @Nullable String envelopeFlag) {
    this.usersCodec = usersCodec;
    this.codec = usersCodec != null ? usersCodec : DslJsonCodec.with(options);
    this.options = options;
    this.maxDepth = maxDepth;
    this.envelopeFlag = envelopeFlag;
  }

  /** Returns a copy with another codec. */
  public JsonReplies withCodec(JsonCodec codec) {
    return new JsonReplies(codec, options, maxDepth, envelopeFlag);
  }

  /** Returns a copy with another depth limit. */
  public JsonReplies withMaxDepth(int maxDepth) {
    return new JsonReplies(usersCodec, options, maxDepth, envelopeFlag);
  }

  /** Returns a copy whose strict mode knows this member of an envelope, or none. */
  public JsonReplies withEnvelopeFlag(@Nullable String flag) {
    return new JsonReplies(usersCodec, options, maxDepth, flag);
  }

  /** Returns a copy with another naming. */
  public JsonReplies withNaming(NameStyle naming) {
    return with(new JsonOptions(naming, options.omitNulls(), options.strict()));
  }

  /** Returns a copy that leaves out nulls, or does not. */
  public JsonReplies withOmitNulls(boolean enabled) {
    requireDefaultCodec("omitNulls", enabled);
    return with(new JsonOptions(options.naming(), enabled, options.strict()));
  }

  /** Returns a copy that is strict, or is not. */
  public JsonReplies withStrict(boolean enabled) {
    requireDefaultCodec("strictJson", enabled);
    return with(new JsonOptions(options.naming(), options.omitNulls(), enabled));
  }

  private JsonReplies with(JsonOptions changed) {
    return new JsonReplies(usersCodec, changed, maxDepth, envelopeFlag);
  }

  private void requireDefaultCodec(String setting, boolean enabled) {
    if (enabled && usersCodec != null) {
      throw new IllegalArgumentException(
          "%s would have no effect under the jsonCodec %s; configure that codec instead"
              .formatted(setting, usersCodec.getClass().getName()));
    }
  }

  /** Returns the codec. */
  public JsonCodec codec() {
    return codec;
  }

  /** Returns the settings of the default codec, whose naming serves queries and forms too. */
  public JsonOptions options() {
    return options;
  }

  /** Returns the depth limit. */
  public int maxDepth() {
    return maxDepth;
  }

  @Override
  public @Nullable Object apply(Response response, Type type) {
    // HttpStatusException.body turns a refusal into "nothing", so no setting may cause one.
    JsonReplies reader = response.isSuccess() ? this : with(JsonOptions.DEFAULT);
    return reader.decode(response, type, List.of(), false);
  }

  /**
   * Decodes the body, or the member at {@code path}. It returns null for JSON null, and for an
   * empty body if that is {@code optional}.
   */
  public @Nullable Object decode(
      Response response, Type type, List<String> path, boolean optional) {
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
    byte[] wanted = json;
    int steps = 0;
    try {
      for (; steps < path.size() && !Arrays.equals(wanted, NULL); steps++) {
        wanted = JsonMembers.find(wanted, path.get(steps));
        if (wanted == null) {
          String name = path.get(steps);
          throw new IOException(
              "it has no member \"%s\" (unwrap)%s"
                  .formatted(
                      name,
                      name.contains(".") ? "; give each step as an argument of its own" : ""));
        }
      }
      return read(wanted, type, path.isEmpty());
    } catch (IOException | RuntimeException e) {
      String where = steps == 0 ? "" : " under " + String.join(".", path.subList(0, steps));
      throw failure(response, json, where + otherReader(response, wanted, type), type, e);
    }
  }

  private @Nullable Object read(byte[] json, Type type, boolean isEnvelope) throws IOException {
    return isEnvelope && codec instanceof DslJsonCodec ours
        ? ours.read(json, type, maxDepth, envelopeFlag)
        : codec.read(json, type, maxDepth);
  }

  /** Names the reader or the setting that suits a body which {@code type} did not, or nothing. */
  private static String otherReader(Response response, byte @Nullable [] json, Type type) {
    String label = mediaType(response);
    if (label.equals("text/event-stream")) {
      return " (events reads that)";
    } else if (label.endsWith("ndjson") || label.endsWith("jsonl")) {
      return " (ndjson reads one value a line)";
    }
    Type raw = type instanceof ParameterizedType generic ? generic.getRawType() : type;
    boolean list =
        raw instanceof Class<?> known
            && (known.isArray() || Collection.class.isAssignableFrom(known));
    return list && json != null && firstToken(json) == '{'
        ? " (unwrap or a Paging names the member that holds the items)"
        : "";
  }

  /** Decodes one line of NDJSON. */
  public Object decodeLine(String line, long number, Type type, Response response) {
    try {
      Object value =
          read(
              line.getBytes(UTF_8),
              type,
              envelopeFlag != null && mediaType(response).equals("text/event-stream"));
      if (value == null) {
        throw new IOException("it is null");
      }
      return value;
    } catch (IOException | RuntimeException e) {
      throw failure(
          response,
          line.getBytes(UTF_8),
          " in line "
              + number
              + (line.equals("[DONE]")
                  ? " (events takes [DONE] as its sentinel)"
                  : number == 1 && line.strip().startsWith("[")
                      ? " (json reads one array, and ndjson one value a line)"
                      : ""),
          type,
          e);
    }
  }

  /** Returns whether the body is a JSON object whose member {@code flag} is false. */
  public boolean isFalse(Response response, String flag) {
    try {
      byte[] value = JsonMembers.find(utf8(response), flag);
      return value != null
          && value.length <= LONGEST_FALSE_BYTES
          && value[0] != 't'
          && FALSE.contains(new String(value, UTF_8).toLowerCase(Locale.ROOT));
    } catch (IOException notStrictJson) {
      Map<String, @Nullable Object> lenient = asObject(response);
      return lenient != null && lenient.get(flag) instanceof Boolean value && !value;
    }
  }

  /** Returns the body as a map that decodes on demand, or null if it is no JSON object. */
  @SuppressWarnings("unchecked") // A JSON object's keys are strings.
  public @Nullable Map<String, @Nullable Object> asObject(Response response) {
    byte[] json = utf8(response);
    boolean large = json.length > LONGEST_TREE_BYTES;
    if (firstToken(json) != '{') {
      return null;
    } else if (large && syntaxError(json) == null) {
      return new JsonObjectView(json, part -> untyped(part, response));
    }
    try {
      // Only a user's codec may accept more than JSON, such as comments.
      return large && usersCodec == null
          ? null
          : (Map<String, @Nullable Object>) codec.read(json, Object.class, maxDepth);
    } catch (IOException notOneObject) {
      // NDJSON begins with a brace too. A JSON reader will report a body that is malformed.
      return null;
    }
  }

  private @Nullable Object untyped(byte[] part, Response response) {
    try {
      return codec.read(part, Object.class, maxDepth);
    } catch (IOException e) {
      throw failure(response, part, "", Object.class, e);
    }
  }

  /** Returns false if the body is neither labelled as JSON, nor JSON, nor empty. */
  public static boolean mayBeJson(Response response) {
    String label = response.header("Content-Type").orElse("");
    return label.contains("json")
        || response.bytes().length == 0
        || syntaxError(utf8(response)) == null;
  }

  private static @Nullable IOException syntaxError(byte[] json) {
    try {
      new JsonSyntax(json).checkWhole(Integer.MAX_VALUE);
      return null;
    } catch (IOException e) {
      return e;
    }
  }

  private static DecodeException failure(
      Response response, byte[] json, String where, Type type, Exception cause) {
    return new DecodeException(
        "answered %s that %s %s%s: %s"
            .formatted(
                mediaType(response),
                syntaxError(json) instanceof MalformedJsonException
                    ? "is not JSON for"
                    : "cannot be read as",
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
