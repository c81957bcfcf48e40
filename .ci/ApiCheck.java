import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleFinder;
import java.lang.reflect.Constructor;
import java.lang.reflect.Modifier;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;

/**
 * Compares the compiled modules with the API recorded in {@code .api}, or records it.
 *
 * <p>A module's API is a sorted set of lines, each "subject: fact". A line that is gone is a break,
 * so a changed member is one too. A new line passes, unless it gives users' implementations another
 * method to write or their exhaustive switches another case. Tools that compare jars need the old
 * jars, which would have to be published or committed; this record can be read in a review.
 */
final class ApiCheck {
  private static final Path RECORD = Path.of(".api");
  private static final Path BOM = Path.of("integrations/bom/pom.xml");

  /** Only the client implements these, so they may gain abstract methods. */
  private static final Set<String> IMPLEMENTED_BY_THE_CLIENT =
      Set.of(
          "dev.loomfetch.PendingRequest",
          "dev.loomfetch.Plugin$Branch",
          "dev.loomfetch.Plugin$Chain");

  public static void main(String[] args) throws Exception {
    Map<String, SortedSet<String>> modules = new TreeMap<>();
    Matcher artifact =
        Pattern.compile(">loomfetch-(?!bom)([\\w-]+)<").matcher(Files.readString(BOM));
    while (artifact.find()) {
      String name = artifact.group(1);
      Path folder =
          Files.isDirectory(Path.of(name)) ? Path.of(name) : Path.of("integrations", name);
      modules.put(name + ".txt", describeModule(folder.resolve("target/classes")));
    }
    modules
        .get("api.txt")
        .addAll(errorCodes(Path.of("api/target/classes"), modules.get("api.txt")));
    boolean recording = args[0].equals("record");
    boolean first = recording && list(RECORD, ".txt").isEmpty();
    if (!first && !check(modules)) {
      System.exit(1);
    } else if (recording) {
      record(modules);
    }
  }

  private static void record(Map<String, SortedSet<String>> modules) throws IOException {
    for (Path old : list(Files.createDirectories(RECORD), ".txt")) {
      Files.delete(old);
    }
    for (var module : modules.entrySet()) {
      Files.writeString(
          RECORD.resolve(module.getKey()), String.join("\n", module.getValue()) + "\n");
    }
    System.out.println("Recorded the API of " + modules.size() + " modules in " + RECORD);
  }

  private static boolean check(Map<String, SortedSet<String>> modules) throws IOException {
    List<Path> files = list(RECORD, ".txt");
    List<String> breaks = new ArrayList<>();
    if (files.isEmpty()) {
      breaks.add("nothing is recorded; run .ci/api-check --record");
    }
    int additions = 0;
    for (Path file : files) {
      SortedSet<String> released = new TreeSet<>(Files.readAllLines(file));
      SortedSet<String> now = modules.getOrDefault(file.getFileName().toString(), new TreeSet<>());
      released.stream()
          .filter(line -> !now.contains(line))
          .forEach(line -> breaks.add("removed or changed: " + line));
      for (String line : now) {
        if (!released.contains(line)) {
          additions++;
          String harm = harmOfAdding(line, released);
          if (harm != null) {
            breaks.add(harm + ": " + line);
          }
        }
      }
    }
    breaks.forEach(line -> System.out.println("API: " + line));
    System.out.printf(
        "API: %d modules, %d breaks, %d new lines%n", files.size(), breaks.size(), additions);
    return breaks.isEmpty();
  }

  private static String harmOfAdding(String line, SortedSet<String> released) {
    String type = line.substring(0, line.indexOf(": "));
    String fact = line.substring(type.length() + 2);
    boolean isEnum = released.contains(type + ": extends java.lang.Enum<" + type + ">");
    if (isEnum && fact.startsWith("public static final " + type + " ") && !fact.contains("(")) {
      return "a new case for exhaustive switches";
    }
    Set<String> known = released.subSet(type + ": ", type + ":!");
    if (known.stream().noneMatch(old -> old.matches(".*: is .*(abstract class|interface).*"))) {
      return null;
    }
    if (known.stream().anyMatch(old -> old.startsWith(type + ": is sealed "))) {
      return fact.startsWith("permits ") ? "a new case for exhaustive switches" : null;
    }
    boolean addsMethods = fact.matches("(public|protected) abstract .*|extends .*|implements .*");
    return addsMethods && !IMPLEMENTED_BY_THE_CLIENT.contains(type)
        ? "more for users' implementations to implement"
        : null;
  }

  private static SortedSet<String> describeModule(Path classes) throws IOException {
    ModuleDescriptor module =
        ModuleFinder.of(classes).findAll().stream()
            .findFirst()
            .orElseThrow(() -> new IOException("There is no compiled module in " + classes))
            .descriptor();
    String subject = "module " + module.name() + ": ";
    SortedSet<String> lines = new TreeSet<>();
    module.requires().stream()
        .filter(other -> other.modifiers().contains(ModuleDescriptor.Requires.Modifier.TRANSITIVE))
        .forEach(other -> lines.add(subject + "requires transitive " + other.name()));
    module.provides().forEach(service -> lines.add(subject + "provides " + service.service()));
    for (ModuleDescriptor.Exports exported : module.exports()) {
      if (!exported.isQualified()) {
        lines.add(subject + "exports " + exported.source());
        for (Path file : list(classes.resolve(exported.source().replace('.', '/')), ".class")) {
          String name =
              exported.source() + "." + file.getFileName().toString().replace(".class", "");
          if (isVisible(classes, name)) {
            new ClassText(classes, name).facts().forEach(fact -> lines.add(name + ": " + fact));
          }
        }
      }
    }
    return lines;
  }

  private static boolean isVisible(Path classes, String name) {
    int nested = name.lastIndexOf('$');
    return new ClassText(classes, name).modifiers().matches("(public|protected).*")
        && (nested < 0 || isVisible(classes, name.substring(0, nested)));
  }

  /** Makes each failure through each public constructor, with each kind, and asks for its code. */
  private static List<String> errorCodes(Path classes, Set<String> api) throws Exception {
    List<String> lines = new ArrayList<>();
    try (URLClassLoader loader = new URLClassLoader(new URL[] {classes.toUri().toURL()})) {
      Class<?> root = loader.loadClass("dev.loomfetch.FetchException");
      Object response =
          loader
              .loadClass("dev.loomfetch.Response")
              .getMethod("of", int.class, byte[].class)
              .invoke(null, 500, new byte[0]);
      List<Object> samples =
          List.of("text", 1, 1L, true, Duration.ZERO, List.of(), new Error(), response);
      for (String line : api) {
        Class<?> type =
            line.contains(": is ") ? loader.loadClass(line.split(": ")[0]) : Object.class;
        if (root.isAssignableFrom(type) && !Modifier.isAbstract(type.getModifiers())) {
          for (Constructor<?> constructor : type.getConstructors()) {
            Class<?>[] parameters = constructor.getParameterTypes();
            Object[] kinds =
                Stream.of(parameters)
                    .filter(Class::isEnum)
                    .map(kind -> (Object[]) kind.getEnumConstants())
                    .findFirst()
                    .orElse(new Object[] {""});
            for (Object kind : kinds) {
              Object[] arguments =
                  Stream.of(parameters)
                      .map(each -> each.isEnum() ? kind : sample(each, samples))
                      .toArray();
              Object code = root.getMethod("code").invoke(constructor.newInstance(arguments));
              lines.add(
                  type.getName() + ": code " + code + (kind instanceof Enum ? " for " + kind : ""));
            }
          }
        }
      }
    }
    return lines;
  }

  private static Object sample(Class<?> type, List<Object> samples) {
    Class<?> boxed = java.lang.invoke.MethodType.methodType(type).wrap().returnType();
    return samples.stream()
        .filter(boxed::isInstance)
        .findFirst()
        .orElseThrow(() -> new IllegalStateException("ApiCheck needs a sample of " + type));
  }

  private static List<Path> list(Path folder, String ending) throws IOException {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> files = Files.list(folder)) {
      return files.filter(file -> file.toString().endsWith(ending)).sorted().toList();
    }
  }

  /** A class as javap shows it, which needs none of the libraries that the class names. */
  private static final class ClassText {
    private static final Pattern HEAD =
        Pattern.compile("(?m)^((?:\\w+ )*)(class|interface) ([\\w.$-]+)(.*)$");
    private static final Pattern MEMBER =
        Pattern.compile(
            "(?m)^  ((?:public|protected) .*);\\R    descriptor: (.*)\\R    flags: (.*)$");

    private final Path classes;
    private final String name;
    private final String text;
    private final Matcher head;

    ClassText(Path classes, String name) {
      this.classes = classes;
      this.name = name;
      StringWriter out = new StringWriter();
      PrintWriter printer = new PrintWriter(out);
      String[] options = {"-v", "-protected", "-constants", file(name).toString()};
      int status = ToolProvider.findFirst("javap").orElseThrow().run(printer, printer, options);
      text = out.toString();
      head = HEAD.matcher(text);
      if (status != 0 || !head.find()) {
        throw new IllegalStateException("javap could not read " + name + ": " + text);
      }
    }

    private Path file(String type) {
      return classes.resolve(type.replace('.', '/') + ".class");
    }

    /** Only the table of inner classes says that a nested class is protected or static. */
    String modifiers() {
      String self = Pattern.quote(name.replace('.', '/'));
      Matcher inner = Pattern.compile("(?m)^  ([a-z ]*)#.*=class " + self + " of ").matcher(text);
      return inner.find() ? inner.group(1) : head.group(1);
    }

    List<String> facts() {
      List<String> facts = inherited();
      Matcher permitted =
          Pattern.compile("(?m)^PermittedSubclasses:\\R((?:  .*\\R)+)").matcher(text);
      String sealed = permitted.find() ? "sealed " : "";
      if (!sealed.isEmpty()) {
        permitted
            .group(1)
            .lines()
            .forEach(type -> facts.add("permits " + type.strip().replace('/', '.')));
      }
      String typeParameters = head.group(4).startsWith("<") ? words(head.group(4)).getFirst() : "";
      facts.add("is " + sealed + modifiers() + head.group(2) + typeParameters);
      return facts;
    }

    /** Returns supertypes and members, with those of hidden supertypes in their place. */
    private List<String> inherited() {
      List<String> facts = new ArrayList<>();
      String relation = "";
      for (String word : words(head.group(4))) {
        String raw = word.replaceFirst("<.*", "");
        if (word.equals("extends") || word.equals("implements")) {
          relation = word;
        } else if (Files.exists(file(raw)) && !isVisible(classes, raw)) {
          new ClassText(classes, raw)
              .inherited().stream()
                  .filter(fact -> !fact.contains(" " + raw + "("))
                  .forEach(facts::add);
        } else if (!relation.isEmpty() && !word.equals("java.lang.Object")) {
          facts.add(relation + " " + word);
        }
      }
      for (Matcher member = MEMBER.matcher(text); member.find(); ) {
        if (!member.group(3).contains("ACC_SYNTHETIC")) {
          facts.add(member.group(1).replace(" synchronized ", " "));
        }
      }
      return facts;
    }

    /** Splits at the spaces and commas that are outside angle brackets. */
    private static List<String> words(String declaration) {
      List<String> words = new ArrayList<>();
      StringBuilder word = new StringBuilder();
      int depth = 0;
      for (char next : (declaration + " ").toCharArray()) {
        depth += next == '<' ? 1 : next == '>' ? -1 : 0;
        if (depth > 0 || (next != ' ' && next != ',')) {
          word.append(next);
        } else if (!word.isEmpty()) {
          words.add(word.toString());
          word.setLength(0);
        }
      }
      return words;
    }
  }
}
