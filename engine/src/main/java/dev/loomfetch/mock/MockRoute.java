package dev.loomfetch.mock;

import dev.loomfetch.Request;
import dev.loomfetch.Url;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A method, a path pattern, and the replies that they give in turn. */
final class MockRoute {
  private static final Pattern PLACEHOLDER = Pattern.compile("\\{([^{}/]+)}");

  private final String method;
  private final String pattern;
  private final List<Pattern> segments = new ArrayList<>();
  private final List<String> names = new ArrayList<>();
  private final Map<String, List<String>> query;
  private final List<MockReply> replies;
  private final AtomicInteger turn = new AtomicInteger();

  MockRoute(String method, String pattern, List<MockReply> replies) {
    String[] parts = pattern.split("\\?", 2);
    if (!parts[0].startsWith("/")) {
      throw new IllegalArgumentException("A route's path must begin with '/'");
    }
    this.method = Request.of(method, Url.parse("http://mock/")).method();
    this.pattern = parts[0];
    this.query = parseQuery(parts.length > 1 ? parts[1] : "");
    this.replies = replies;
    for (String segment : parts[0].split("/", -1)) {
      segments.add(compile(segment));
    }
  }

  private Pattern compile(String segment) {
    StringBuilder regex = new StringBuilder();
    Matcher placeholder = PLACEHOLDER.matcher(segment);
    int done = 0;
    for (; placeholder.find(); done = placeholder.end()) {
      if (names.contains(placeholder.group(1))) {
        throw new IllegalArgumentException("A route's path repeats a placeholder: " + pattern);
      }
      names.add(placeholder.group(1));
      regex.append(literal(segment.substring(done, placeholder.start()))).append("(.+)");
    }
    return Pattern.compile(regex + literal(segment.substring(done)), Pattern.DOTALL);
  }

  private String literal(String text) {
    if (text.contains("{") || text.contains("}")) {
      throw new IllegalArgumentException("A route's path has a stray brace: " + pattern);
    }
    return Pattern.quote(Url.decode(text));
  }

  static Map<String, List<String>> parseQuery(String query) {
    Map<String, List<String>> values = new LinkedHashMap<>();
    for (String pair : query.replace('+', ' ').split("&", -1)) {
      if (!pair.isEmpty()) {
        String[] parts = pair.split("=", 2);
        values
            .computeIfAbsent(Url.decode(parts[0]), name -> new ArrayList<>())
            .add(parts.length > 1 ? Url.decode(parts[1]) : "");
      }
    }
    return values;
  }

  /** Returns the values of the placeholders, or null if the request is not for this route. */
  @Nullable Map<String, String> match(Request request) {
    String[] path = request.url().path().split("/", -1);
    if (!takes(request.method()) || path.length != segments.size()) {
      return null;
    }
    Map<String, String> values = new LinkedHashMap<>();
    for (int i = 0; i < path.length; i++) {
      Matcher matcher = segments.get(i).matcher(Url.decode(path[i]));
      if (!matcher.matches()) {
        return null;
      }
      for (int group = 1; group <= matcher.groupCount(); group++) {
        values.put(names.get(values.size()), matcher.group(group));
      }
    }
    Map<String, List<String>> given = parseQuery(request.url().query().orElse(""));
    boolean hasQuery =
        query.entrySet().stream()
            .allMatch(
                pair -> given.getOrDefault(pair.getKey(), List.of()).containsAll(pair.getValue()));
    return hasQuery ? values : null;
  }

  private boolean takes(String other) {
    return method.equals("*") || method.equals(other);
  }

  MockReply nextReply() {
    return replies.get(turn.getAndUpdate(now -> Math.min(now + 1, replies.size() - 1)));
  }

  /** Returns how many edits lie between this route and a request; placeholders cost nothing. */
  int distance(Request request) {
    String[] path = request.url().path().split("/", -1);
    String[] mine = pattern.split("/", -1);
    // Segments are lined up from the end, since a forgotten base path is the usual slip.
    for (int i = mine.length - 1, k = path.length - 1; i >= 0 && k >= 0; i--, k--) {
      if (segments.get(i).matcher(Url.decode(path[k])).matches()) {
        mine[i] = path[k];
      }
    }
    return edits(String.join("/", mine), request.url().path()) + (takes(request.method()) ? 0 : 1);
  }

  private static int edits(String from, String to) {
    int[] row = IntStream.rangeClosed(0, to.length()).toArray();
    for (int i = 1; i <= from.length(); i++) {
      int diagonal = row[0];
      row[0] = i;
      for (int k = 1; k <= to.length(); k++) {
        int replace = diagonal + (from.charAt(i - 1) == to.charAt(k - 1) ? 0 : 1);
        diagonal = row[k];
        row[k] = Math.min(replace, Math.min(row[k], row[k - 1]) + 1);
      }
    }
    return row[to.length()];
  }

  /** Returns the method, the pattern and the names of the query, whose values may be secret. */
  @Override
  public String toString() {
    return method + ' ' + pattern + (query.isEmpty() ? "" : "?" + String.join("&", query.keySet()));
  }
}
