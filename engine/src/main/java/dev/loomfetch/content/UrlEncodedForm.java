package dev.loomfetch.content;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.DecodeException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.url.Field;
import java.io.ByteArrayOutputStream;
import java.net.URLEncoder;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Function;

/** Writes and reads {@code application/x-www-form-urlencoded}. */
public final class UrlEncodedForm {
  /** The media type. */
  public static final String TYPE = "application/x-www-form-urlencoded";

  private UrlEncodedForm() {}

  /** Returns the body for fields that are all text; {@code keys} writes a field's key. */
  public static RequestBody write(List<Field> fields, Function<Field, String> keys) {
    StringJoiner form = new StringJoiner("&");
    for (Field field : fields) {
      form.add(
          URLEncoder.encode(keys.apply(field), UTF_8)
              + '='
              + URLEncoder.encode((String) field.value(), UTF_8));
    }
    return RequestBody.of(form.toString(), TYPE);
  }

  /**
   * Returns each name's values, in order. A reply that is labelled as something else is refused.
   */
  public static Map<String, List<String>> read(Response response) {
    String type = JsonReplies.mediaType(response);
    if (type.contains("json") || type.contains("html") || type.contains("xml")) {
      throw new DecodeException(
          "answered " + type + " where " + TYPE + " was expected", response, null);
    }
    Charset charset = response.charset(new byte[0]);
    Map<String, List<String>> form = new LinkedHashMap<>();
    for (String pair : response.text().strip().split("&", -1)) {
      if (!pair.isEmpty()) {
        String[] parts = pair.split("=", 2);
        form.computeIfAbsent(decode(parts[0], charset), name -> new ArrayList<>(1))
            .add(parts.length == 2 ? decode(parts[1], charset) : "");
      }
    }
    form.replaceAll((name, values) -> List.copyOf(values));
    return Collections.unmodifiableMap(form);
  }

  private static String decode(String text, Charset charset) {
    StringBuilder out = new StringBuilder(text.length());
    ByteArrayOutputStream escaped = new ByteArrayOutputStream();
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == '%'
          && i + 2 < text.length()
          && HexFormat.isHexDigit(text.charAt(i + 1))
          && HexFormat.isHexDigit(text.charAt(i + 2))) {
        escaped.write(HexFormat.fromHexDigits(text, i + 1, i + 3));
        i += 2;
      } else {
        if (escaped.size() > 0) {
          out.append(escaped.toString(charset));
          escaped.reset();
        }
        out.append(c == '+' ? ' ' : c);
      }
    }
    return out.append(escaped.toString(charset)).toString();
  }
}
