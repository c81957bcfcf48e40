package dev.loomfetch.architecture;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The published modules, as they lie beside this one. */
final class Project {
  private static final Path ROOT = Path.of("..");
  private static final Set<String> UNPUBLISHED = Set.of("integration-tests", "examples", "bench");

  private Project() {}

  static List<String> publishedModules() {
    return matches(ROOT.resolve("pom.xml"), "<module>(.+?)</module>").stream()
        .filter(module -> !UNPUBLISHED.contains(module) && Files.isDirectory(sourceRoot(module)))
        .toList();
  }

  static List<String> exportedPackages(String module) {
    return matches(sourceRoot(module).resolve("module-info.java"), "(?m)^\\s*exports ([\\w.]+);");
  }

  static List<Path> sources(String module) {
    return typesUnder(sourceRoot(module));
  }

  static List<Path> mainAndTestSources(String module) {
    return typesUnder(ROOT.resolve(module).resolve("src"));
  }

  private static List<Path> typesUnder(Path folder) {
    try (Stream<Path> files = Files.walk(folder)) {
      return files
          .filter(file -> file.getFileName().toString().matches("[A-Z]\\w*\\.java"))
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static List<Path> exportedSources(String module) {
    List<String> exported = exportedPackages(module);
    return sources(module).stream()
        .filter(file -> exported.contains(dotted(module, file.getParent())))
        .toList();
  }

  static String className(String module, Path source) {
    return dotted(module, source).replaceAll("\\.java$", "");
  }

  /** Returns the folder or jar from which this run loads the module's classes. */
  static URL classes(String module) {
    String name = className(module, sources(module).get(0));
    try {
      Class<?> type = Class.forName(name, false, Project.class.getClassLoader());
      return type.getProtectionDomain().getCodeSource().getLocation();
    } catch (ClassNotFoundException e) {
      throw new IllegalStateException(module + " is not on the class path", e);
    }
  }

  private static String dotted(String module, Path path) {
    return sourceRoot(module).relativize(path).toString().replace(File.separatorChar, '.');
  }

  private static Path sourceRoot(String module) {
    return ROOT.resolve(module).resolve("src/main/java");
  }

  private static List<String> matches(Path file, String regex) {
    try {
      return Pattern.compile(regex)
          .matcher(Files.readString(file))
          .results()
          .map(r -> r.group(1))
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
