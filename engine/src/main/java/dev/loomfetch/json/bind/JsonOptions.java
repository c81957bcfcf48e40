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

  /** Words the refusal of a setting that the code generated for {@code type} cannot follow. */
  public static String notForCompiled(String setting, String type) {
    return ("%s cannot apply to %s, whose code DSL-JSON generated. Remove @CompiledJson from it and"
            + " from the classes that refer to it, or turn %s off for this call or endpoint")
        .formatted(setting, type, setting);
  }

  Inclusion inclusion() {
    return omitNulls ? Inclusion.NON_ABSENT : Inclusion.ALWAYS;
  }
}
