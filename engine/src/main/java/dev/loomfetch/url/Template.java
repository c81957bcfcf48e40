package dev.loomfetch.url;

import dev.loomfetch.Url;
import java.net.URI;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.IntFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A path or URL with placeholders, resolved once so that a call only fills in its values.
 *
 * <p>Each placeholder is swapped for a plain word, the text is parsed like any URL, and the result
 * is cut at those words. The guards thus judge the caller's own text, and a value, encoded as one
 * segment, cannot change what they saw.
 */
public final class Template {
  private static final Pattern PLACEHOLDER =
      Pattern.compile("\\{([A-Za-z_][\\w.-]*+)}|(?<=^|/):([A-Za-z_]\\w*+)(?=$|[/?#])");
  private static final Pattern PADDING = Pattern.compile("^[\\s\\u00a0\\ufeff\\u200b]++");
  private static final Pattern DOT_SEGMENT =
      Pattern.compile("(?:[^?#]*/)?(?:\\.|%2[eE]){1,2}(?:$|[/?#])");
  private static final String[] NO_NAMES = {};

  private final String text;
  private final Url url;
  private final boolean outsideBase;
  private final String[] names;
  private final @Nullable Pieces path;
  private final @Nullable Pieces query;

  /** Literal text, with the index of a name between each two pieces. */
  private static final class Pieces {
    final String[] literals;
    final int[] slots;

    Pieces(String marked, String marker) {
      String[] parts = marked.split(marker, -1);
      literals = new String[parts.length / 2 + 1];
      slots = new int[parts.length / 2];
      Arrays.setAll(literals, i -> parts[i * 2]);
      Arrays.setAll(slots, i -> Integer.parseInt(parts[i * 2 + 1]));
    }
  }

  private Template(String text, Url given, @Nullable BaseUrl base, String[] names, String marker) {
    Url url = base == null ? given : base.logical(given);
    this.text = text;
    this.url = url;
    this.outsideBase = base != null && !base.contains(url);
    this.names = names;
    String marked = url.query().orElse("");
    this.path =
        names.length > 0 && url.path().contains(marker) ? new Pieces(url.path(), marker) : null;
    this.query = names.length > 0 && marked.contains(marker) ? new Pieces(marked, marker) : null;
  }

  /** Returns a template for a finished URL, in which nothing is a placeholder. */
  public static Template of(Url url, @Nullable BaseUrl base) {
    return new Template("", url, base, NO_NAMES, "");
  }

  /** Returns a template for a URI that another library built, which must go out as it stands. */
  public static Template of(URI uri, @Nullable BaseUrl base) {
    String text = uri.toString();
    if (DOT_SEGMENT.matcher(text).lookingAt()) {
      throw new IllegalArgumentException(
          "The path has a \".\" or \"..\" segment, which would send the call to another resource");
    }
    return of(locate(text, base), base);
  }

  /** Reads a path or URL; a malformed one is an {@link IllegalArgumentException}. */
  public static Template parse(String text, @Nullable BaseUrl base) {
    boolean padded = !text.isEmpty() && (text.charAt(0) <= ' ' || text.charAt(0) > '~');
    String bare = padded ? PADDING.matcher(text).replaceFirst("") : text;
    if (bare.indexOf('{') < 0 && !bare.contains("/:") && !bare.startsWith(":")) {
      return new Template(text, locate(bare, base), base, NO_NAMES, "");
    }
    String marker = "z" + Long.toHexString(ThreadLocalRandom.current().nextLong()) + "y";
    List<String> names = new ArrayList<>();
    int queryStart = bare.indexOf('?');
    String marked =
        PLACEHOLDER
            .matcher(bare.strip())
            .replaceAll(
                found -> {
                  if (found.group(1) == null && queryStart >= 0 && found.start() > queryStart) {
                    return "$0";
                  }
                  String name = found.group(1) != null ? found.group(1) : found.group(2);
                  if (!names.contains(name)) {
                    names.add(name);
                  }
                  return marker + names.indexOf(name) + marker;
                });
    Url url = locate(marked, base);
    if (url.host().contains(marker) || url.userInfo().orElse("").contains(marker)) {
      throw new IllegalArgumentException("A placeholder can stand only in the path or the query");
    }
    return new Template(text, url, base, names.toArray(NO_NAMES), marker);
  }

  private static Url locate(String text, @Nullable BaseUrl base) {
    if (base != null) {
      return base.locate(text);
    }
    if (text.isEmpty() || text.startsWith("/")) {
      throw new IllegalArgumentException(
          "A path needs a baseUrl; without one the URL must begin with http:// or https://");
    }
    return Url.parse(text);
  }

  /** Returns the text that this was parsed from. */
  public String text() {
    return text;
  }

  /** Returns whether the target lies outside the base URL. */
  public boolean isOutsideBase() {
    return outsideBase;
  }

  /** Returns whether the path has a placeholder. */
  public boolean hasPathValues() {
    return path != null;
  }

  /** Returns the resolved path with its placeholders in braces. */
  public String pathPattern() {
    return path == null
        ? url.path()
        : fill(path, new String[names.length], slot -> "{" + names[slot] + "}");
  }

  /** Returns an array with a place for each placeholder's value. */
  public @Nullable String[] newValues() {
    return new String[names.length];
  }

  /** Encodes a placeholder's value into {@code values}, if it can stand there. */
  public void set(@Nullable String[] values, String name, String value) {
    int slot = 0;
    while (slot < names.length && !names[slot].equals(name)) {
      slot++;
    }
    if (slot == names.length) {
      throw new IllegalArgumentException(
          "The URL has no placeholder named " + name + "; it has " + List.of(names));
    }
    if ((value.isEmpty() || value.equals(".") || value.equals("..")) && isInPath(slot)) {
      throw new IllegalArgumentException(
          "The path value "
              + name
              + " must not be empty, \".\" or \"..\": it would change the path");
    }
    values[slot] = Url.encode(value);
  }

  private boolean isInPath(int slot) {
    return path != null && IntStream.of(path.slots).anyMatch(other -> other == slot);
  }

  /** Returns the URL with these values. In the query, a placeholder with no value stays as text. */
  public Url expand(@Nullable String @Nullable [] given) {
    if (names.length == 0) {
      return url;
    }
    @Nullable String[] values = given == null ? newValues() : given;
    Url expanded = url;
    if (path != null) {
      String only = path.slots.length == 1 ? values[path.slots[0]] : null;
      expanded =
          url.withPath(
              only != null
                  ? path.literals[0] + only + path.literals[1]
                  : fill(path, values, this::missing));
    }
    return query == null
        ? expanded
        : expanded.withQuery(fill(query, values, slot -> "{" + names[slot] + "}"));
  }

  private String missing(int slot) {
    throw new IllegalArgumentException(
        "The path value " + names[slot] + " is missing; give it with pathParam");
  }

  private static String fill(Pieces pieces, @Nullable String[] values, IntFunction<String> absent) {
    StringBuilder out = new StringBuilder(64).append(pieces.literals[0]);
    for (int i = 0; i < pieces.slots.length; i++) {
      String value = values[pieces.slots[i]];
      out.append(value != null ? value : absent.apply(pieces.slots[i]))
          .append(pieces.literals[i + 1]);
    }
    return out.toString();
  }
}
