package dev.loomfetch.content;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.json.syntax.JsonMembers;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.AbstractMap;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A well-formed JSON object as a read-only map, for one thread. It decodes only the members that
 * are asked for: as maps and lists, a body takes ten times its size or more.
 */
final class JsonObjectView extends AbstractMap<String, @Nullable Object> {
  private final byte[] json;
  private final Function<byte[], @Nullable Object> decoder;
  private final Map<String, @Nullable Object> decoded = new HashMap<>();

  /** Each look-up passes over the text, so a caller that goes through all members gets this. */
  private @Nullable Map<String, @Nullable Object> whole;

  JsonObjectView(byte[] json, Function<byte[], @Nullable Object> decoder) {
    this.json = json;
    this.decoder = decoder;
  }

  @Override
  public boolean containsKey(@Nullable Object name) {
    return whole != null ? whole.containsKey(name) : span(name)[1] > 0;
  }

  @Override
  public @Nullable Object get(@Nullable Object name) {
    if (whole != null) {
      return whole.get(name);
    } else if (name instanceof String key && !decoded.containsKey(key)) {
      int[] span = span(key);
      decoded.put(
          key, span[1] == 0 ? null : decoder.apply(Arrays.copyOfRange(json, span[0], span[1])));
    }
    return decoded.get(name);
  }

  @Override
  @SuppressWarnings("unchecked") // A JSON object's keys are strings.
  public Set<Entry<String, @Nullable Object>> entrySet() {
    if (whole == null) {
      whole =
          Collections.<String, @Nullable Object>unmodifiableMap(
              (Map<String, @Nullable Object>) requireNonNull(decoder.apply(json)));
    }
    return whole.entrySet();
  }

  /** Returns where the last value of this name begins and ends, or two zeros. */
  private int[] span(@Nullable Object name) {
    int[] span = new int[2];
    try {
      JsonMembers.forEach(
          json,
          (key, from, to) -> {
            if (key.equals(name)) {
              span[0] = from;
              span[1] = to;
            }
          });
    } catch (IOException e) {
      throw new UncheckedIOException("The text was checked, and has changed since", e);
    }
    return span;
  }
}
