package dev.loomfetch.json.bind;

/**
 * The name of a member of a JSON object, a query or a form.
 *
 * @param followsNaming true for a Java name, and false for one that the user spelt out: in an
 *     annotation, as a map's key or as an argument
 */
public record MemberName(String text, boolean followsNaming) {
  /** Returns a name that no naming setting changes. */
  public static MemberName fixed(String text) {
    return new MemberName(text, false);
  }

  /** Returns the name as it is sent under a naming setting. */
  public String in(NameStyle naming) {
    return followsNaming ? naming.spell(text) : text;
  }
}
