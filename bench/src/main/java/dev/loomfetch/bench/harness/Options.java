package dev.loomfetch.bench.harness;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A command line of {@code --name value} pairs and {@code --name} switches. */
public final class Options {
  private static final Pattern NAME = Pattern.compile("--([a-z-]+)(=)?");

  private final Map<String, String> given = new HashMap<>();

  private Options() {}

  /**
   * Reads {@code args}. In {@code usage}, {@code --name=X} declares an option with a value and
   * {@code --name} a switch; on the command line a space does as well as the equals sign.
   *
   * @throws IllegalArgumentException if an option is unknown or lacks its value
   */
  public static Options parse(String[] args, String usage) {
    Map<String, Boolean> takesValue = new HashMap<>();
    NAME.matcher(usage).results().forEach(m -> takesValue.put(m.group(1), m.group(2) != null));
    Options options = new Options();
    Iterator<String> words = List.of(args).iterator();
    while (words.hasNext()) {
      String[] parts = words.next().split("=", 2);
      String name = parts[0].startsWith("--") ? parts[0].substring(2) : "";
      Boolean valued = takesValue.get(name);
      if (valued == null) {
        throw new IllegalArgumentException(parts[0] + " is not among the options " + usage);
      } else if (valued && parts.length == 1 && !words.hasNext()) {
        throw new IllegalArgumentException(parts[0] + " needs a value");
      }
      options.given.put(name, parts.length == 2 ? parts[1] : valued ? words.next() : "");
    }
    return options;
  }

  /** Returns whether the option was given. */
  public boolean has(String name) {
    return given.containsKey(name);
  }

  /** Returns the option's text. */
  public String text(String name, String usual) {
    return given.getOrDefault(name, usual);
  }

  /** Returns the option's value, which must be above zero. */
  public double number(String name, double usual) {
    String text = given.get(name);
    if (text == null) {
      return usual;
    } else if (!text.matches("\\d+(\\.\\d+)?") || Double.parseDouble(text) == 0) {
      throw new IllegalArgumentException("--" + name + " must be a number above zero: " + text);
    }
    return Double.parseDouble(text);
  }

  /** Returns the option's value, rounded up. */
  public int count(String name, int usual) {
    return (int) Math.ceil(number(name, usual));
  }

  /** Returns those of {@code all} that the option's regular expression matches whole. */
  public List<String> filter(String name, List<String> all) {
    List<String> kept =
        all.stream().filter(Pattern.compile(text(name, ".*")).asMatchPredicate()).toList();
    if (kept.isEmpty()) {
      throw new IllegalArgumentException("--" + name + " matches none of " + all);
    }
    return kept;
  }

  /** Returns the words of {@code --jvm}: more options for each measured JVM. */
  public List<String> jvm() {
    return Stream.of(text("jvm", "").split(" +", -1)).filter(word -> !word.isEmpty()).toList();
  }

  /** Returns where a suite's results go. A smoke run keeps clear of the real ones. */
  public Path out(String suite) {
    Path folder = has("smoke") ? Results.LATEST.resolve("smoke") : Results.LATEST;
    return Path.of(text("out", folder.toString())).resolve(suite + ".json");
  }
}
