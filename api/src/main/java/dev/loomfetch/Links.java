package dev.loomfetch;

import java.util.Optional;
import java.util.stream.Stream;

/** Reads {@code Link} headers (RFC 8288), in which commas also stand inside URLs and quotes. */
final class Links {
  private Links() {}

  /** Returns the target of the first link that has this relation. */
  static Optional<String> find(String header, String relation) {
    for (int open = header.indexOf('<'); open >= 0; ) {
      int close = header.indexOf('>', open);
      if (close < 0) {
        break;
      }
      int end = close;
      String relations = null;
      do {
        int start = end + 1;
        end = endOfParameter(header, start);
        String[] parameter = header.substring(start, end).split("=", 2);
        if (relations == null
            && parameter.length == 2
            && parameter[0].strip().equalsIgnoreCase("rel")) {
          relations = parameter[1].replace('"', ' ');
        }
      } while (end < header.length() && header.charAt(end) == ';');
      if (relations != null
          && Stream.of(relations.split("\\s+", -1)).anyMatch(relation::equalsIgnoreCase)) {
        return Optional.of(header.substring(open + 1, close));
      }
      open = header.indexOf('<', end);
    }
    return Optional.empty();
  }

  private static int endOfParameter(String header, int start) {
    boolean quoted = false;
    for (int i = start; i < header.length(); i++) {
      char c = header.charAt(i);
      if (quoted && c == '\\') {
        i++;
      } else if (c == '"') {
        quoted = !quoted;
      } else if (!quoted && (c == ';' || c == ',')) {
        return i;
      }
    }
    return header.length();
  }
}
