package dev.loomfetch.json.syntax;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Finds a name among a few, exactly or in another spelling.
 *
 * <p>Two spellings are the same name if they differ only in letter case and in the separators
 * ({@code _ - .} and space) between words: {@code ownerName}, {@code owner_name}, {@code
 * OWNER-NAME}. A separator at either end or between two digits is part of the name, so {@code _id}
 * is not {@code id}, and {@code v1_1} is not {@code v11}.
 *
 * <p>Names are compared as UTF-8 without escapes, so that a key can be looked up where it stands in
 * the text. A reply often has far more unknown keys than known ones, and they allocate nothing.
 */
public final class NameTable {
  /** No name matches. */
  public static final int NONE = -1;

  /** Names of more than one target match, and none of them better. */
  public static final int AMBIGUOUS = -2;

  /** A name, and the number that finding it gives. Several names may share a target. */
  public record Entry(String name, int target) {}

  private final List<Entry> entries;
  private final byte[][] names;
  private final long[] heads;
  private final byte[][] lowerCase;
  private final int[] lastLetters;
  private final int[] targets;

  /** One bit for each name's first letter, which rules out most unknown keys at once. */
  private final long initials;

  /** Of equal names, the first is found. */
  public NameTable(List<Entry> entries) {
    this.entries = List.copyOf(entries);
    names = entries.stream().map(entry -> entry.name().getBytes(UTF_8)).toArray(byte[][]::new);
    heads = Arrays.stream(names).mapToLong(name -> JsonSyntax.word(name, 0, name.length)).toArray();
    lowerCase = entries.stream().map(entry -> lowerCase(entry.name())).toArray(byte[][]::new);
    lastLetters =
        Arrays.stream(lowerCase)
            .mapToInt(name -> name.length == 0 ? 0 : name[name.length - 1])
            .toArray();
    targets = entries.stream().mapToInt(Entry::target).toArray();
    initials =
        Arrays.stream(lowerCase)
            .mapToLong(name -> name.length == 0 ? 0 : 1L << name[0])
            .reduce(0, (a, b) -> a | b);
  }

  /** Returns a table of one name, whose target is 0. */
  public static NameTable of(String name) {
    return new NameTable(List.of(new Entry(name, 0)));
  }

  /**
   * Returns a table of the names that end in one underscore, without it. Java spells a keyword that
   * way: {@code private_}. Null stands for an empty table.
   */
  public static @Nullable NameTable withoutTrailingUnderscore(List<Entry> entries) {
    List<Entry> bare =
        entries.stream()
            .filter(entry -> entry.name().matches(".*[^_]_"))
            .map(entry -> new Entry(entry.name().replaceFirst("_$", ""), entry.target()))
            .toList();
    return bare.isEmpty() ? null : new NameTable(bare);
  }

  /** Returns the target of exactly this name, or {@link #NONE}. */
  public int exact(String name) {
    byte[] bytes = name.getBytes(UTF_8);
    return exact(bytes, 0, bytes.length);
  }

  /** Is {@link #exact(String)} for a name without escapes, in place. */
  public int exact(byte[] text, int from, int to) {
    long head = JsonSyntax.word(text, from, to);
    for (int i = 0; i < heads.length; i++) {
      if (heads[i] == head && Arrays.equals(names[i], 0, names[i].length, text, from, to)) {
        return targets[i];
      }
    }
    return NONE;
  }

  /** Returns the target of this name in any spelling, {@link #NONE} or {@link #AMBIGUOUS}. */
  public int loose(String name) {
    byte[] bytes = lowerCase(name);
    int found = anyAlike(bytes, 0, bytes.length);
    return found == AMBIGUOUS ? withSameWords(name) : found;
  }

  /** Is {@link #loose(String)} for an ASCII name without escapes, in place. */
  public int loose(byte[] text, int from, int to) {
    int found = anyAlike(text, from, to);
    return found == AMBIGUOUS ? withSameWords(new String(text, from, to - from, UTF_8)) : found;
  }

  private int anyAlike(byte[] text, int from, int to) {
    int found = NONE;
    if (from < to && (initials & 1L << lower(text[from])) != 0) {
      int last = lower(text[to - 1]);
      for (int i = 0; i < lowerCase.length; i++) {
        if (lastLetters[i] == last && targets[i] != found && alike(lowerCase[i], text, from, to)) {
          found = found == NONE ? targets[i] : AMBIGUOUS;
        }
      }
    }
    return found;
  }

  /** Settles that {@code user_name} means {@code userName} rather than {@code username}. */
  private int withSameWords(String name) {
    int[] found =
        entries.stream()
            .filter(entry -> words(entry.name()).equals(words(name)))
            .mapToInt(Entry::target)
            .distinct()
            .toArray();
    return found.length == 1 ? found[0] : AMBIGUOUS;
  }

  private static String words(String name) {
    return name.replaceAll("[_\\-. ]+|(?<=\\p{Ll})(?=\\p{Lu})", " ").toLowerCase(Locale.ROOT);
  }

  private static boolean alike(byte[] name, byte[] text, int from, int to) {
    int n = 0;
    int t = from;
    while (n < name.length && t < to) {
      if (n > 0 && !isSeparator(name[n - 1])) {
        int nextN = pastSeparators(name, n, name.length);
        int nextT = pastSeparators(text, t, to);
        if (isDigit(name[n - 1]) && isDigit(name[nextN]) && (nextN > n) != (nextT > t)) {
          return false;
        }
        n = nextN;
        t = nextT;
      }
      if (name[n++] != lower(text[t++])) {
        return false;
      }
    }
    return n == name.length && t == to;
  }

  /** Returns where the next word begins, or {@code from} if no word follows. */
  private static int pastSeparators(byte[] bytes, int from, int to) {
    int i = from;
    while (i < to && isSeparator(bytes[i])) {
      i++;
    }
    return i < to ? i : from;
  }

  private static boolean isSeparator(int c) {
    return c == '_' || c == '-' || c == '.' || c == ' ';
  }

  private static boolean isDigit(int c) {
    return c >= '0' && c <= '9';
  }

  private static int lower(int c) {
    return c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c;
  }

  private static byte[] lowerCase(String name) {
    return name.toLowerCase(Locale.ROOT).getBytes(UTF_8);
  }
}
