package dev.loomfetch.bench.soak;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** What went wrong in one run: a count and the first example of each kind. */
final class Findings {
  enum Kind {
    HUNG,
    CROSSED,
    WRONGLY_REPEATED,
    /** A POST that the ledger contradicts: answered but never got, or "not sent" but got. */
    MISREPORTED,
    /** Not a {@code FetchException}, or one that blames a plugin or an abort where none was. */
    UNTYPED,
    LEFT_PENDING,
    LEAKED_SOCKETS,
    LEAKED_THREADS,
    LEAKED_HEAP,
    PINNED
  }

  private final Map<Kind, Integer> counts = new ConcurrentHashMap<>();
  private final Map<Kind, String> examples = new ConcurrentHashMap<>();

  void add(Kind kind, String example) {
    counts.merge(kind, 1, Integer::sum);
    describe(kind, example);
  }

  void describe(Kind kind, String example) {
    examples.putIfAbsent(kind, example);
  }

  boolean isClean() {
    return counts.isEmpty();
  }

  List<Kind> absent() {
    return Stream.of(Kind.values()).filter(kind -> !counts.containsKey(kind)).toList();
  }

  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(", ");
    StringBuilder details = new StringBuilder();
    for (Kind kind : Kind.values()) {
      String name = kind.name().toLowerCase(Locale.ROOT).replace('_', ' ');
      text.add(counts.getOrDefault(kind, 0) + " " + name);
      if (examples.containsKey(kind)) {
        details.append("\n  ").append(name).append(": ").append(examples.get(kind));
      }
    }
    return text.toString() + details;
  }
}
