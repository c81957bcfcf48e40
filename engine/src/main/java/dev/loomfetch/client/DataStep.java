package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.PluginException;
import dev.loomfetch.Response;
import dev.loomfetch.ValidationException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A mapper or a validator, and the type of data that it is for. */
record DataStep<T>(Class<T> type, UnaryOperator<T> step) {

  DataStep {
    requireNonNull(step, "step");
    if (type.isPrimitive()) {
      throw new IllegalArgumentException(
          "Data is never of the primitive type " + type + "; give its wrapper class");
    }
  }

  /** Runs the mappers and then the validators; what comes out must still be a {@code wanted}. */
  static Object runAll(Config config, Object decoded, Class<?> wanted, Response response) {
    Object data = decoded;
    try {
      for (int i = 0; i < config.dataMappers.size(); i++) {
        data = config.dataMappers.get(i).apply(data);
      }
      checkType(data, wanted);
    } catch (RuntimeException e) {
      throw new PluginException("mapData", e);
    }
    try {
      for (int i = 0; i < config.validators.size(); i++) {
        data = config.validators.get(i).apply(data);
      }
      checkType(data, wanted);
    } catch (ValidationException e) {
      throw new ValidationException(e.violations(), response, e.getCause());
    } catch (RuntimeException e) {
      String message = Objects.requireNonNullElse(e.getMessage(), e.toString());
      throw new ValidationException(
          List.of(ValidationException.Violation.of("", message)), response, e);
    }
    return data;
  }

  static void checkType(Object data, Class<?> wanted) {
    if (!wanted.isInstance(data)) {
      throw new ClassCastException(
          "it gave a %s where the caller reads a %s"
              .formatted(data.getClass().getName(), wanted.getName()));
    }
  }

  private Object apply(Object data) {
    if (type.isInstance(data)) {
      return requireNonNull(step.apply(type.cast(data)), "it returned null");
    } else if (data instanceof List<?> items && items.stream().anyMatch(type::isInstance)) {
      List<@Nullable Object> stepped = new ArrayList<>(items);
      stepped.replaceAll(item -> item != null && type.isInstance(item) ? apply(item) : item);
      return stepped;
    }
    return data;
  }
}
