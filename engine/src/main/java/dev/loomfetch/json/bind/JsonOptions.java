package dev.loomfetch.json.bind;

/**
 * The settings of the default codec.
 *
 * @param naming how Java names are spelt in JSON
 * @param omitNulls whether a member that would be null is left out
 * @param strict whether a missing or unknown member is refused
 */
public record JsonOptions(NameStyle naming, boolean omitNulls, boolean strict) {
  /** Names as declared, nulls written, and lenient reading. */
  public static final JsonOptions DEFAULT = new JsonOptions(NameStyle.AS_DECLARED, false, false);

  Inclusion inclusion() {
    return omitNulls ? Inclusion.NON_ABSENT : Inclusion.ALWAYS;
  }
}
