package dev.loomfetch.json;

import dev.loomfetch.json.bind.Bindings;
import dev.loomfetch.json.bind.JsonOptions;
import dev.loomfetch.json.compiled.GeneratedConverters;
import dev.loomfetch.spi.JsonCodec;
import java.io.IOException;
import java.lang.reflect.Type;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The default codec. It reads by reflection and writes through DSL-JSON's writer; for a
 * {@code @CompiledJson} class it runs the code that DSL-JSON generated.
 */
public final class DslJsonCodec implements JsonCodec {
  private static final DslJsonCodec SHARED = new DslJsonCodec(JsonOptions.DEFAULT);

  /**
   * One codec for each of the few combinations, so that a setting on a call reflects nothing anew.
   */
  private static final Map<JsonOptions, DslJsonCodec> BY_OPTIONS = new ConcurrentHashMap<>();

  private final JsonOptions options;

  /**
   * Made on first use, which keeps DSL-JSON unloaded until then. If threads race, any one will do.
   */
  private volatile @Nullable Bindings bindings;

  private DslJsonCodec(JsonOptions options) {
    this.options = options;
  }

  /** Returns the codec with the default options, which costs nothing until it is used. */
  public static DslJsonCodec shared() {
    return SHARED;
  }

  /** Returns the codec with these options. */
  public static DslJsonCodec with(JsonOptions options) {
    if (options.equals(JsonOptions.DEFAULT)) {
      return SHARED;
    }
    DslJsonCodec known = BY_OPTIONS.get(options);
    return known != null ? known : BY_OPTIONS.computeIfAbsent(options, DslJsonCodec::new);
  }

  Bindings bindings() {
    Bindings known = bindings;
    if (known == null) {
      known = new Bindings(options, DslJsonCodec.class.getClassLoader(), GeneratedConverters::new);
      bindings = known;
    }
    return known;
  }

  @Override
  public @Nullable Object read(byte[] utf8, Type type, int maxDepth) throws IOException {
    return read(utf8, type, maxDepth, null);
  }

  /** Reads a text whose outermost object may have {@code envelopeFlag}, even in strict mode. */
  public @Nullable Object read(byte[] utf8, Type type, int maxDepth, @Nullable String envelopeFlag)
      throws IOException {
    return bindings().read(utf8, type, maxDepth, envelopeFlag);
  }

  @Override
  public byte[] write(@Nullable Object value) throws IOException {
    return bindings().write(value);
  }

  @Override
  public String toString() {
    return "DSL-JSON";
  }
}
