package dev.loomfetch.client;

import dev.loomfetch.json.bind.NameStyle;

/**
 * How the Java names of a record or a bean are spelt in JSON bodies, queries and forms. Each spells
 * a name as Jackson's strategy of the same name does.
 */
public enum Naming {
  /** {@code ownerName}. This is the default. */
  AS_DECLARED(NameStyle.AS_DECLARED),
  /** {@code owner_name}. */
  SNAKE_CASE(NameStyle.SNAKE_CASE),
  /** {@code OWNER_NAME}. */
  UPPER_SNAKE_CASE(NameStyle.UPPER_SNAKE_CASE),
  /** {@code owner-name}. */
  KEBAB_CASE(NameStyle.KEBAB_CASE),
  /** {@code OwnerName}. */
  UPPER_CAMEL_CASE(NameStyle.UPPER_CAMEL_CASE),
  /** {@code ownername}. */
  LOWER_CASE(NameStyle.LOWER_CASE),
  /** {@code owner.name}. */
  LOWER_DOT_CASE(NameStyle.LOWER_DOT_CASE);

  final NameStyle style;

  Naming(NameStyle style) {
    this.style = style;
  }
}
