package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Request;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.transport.apache.ApacheTransport;
import dev.loomfetch.transport.jdk.JdkTransport;
import dev.loomfetch.transport.jetty.JettyTransport;
import dev.loomfetch.transport.support.Dial;
import java.io.File;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Starts a JVM with just the jars that a user would have, and sees which transport makes the call.
 */
@Tag("slow")
class ProviderLookupTest {
  @TempDir Path folder;

  private record Run(int exit, String output, String loaded) {}

  @ParameterizedTest(name = "{0} with [{1}] uses {2}")
  @CsvSource({
    "class path,'',jdk",
    "class path,jetty,jetty",
    "class path,apache,apache",
    "class path,apache with httpcore5 alone,apache",
    "module path,apache with httpcore5 alone,apache",
    "module path,'',jdk",
    "module path,jetty,jetty",
    "module path,apache,apache"
  })
  void theOneAddedTransportIsUsed(String path, String added, String expected) throws Exception {
    assertUsed(run(path.equals("module path"), added), expected);
  }

  @Test
  void twoAddedTransportsNeedAChoice() throws Exception {
    Run run = run(false, "jetty apache");
    assertThat(run.exit()).isNotZero();
    assertThat(run.output()).contains("[apache, jetty]", "transport(name)", "loomfetch.transport");
  }

  @Test
  void thePropertyChooses() throws Exception {
    assertUsed(run(false, "jetty apache", "-Dloomfetch.transport=apache"), "apache");
  }

  private static void assertUsed(Run run, String expected) {
    assertThat(run.output()).contains("reply: hello");
    assertThat(run.exit()).isZero();
    assertThat(
            Stream.of("jdk", "jetty", "apache")
                .filter(
                    name ->
                        run.loaded()
                            .contains(
                                "transport.%s.%S%sExchange "
                                    .formatted(name, name.charAt(0), name.substring(1)))))
        .containsExactly(expected);
  }

  private Run run(boolean modules, String added, String... options) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.add("-XX:TieredStopAtLevel=1");
    command.add("-Djdk.net.hosts.file=" + System.getProperty("jdk.net.hosts.file"));
    command.add("-Xlog:class+load:file=loaded.txt");
    command.addAll(List.of(options));
    String jars = String.join(File.pathSeparator, jars(added));
    command.addAll(
        modules
            ? List.of("-p", jars, "--add-modules", "dev.loomfetch.engine", "-cp", ".")
            : List.of("-cp", jars + File.pathSeparator + "."));
    String probe = LookupProbe.class.getName();
    Path copy = folder.resolve(probe.replace('.', '/') + ".class");
    Files.createDirectories(copy.getParent());
    try (InputStream in = LookupProbe.class.getResourceAsStream("LookupProbe.class")) {
      Files.copy(in, copy);
    }
    Path output = folder.resolve("output.txt");
    try (ScriptedServer server = ScriptedServer.start(exchange -> exchange.reply(200, "hello"))) {
      command.addAll(List.of(probe, server.url("/")));
      Process process =
          new ProcessBuilder(command)
              .directory(folder.toFile())
              .redirectErrorStream(true)
              .redirectOutput(output.toFile())
              .start();
      try {
        assertThat(process.waitFor(60, TimeUnit.SECONDS)).as("the JVM ends by itself").isTrue();
      } finally {
        process.destroyForcibly();
      }
      return new Run(
          process.exitValue(),
          Files.readString(output),
          Files.readString(folder.resolve("loaded.txt")));
    }
  }

  private static List<String> jars(String added) throws Exception {
    List<String> jars = new ArrayList<>(named("(jspecify|dsl-json|caffeine)-.*"));
    jars.addAll(List.of(home(Request.class), home(FetchClient.class), home(JdkTransport.class)));
    if (added.contains("jetty")) {
      jars.add(home(JettyTransport.class));
      jars.addAll(named("jetty-(?!.*server).*"));
    }
    if (added.contains("apache")) {
      jars.add(home(ApacheTransport.class));
      jars.addAll(named(added.contains("core") ? "httpcore5-\\d.*" : "http(client|core)5-.*"));
    }
    if (!added.isEmpty()) {
      jars.addAll(named("slf4j-api-.*"));
      jars.add(home(Dial.class));
    }
    return jars;
  }

  private static List<String> named(String pattern) {
    return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
        .filter(entry -> new File(entry).getName().matches(pattern))
        .toList();
  }

  private static String home(Class<?> type) throws Exception {
    return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI()).toString();
  }
}
