package dev.loomfetch.architecture;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs {@code .ci/ApiCheck.java} on later versions of a small project that it has recorded. */
@Tag("slow")
class ApiCheckTest {
  private static final String MODULE = "module-info";
  private static final Map<String, String> RELEASED =
      Map.ofEntries(
          Map.entry(MODULE, "requires transitive java.sql; exports dev.loomfetch;"),
          Map.entry(
              "Response", "class % { public static % of(int s, byte[] b) { return new %(); } }"),
          Map.entry(
              "FetchException",
              "abstract class % extends Error { public abstract String code(); }"),
          Map.entry("Late", failureWithCode("late")),
          Map.entry("Gone", "class % {}"),
          Map.entry("Open", "class % {}"),
          Map.entry("Call", "class % { public void send() {} public int size() { return 0; } }"),
          Map.entry("Names", "class % { public static final String CACHE = \"cache\"; }"),
          Map.entry("Hooks", "interface % { void before(); }"),
          Map.entry("PendingRequest", "interface % { void abort(); }"),
          Map.entry("Mode", "enum % { ON }"),
          Map.entry("Result", "sealed interface % { record Ok() implements % {} }"));

  @TempDir static Path tool;
  private static String record;

  @TempDir Path project;

  private record Outcome(int status, String printed) {}

  private static String failureWithCode(String code) {
    return "class % extends FetchException { public String code() { return \"" + code + "\"; } }";
  }

  @BeforeAll
  static void recordTheRelease(@TempDir Path release) throws Exception {
    compile(tool, List.of("../.ci/ApiCheck.java"));
    write(release, RELEASED);
    assertThat(run(release, "record").status()).isZero();
    record = Files.readString(release.resolve(".api/api.txt"));
  }

  @Test
  void additionsThatHarmNoProgramPass() throws Exception {
    Outcome outcome =
        runOnLaterVersion(
            "check",
            Map.of(
                "Fresh", "interface % { void anything(); }",
                "Open", "class % { public void more() {} }",
                "Hooks", "interface % { void before(); default void after() {} }",
                "PendingRequest", "interface % { void abort(); int age(); }",
                "Mode", "enum % { ON; public static final % best() { return ON; } }"));

    assertThat(outcome.printed()).contains(" 0 breaks").doesNotContain(" 0 new lines");
    assertThat(outcome.status()).isZero();
  }

  @Test
  void eachKindOfBreakIsNamed() throws Exception {
    Outcome outcome =
        runOnLaterVersion(
            "check",
            Map.of(
                MODULE,
                "requires java.sql; exports dev.loomfetch;",
                "Gone",
                "",
                "Late",
                failureWithCode("tardy"),
                "Open",
                "final class % {}",
                "Call",
                "class % { void send() {} public long size() { return 0; } }",
                "Names",
                "class % { public static final String CACHE = \"store\"; }",
                "Hooks",
                "interface % { void before(); void after(); }",
                "Mode",
                "enum % { ON, OFF }",
                "Result",
                "sealed interface % { record Ok() implements % {} record No() implements % {} }"));

    assertThat(outcome.status()).isOne();
    assertThat(outcome.printed().replace("dev.loomfetch.", ""))
        .contains(
            "removed or changed: module sample: requires transitive java.sql",
            "removed or changed: Gone: is public class",
            "removed or changed: Late: code late",
            "removed or changed: Open: is public class",
            "removed or changed: Call: public void send()",
            "removed or changed: Call: public int size()",
            "removed or changed: Names: public static final java.lang.String CACHE = \"cache\"",
            "implementations to implement: Hooks: public abstract void after()",
            "exhaustive switches: Mode: public static final Mode OFF",
            "exhaustive switches: Result: permits Result$No");
  }

  @Test
  void aBreakCannotBeRecorded() throws Exception {
    assertThat(runOnLaterVersion("record", Map.of("Gone", "")).status()).isOne();
    assertThat(project.resolve(".api/api.txt")).hasContent(record);
  }

  @Test
  void aMissingRecordIsNoPass() throws Exception {
    write(project, RELEASED);
    Outcome outcome = run(project, "check");

    assertThat(outcome.status()).isOne();
    assertThat(outcome.printed()).contains("nothing is recorded");
  }

  private Outcome runOnLaterVersion(String mode, Map<String, String> changes) throws Exception {
    Map<String, String> types = new HashMap<>(RELEASED);
    types.putAll(changes);
    types.values().removeIf(String::isEmpty);
    write(project, types);
    Files.writeString(Files.createDirectory(project.resolve(".api")).resolve("api.txt"), record);
    return run(project, mode);
  }

  /** Lays out a project with one module. In a declaration, {@code %} stands for the type's name. */
  private static void write(Path root, Map<String, String> types) throws IOException {
    Path bom = Files.createDirectories(root.resolve("integrations/bom")).resolve("pom.xml");
    Files.writeString(bom, "<artifactId>loomfetch-api</artifactId>");
    List<String> sources = new ArrayList<>();
    for (var type : types.entrySet()) {
      String name = type.getKey();
      String text =
          name.equals(MODULE)
              ? "module sample { " + type.getValue() + " }"
              : "package dev.loomfetch; public " + type.getValue().replace("%", name);
      sources.add(Files.writeString(root.resolve(name + ".java"), text).toString());
    }
    compile(root.resolve("api/target/classes"), sources);
  }

  private static void compile(Path classes, List<String> sources) {
    List<String> arguments = new ArrayList<>(List.of("-proc:none", "-d", classes.toString()));
    arguments.addAll(sources);
    String[] all = arguments.toArray(String[]::new);
    assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, all)).isZero();
  }

  private static Outcome run(Path root, String mode) throws IOException, InterruptedException {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    Process process =
        new ProcessBuilder(
                java, "-XX:TieredStopAtLevel=1", "-cp", tool.toString(), "ApiCheck", mode)
            .directory(root.toFile())
            .redirectErrorStream(true)
            .start();
    String printed = new String(process.getInputStream().readAllBytes(), UTF_8);
    return new Outcome(process.waitFor(), printed);
  }
}
