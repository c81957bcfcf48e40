package dev.loomfetch.plugin.internal;

import dev.loomfetch.Headers;
import java.util.ArrayList;
import java.util.List;

/** Reads headers whose value is a list with commas (RFC 9110, section 5.6.1). */
public final class HeaderLists {
  private HeaderLists() {}

  /** Returns the non-empty members of all fields of this name. A quoted comma separates nothing. */
  public static List<String> members(Headers headers, String name) {
    if (!headers.contains(name)) {
      return List.of();
    }
    List<String> members = new ArrayList<>();
    for (String value : headers.all(name)) {
      int start = 0;
      boolean quoted = false;
      for (int i = 0; i < value.length(); i++) {
        char c = value.charAt(i);
        if (c == '"') {
          quoted = !quoted;
        } else if (c == '\\' && quoted) {
          i++;
        } else if (c == ',' && !quoted) {
          members.add(value.substring(start, i).strip());
          start = i + 1;
        }
      }
      members.add(value.substring(start).strip());
    }
    members.removeIf(String::isEmpty);
    return members;
  }
}
