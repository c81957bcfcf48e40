package dev.loomfetch.url;

import dev.loomfetch.Url;
import dev.loomfetch.json.JsonModel;
import java.math.BigDecimal;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One leaf of a query or a form. {@code index} is its place in a list of leaves, or -1. {@code
 * value} is a string, or for a form also an upload.
 */
public record Field(String key, int index, Object value) {
  /**
   * Returns a scalar as text, as JSON would write it; {@code name} says in an error whose it is.
   */
  public static String text(String name, @Nullable Object given) {
    Object value = given == null || given instanceof String ? given : JsonModel.standIn(given);
    return switch (value) {
      case null -> throw new IllegalArgumentException("The value of " + name + " is null");
      case String text -> text;
      case BigDecimal number when Math.abs((long) number.scale()) < 1000 -> number.toPlainString();
      case Double number when Double.isFinite(number) -> plain(number);
      case Float number when Float.isFinite(number) -> plain(number);
      case Integer number -> number.toString();
      case Long number -> number.toString();
      case Url url -> url.href();
      default -> otherText(name, value);
    };
  }

  private static String plain(Number number) {
    String text = number.toString();
    return text.contains("E") ? new BigDecimal(text).stripTrailingZeros().toPlainString() : text;
  }

  private static String otherText(String name, Object value) {
    String asJson = value.getClass().isArray() ? null : JsonModel.text(value);
    String text = asJson != null ? asJson : value.toString();
    if (text.startsWith(value.getClass().getName() + "@")
        || NamedValue.isList(value)
        || value instanceof Map<?, ?>
        || value instanceof Record
        || value instanceof Optional<?>) {
      throw new IllegalArgumentException(
          "The value of %s is a %s, which has no form as text"
              .formatted(name, value.getClass().getTypeName()));
    }
    return text;
  }
}
