package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.PluginException;
import dev.loomfetch.Response;
import java.io.IOException;
import java.lang.reflect.Type;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads a reply as the type that the server sends, and turns it into what the caller reads. */
record JsonTransform<T>(Type source, Function<? super T, ? extends @Nullable Object> transform) {
  JsonTransform {
    requireNonNull(transform, "transform");
  }

  /**
   * Returns null for JSON null, which the transform does not see, and if the transform gives it.
   */
  @Nullable Object read(Response response, Type wanted, Config config, boolean optional) {
    Object sent = config.json.decode(response, source, config.unwrap, optional);
    if (sent == null) {
      return null;
    }
    try {
      Object shaped = transform.apply(Reading.<T>cast(sent));
      if (shaped == null || (wanted instanceof Class<?> plain && plain.isInstance(shaped))) {
        return shaped;
      }
      // A map may stand for a record, and only binding can check the items of a generic type.
      return config
          .json
          .codec()
          .read(config.json.codec().write(shaped), wanted, config.json.maxDepth());
    } catch (IOException e) {
      throw new PluginException(
          "transformJson",
          new IllegalArgumentException(
              "its result does not fit " + wanted.getTypeName() + ": " + e.getMessage(), e));
    } catch (RuntimeException e) {
      throw new PluginException("transformJson", e);
    }
  }
}
