package dev.loomfetch.json.bind;

import org.jspecify.annotations.Nullable;

/**
 * The name of a member of a JSON object, a query or a form.
 *
 * @param followsNaming true for a Java name, and false for one that the user spelt out: in an
 *     annotation, as a map's key or as an argument
 * @param compiledClass the class whose generated code chose the name, or null
 */
public record MemberName(String text, boolean followsNaming, @Nullable String compiledClass) {
  /** Creates a name that no generated code chose. */
  public MemberName(String text, boolean followsNaming) {
    this(text, followsNaming, null);
  }

  /** Returns a name that no naming setting changes. */
  public static MemberName fixed(String text) {
    return new MemberName(text, false);
  }

  /** Returns the name as it is sent under a naming setting. */
  public String in(NameStyle naming) {
    if (compiledClass != null && naming != NameStyle.AS_DECLARED) {
      throw new IllegalArgumentException(JsonOptions.notForCompiled("naming", compiledClass));
    }
    return followsNaming ? naming.spell(text) : text;
  }
}
