package dev.loomfetch.url;

import org.jspecify.annotations.Nullable;

/**
 * A client's recently used templates. Each text has one place in a fixed table, so the memory is
 * bounded and no lock is needed: templates are immutable, and a lost race only parses one again.
 */
public final class Templates {
  private static final int LONGEST_KEPT = 512;

  private final @Nullable BaseUrl base;
  private final @Nullable Template[] table = new Template[256];

  /** Creates an empty table for a client with this base URL. */
  public Templates(@Nullable BaseUrl base) {
    this.base = base;
  }

  /** Returns the template for {@code text}. */
  public Template get(String text) {
    int hash = text.hashCode();
    int place = (hash ^ (hash >>> 16)) & (table.length - 1);
    Template template = table[place];
    if (template == null || !template.text().equals(text)) {
      template = Template.parse(text, base);
      // A host outside the service may be one of its nodes tomorrow.
      boolean mayChange = base != null && base.hasNodes() && template.isOutsideBase();
      if (text.length() <= LONGEST_KEPT && !mayChange) {
        table[place] = template;
      }
    }
    return template;
  }
}
