package dev.loomfetch.json;

import dev.loomfetch.json.bind.Bindings;
import dev.loomfetch.json.compiled.GeneratedConverters;
import dev.loomfetch.json.syntax.JsonSyntax;
import dev.loomfetch.spi.JsonCodec;
import java.io.IOException;
import java.lang.reflect.Type;
import org.jspecify.annotations.Nullable;

/**
 * The default codec. A text is first checked by {@link JsonSyntax}, and then read through DSL-JSON:
 * by generated code for a {@code @CompiledJson} class, and by {@link Bindings} for all else.
 */
public final class DslJsonCodec implements JsonCodec {
  private static final DslJsonCodec SHARED = new DslJsonCodec();

  /** Keeps DSL-JSON unloaded until the first value is read or written. */
  private static final class Lazy {
    static final Bindings BINDINGS =
        new Bindings(DslJsonCodec.class.getClassLoader(), GeneratedConverters::new);
  }

  private DslJsonCodec() {}

  /** Returns the one instance, which costs nothing until it is used. */
  public static JsonCodec shared() {
    return SHARED;
  }

  @Override
  public @Nullable Object read(byte[] utf8, Type type, int maxDepth) throws IOException {
    return Lazy.BINDINGS.read(utf8, type, maxDepth);
  }

  @Override
  public byte[] write(@Nullable Object value) throws IOException {
    return Lazy.BINDINGS.write(value);
  }

  @Override
  public String toString() {
    return "DSL-JSON";
  }
}
