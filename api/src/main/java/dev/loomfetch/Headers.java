package dev.loomfetch;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * An immutable list of header fields. Names are compared without regard to case, and a name may
 * repeat. A value that a user gives is trimmed; an illegal name, or a value with a control or
 * non-Latin-1 character inside, is an {@link IllegalArgumentException} that never shows the value.
 */
public final class Headers {
  private static final String[] SECRET = {
    "authorization", "cookie", "proxy-authorization", "set-cookie", "x-api-key"
  };
  private static final Set<String> HOLDS_URL =
      Set.of("location", "content-location", "referer", "link", "refresh");
  private static final Headers EMPTY = new Headers(new String[0], Set.of());

  private final String[] fields;
  private final Set<String> sensitive;

  private Headers(String[] fields, Set<String> sensitive) {
    this.fields = fields;
    this.sensitive = sensitive;
  }

  /** Returns the given fields, checked: a name, its value, the next name, and so on. */
  public static Headers of(String... namesAndValues) {
    if (namesAndValues.length == 0) {
      return EMPTY;
    }
    String[] fields = pairs(namesAndValues.clone());
    for (int i = 0; i < fields.length; i += 2) {
      fields[i + 1] = HttpSyntax.headerValue(HttpSyntax.headerName(fields[i]), fields[i + 1]);
    }
    return new Headers(fields, Set.of());
  }

  /**
   * Returns fields as a server sent them, unchecked, for transports and stores. The array is kept,
   * so the caller must not change it afterwards.
   */
  public static Headers ofReceived(String... namesAndValues) {
    return new Headers(pairs(namesAndValues), Set.of());
  }

  private static String[] pairs(String[] fields) {
    if (fields.length % 2 != 0) {
      throw new IllegalArgumentException("Headers need a value for every name");
    }
    return fields;
  }

  /** Returns the number of fields, counting each repeat of a name. */
  public int size() {
    return fields.length / 2;
  }

  /** Returns the name of the field at {@code index}, in the case it was given. */
  public String name(int index) {
    return fields[index * 2];
  }

  /** Returns the value of the field at {@code index}. */
  public String value(int index) {
    return fields[index * 2 + 1];
  }

  /** Returns whether a field has this name. */
  public boolean contains(String name) {
    return find(name) >= 0;
  }

  /** Returns the first value of this name. */
  public Optional<String> first(String name) {
    int at = find(name);
    return at < 0 ? Optional.empty() : Optional.of(fields[at + 1]);
  }

  /** Returns every value of this name, in order; the list is empty if there is none. */
  public List<String> all(String name) {
    List<String> values = new ArrayList<>(2);
    for (int i = 0; i < fields.length; i += 2) {
      if (fields[i].equalsIgnoreCase(name)) {
        values.add(fields[i + 1]);
      }
    }
    return Collections.unmodifiableList(values);
  }

  /** Returns an unmodifiable copy as a map whose keys ignore case. */
  public Map<String, List<String>> toMap() {
    Map<String, List<String>> map = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    for (int i = 0; i < fields.length; i += 2) {
      map.computeIfAbsent(fields[i], name -> new ArrayList<>(1)).add(fields[i + 1]);
    }
    map.replaceAll((name, values) -> List.copyOf(values));
    return Collections.unmodifiableMap(map);
  }

  /** Returns a copy in which {@code name} has this one value. */
  public Headers with(String name, String value) {
    return without(name).plus(name, value);
  }

  /** Returns a copy with one more field, keeping earlier values of the same name. */
  public Headers plus(String name, String value) {
    String[] longer = Arrays.copyOf(fields, fields.length + 2);
    longer[fields.length] = HttpSyntax.headerName(name);
    longer[fields.length + 1] = HttpSyntax.headerValue(name, value);
    return new Headers(longer, sensitive);
  }

  /** Returns a copy without any field of this name. */
  public Headers without(String name) {
    if (find(name) < 0) {
      return this;
    }
    String[] kept = new String[fields.length];
    int size = 0;
    for (int i = 0; i < fields.length; i += 2) {
      if (!fields[i].equalsIgnoreCase(name)) {
        kept[size++] = fields[i];
        kept[size++] = fields[i + 1];
      }
    }
    return new Headers(Arrays.copyOf(kept, size), sensitive);
  }

  /**
   * Returns a copy that treats {@code name} as a credential: it is redacted, and never follows a
   * redirect to another origin. Copies made from the result keep the mark.
   */
  public Headers withSensitive(String name) {
    if (isSensitive(HttpSyntax.headerName(name))) {
      return this;
    }
    Set<String> names = new HashSet<>(sensitive);
    names.add(name.toLowerCase(Locale.ROOT));
    return new Headers(fields, names);
  }

  /** Returns these fields, with every name that is marked in {@code other} marked too. */
  Headers withMarksOf(Headers other) {
    if (other.sensitive == sensitive
        || other.sensitive.isEmpty()
        || sensitive.containsAll(other.sensitive)) {
      return this;
    }
    if (sensitive.isEmpty()) {
      return new Headers(fields, other.sensitive);
    }
    Set<String> names = new HashSet<>(sensitive);
    names.addAll(other.sensitive);
    return new Headers(fields, names);
  }

  /**
   * Returns whether {@code name} holds a credential: {@code Authorization}, {@code Cookie}, {@code
   * Set-Cookie}, {@code Proxy-Authorization}, {@code X-Api-Key}, or one marked as such.
   */
  public boolean isSensitive(String name) {
    for (String secret : SECRET) {
      if (secret.equalsIgnoreCase(name)) {
        return true;
      }
    }
    return !sensitive.isEmpty() && sensitive.contains(name.toLowerCase(Locale.ROOT));
  }

  /** Returns a copy that is safe to log: credentials and the secrets in URLs read {@code ***}. */
  public Headers redacted() {
    String[] safe = fields.clone();
    for (int i = 0; i < safe.length; i += 2) {
      if (isSensitive(safe[i])) {
        safe[i + 1] = Redaction.MASK;
      } else if (HOLDS_URL.contains(safe[i].toLowerCase(Locale.ROOT))
          || safe[i + 1].contains("://")) {
        safe[i + 1] = Redaction.urlsIn(safe[i + 1]);
      }
    }
    return new Headers(safe, sensitive);
  }

  private int find(String name) {
    for (int i = 0; i < fields.length; i += 2) {
      if (fields[i].equalsIgnoreCase(name)) {
        return i;
      }
    }
    return -1;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Headers that && toMap().equals(that.toMap());
  }

  @Override
  public int hashCode() {
    int hash = 0;
    for (int i = 0; i < fields.length; i += 2) {
      hash += fields[i].toLowerCase(Locale.ROOT).hashCode() ^ fields[i + 1].hashCode();
    }
    return hash;
  }

  /** Returns the fields, {@linkplain #redacted() redacted}. */
  @Override
  public String toString() {
    return redacted().toMap().toString();
  }
}
