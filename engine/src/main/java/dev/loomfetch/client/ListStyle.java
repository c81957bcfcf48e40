package dev.loomfetch.client;

import dev.loomfetch.url.Field;

/**
 * How a list is written in a query or a form. A list of maps or records is always indexed. Later
 * releases may add styles.
 */
public enum ListStyle {
  /** {@code k=a&k=b}. This is the default. */
  REPEAT,
  /** {@code k[]=a&k[]=b}. */
  BRACKETS,
  /** {@code k[0]=a&k[1]=b}. */
  INDEXED;

  String key(Field field) {
    if (field.index() < 0 || this == REPEAT) {
      return field.key();
    }
    return field.key() + (this == BRACKETS ? "[]" : "[" + field.index() + "]");
  }
}
