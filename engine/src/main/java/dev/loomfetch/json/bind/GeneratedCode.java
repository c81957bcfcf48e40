package dev.loomfetch.json.bind;

import com.dslplatform.json.JsonWriter;
import java.io.IOException;
import java.lang.reflect.Type;
import org.jspecify.annotations.Nullable;

/** All that binding knows of the code that DSL-JSON generates for {@code @CompiledJson} classes. */
public interface GeneratedCode {
  /** Gives the generated code of one class loader. */
  @FunctionalInterface
  interface Finder {
    /** Generated code turns to {@code bindings} for the fields that it does not handle itself. */
    GeneratedCode find(Bindings bindings, @Nullable ClassLoader loader);
  }

  /** Returns whether there is generated code for {@code type}. */
  boolean existsFor(Class<?> type) throws IOException;

  /** Returns the generated reader of {@code type}, or null if there is none. */
  @Nullable Decoder decoder(Type type) throws IOException;

  /** Returns the generated writer of {@code type}, or null if there is none. */
  @Nullable Encoder encoder(Type type) throws IOException;

  /** Returns whether an enum or a type of the JDK's has a {@code @JsonConverter}. */
  boolean hasUsersConverter(Class<?> type);

  /** Returns the constant that an unknown name is read as, or null if such a name is refused. */
  @Nullable Object constantForUnknownNames(Class<?> type) throws IOException;

  /** Returns a writer that generated code can use. */
  JsonWriter newWriter();

  /** Returns a writer whose buffer starts with this many bytes. */
  JsonWriter newWriter(int bytes);
}
