package dev.loomfetch.plugin.internal.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.Url;
import java.util.ArrayList;
import java.util.Base64;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Masks free text for a log: the credentials and query values of a call wherever they are echoed,
 * and the value of any JSON or form field whose name suggests a secret.
 */
final class SecretMasker {
  /** Masking a shorter value would garble most text. */
  private static final int SHORTEST = 4;

  /** A value shorter than this is masked only as a whole word. */
  private static final int SHORTEST_INSIDE_WORDS = 8;

  private static final Pattern JSON_NAME = Pattern.compile("\"([\\w.-]{1,64}+)\"\\s*+:\\s*+");
  private static final Pattern FORM_FIELD =
      Pattern.compile("(?<![\\w.%\\[\\]-])([\\w.%\\[\\]-]++)=");
  private static final Pattern SECRET_NAME =
      Pattern.compile(
          "pass(word|wd|phrase)|secret|token|credential|authorization|cookie|signature|assertion"
              + "|(api|access|private)[-_]?key|session[-_]?id|^(pwd|pass|sig|jwt|otp)$",
          Pattern.CASE_INSENSITIVE);

  private final Set<String> values = new HashSet<>();
  private final List<Headers> headersSeen = new ArrayList<>();

  SecretMasker add(Request request) {
    return add(request.url()).add(request.headers());
  }

  SecretMasker add(Url url) {
    url.userInfo().ifPresent(info -> Stream.of(info.split(":", 2)).forEach(this::addEncoded));
    for (String pair : url.query().orElse("").split("&", -1)) {
      addEncoded(pair.substring(pair.indexOf('=') + 1));
    }
    return this;
  }

  SecretMasker add(Headers headers) {
    headersSeen.add(headers);
    for (int i = 0; i < headers.size(); i++) {
      if (headers.isSensitive(headers.name(i))) {
        String value = headers.value(i);
        // What follows the first part of Set-Cookie is its path, domain and expiry.
        addCredential(
            headers.name(i).equalsIgnoreCase("Set-Cookie") ? value.split(";", -1)[0] : value);
      }
    }
    return this;
  }

  private void addCredential(String value) {
    addPlain(value);
    for (String part : value.split(";", -1)) {
      addEncoded(part.substring(part.lastIndexOf(' ') + 1));
      addEncoded(part.substring(part.indexOf('=') + 1));
    }
    if (value.regionMatches(true, 0, "Basic ", 0, 6)) {
      try {
        String pair = new String(Base64.getDecoder().decode(value.substring(6).strip()), UTF_8);
        Stream.of(pair.split(":", 2)).forEach(this::addPlain);
      } catch (IllegalArgumentException notBase64) {
        // Then the text as it was sent is all that there is to mask.
      }
    }
  }

  private void addEncoded(String value) {
    addPlain(value);
    addPlain(Url.decode(value));
  }

  private void addPlain(String value) {
    if (value.length() >= SHORTEST) {
      String json = value.replace("\\", "\\\\").replace("\"", "\\\"");
      Collections.addAll(values, value, Url.encode(value), json, json.replace("/", "\\/"));
    }
  }

  /** Media types are left whole, or the query {@code ?format=json} would mask a part of them. */
  String maskHeader(String name, String value) {
    if (isSensitive(name)) {
      return "***";
    }
    return name.equalsIgnoreCase("Content-Type") || name.equalsIgnoreCase("Accept")
        ? value
        : mask(value);
  }

  private boolean isSensitive(String header) {
    return headersSeen.stream().anyMatch(headers -> headers.isSensitive(header))
        || SECRET_NAME.matcher(header).find();
  }

  /** A secret may straddle the limit of {@link #mask}, which must see this far past it to know. */
  int longestSecretLength() {
    return values.stream().mapToInt(String::length).max().orElse(0);
  }

  String mask(String text) {
    return mask(text, text.length());
  }

  /** Returns the first {@code limit} characters of {@code text}, masked. */
  String mask(String text, int limit) {
    BitSet hidden = new BitSet();
    for (String value : values) {
      for (int at = text.indexOf(value); at >= 0; at = text.indexOf(value, at + value.length())) {
        int end = at + value.length();
        if (value.length() >= SHORTEST_INSIDE_WORDS
            || !(isLetter(text, at - 1) || isLetter(text, end))) {
          hidden.set(at, end);
        }
      }
    }
    hideFields(text, JSON_NAME, hidden);
    hideFields(text, FORM_FIELD, hidden);
    StringBuilder out = new StringBuilder();
    for (int i = 0; i < Math.min(limit, text.length()); i++) {
      if (!hidden.get(i)) {
        out.append(text.charAt(i));
      } else if (i == 0 || !hidden.get(i - 1)) {
        out.append("***");
      }
    }
    return out.toString();
  }

  private static boolean isLetter(String text, int at) {
    return at >= 0 && at < text.length() && Character.isLetter(text.charAt(at));
  }

  private static void hideFields(String text, Pattern names, BitSet hidden) {
    Matcher name = names.matcher(text);
    for (int from = 0; name.find(from); ) {
      from = name.end();
      if (from < text.length() && SECRET_NAME.matcher(name.group(1)).find()) {
        boolean quoted = text.charAt(from) == '"';
        int start = quoted ? from + 1 : from;
        from = endOfValue(text, start, quoted ? "\"" : names == JSON_NAME ? ",}]{\n" : "&\"\n ");
        hidden.set(start, from);
      }
    }
  }

  private static int endOfValue(String text, int start, String stops) {
    int end = start;
    while (end < text.length() && stops.indexOf(text.charAt(end)) < 0) {
      end += text.charAt(end) == '\\' ? 2 : 1;
    }
    return Math.min(end, text.length());
  }
}
