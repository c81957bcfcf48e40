package dev.loomfetch.architecture;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.lang.ArchRule;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Each rule holds for the project, and finds the offender that was written for it. */
@Tag("slow")
class LayersTest {
  private static final Map<String, String> OFFENDERS =
      Map.ofEntries(
          Map.entry("ping.Ping", "dev.loomfetch.pong.Pong other;"),
          Map.entry("pong.Pong", "dev.loomfetch.ping.Ping other;"),
          Map.entry("spi.SeesEngine", "dev.loomfetch.ping.Ping engine;"),
          Map.entry("transport.one.SeesEngine", "dev.loomfetch.ping.Ping engine;"),
          Map.entry("transport.two.SeesOne", "dev.loomfetch.transport.one.SeesEngine other;"),
          Map.entry("wire.SeesTransport", "dev.loomfetch.transport.two.SeesOne transport;"),
          Map.entry("wire.SeesJetty", "org.eclipse.jetty.client.HttpClient library;"),
          Map.entry("client.FetchClient", "java.net.http.HttpClient other() { return null; }"),
          Map.entry("plugin.SeesEngine", "dev.loomfetch.ping.Ping engine;"),
          Map.entry("plugin.Helper", "} class Hidden {"),
          Map.entry("plugin.internal.log.SeesPlugin", "dev.loomfetch.plugin.Helper plugin;"),
          Map.entry(
              "plugin.internal.cache.SeesLog", "dev.loomfetch.plugin.internal.log.SeesPlugin log;"),
          Map.entry("json.compiled.Guard", ""),
          Map.entry("json.bind.SeesCompiled", "dev.loomfetch.json.compiled.Guard guard;"),
          Map.entry("json.syntax.SeesBind", "dev.loomfetch.json.bind.SeesCompiled bind;"),
          Map.entry("wire.SeesDslJson", "com.dslplatform.json.JsonWriter writer;"),
          Map.entry("transport.support.SeesJetty", "org.eclipse.jetty.client.HttpClient library;"),
          Map.entry("conformance.Launches", "ProcessBuilder program;"),
          Map.entry("conformance.SeesOne", "dev.loomfetch.transport.one.SeesEngine transport;"),
          Map.entry("wire.Sleeps", "void run() throws Exception { Thread.sleep(1); }"),
          Map.entry(
              "wire.Millis", "java.util.function.LongSupplier now = System::currentTimeMillis;"),
          Map.entry("wire.Now", "Object now = java.time.Instant.now();"));

  private static JavaClasses project;
  private static JavaClasses offenders;

  @BeforeAll
  static void importClasses(@TempDir Path directory) throws IOException {
    project =
        new ClassFileImporter()
            .importUrls(
                Stream.of(
                        "api",
                        "engine",
                        "transport-jdk",
                        "transport-support",
                        "transport-jetty",
                        "transport-apache")
                    .map(Project::classes)
                    .toList());
    List<String> arguments = new ArrayList<>(List.of("-proc:none", "-d", directory.toString()));
    for (var offender : OFFENDERS.entrySet()) {
      int dot = offender.getKey().lastIndexOf('.');
      String folder = offender.getKey().substring(0, dot);
      String name = offender.getKey().substring(dot + 1);
      String source =
          "package dev.loomfetch.%s; public class %s { %s }"
              .formatted(folder, name, offender.getValue());
      Path file = Files.createDirectories(directory.resolve(folder)).resolve(name + ".java");
      arguments.add(Files.writeString(file, source).toString());
    }
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, arguments.toArray(String[]::new)))
        .isZero();
    offenders = new ClassFileImporter().importPath(directory);
  }

  private static void holds(ArchRule rule, String... found) {
    assertThatThrownBy(() -> rule.check(offenders)).hasMessageContainingAll(found);
    rule.check(project);
  }

  @Test
  void packagesHaveNoCycles() {
    holds(Layers.NO_CYCLES, "Ping.other", "Pong.other");
  }

  @Test
  void theApiStandsAlone() {
    holds(Layers.API_STANDS_ALONE, "spi.SeesEngine.engine");
  }

  @Test
  void aTransportNeverSeesTheEngine() {
    holds(Layers.TRANSPORTS_NEVER_SEE_THE_ENGINE, "one.SeesEngine.engine");
  }

  @Test
  void aTransportNeverSeesAnother() {
    holds(Layers.TRANSPORTS_NEVER_SEE_EACH_OTHER, "SeesOne.other");
  }

  @Test
  void theEngineSeesNoTransportAndNoHttpLibrary() {
    holds(
        Layers.ENGINE_SEES_NO_TRANSPORT_OR_OTHER_LIBRARY,
        "SeesTransport.transport",
        "SeesJetty.library");
  }

  @Test
  void onlyTheAdapterSeesTheJdkClient() {
    holds(Layers.ONLY_THE_ADAPTER_SEES_THE_JDK_CLIENT, "FetchClient.other");
  }

  @Test
  void builtInPluginsUseOnlyTheApi() {
    holds(Layers.PLUGINS_USE_ONLY_THE_API, "plugin.SeesEngine.engine");
  }

  @Test
  void aFeaturesFolderSeesNoOtherFeature() {
    holds(Layers.FEATURES_NEVER_SEE_EACH_OTHER, "SeesLog.log");
    holds(Layers.FEATURES_NEVER_SEE_THE_PUBLIC_PLUGINS, "SeesPlugin.plugin");
  }

  @Test
  void thePluginPackageHoldsOnlyPublicTypes() {
    holds(Layers.PLUGIN_PACKAGE_IS_ALL_PUBLIC, "plugin.Hidden");
  }

  @Test
  void thePartsOfJsonStayApart() {
    holds(Layers.JSON_SYNTAX_STANDS_ALONE, "SeesBind.bind");
    holds(Layers.ONLY_JSON_SEES_DSL_JSON, "SeesDslJson.writer");
    holds(Layers.ONLY_THE_CODEC_SEES_COMPILED_JSON, "SeesCompiled.guard");
  }

  @Test
  void theSharedConnectorSeesNoHttpLibrary() {
    holds(Layers.THE_CONNECTOR_SEES_NO_LIBRARY, "support.SeesJetty.library");
  }

  @Test
  void theKitsModuleHoldsOnlyTheKit() {
    ArchRule rule = Layers.THE_KIT_IS_ONLY_THE_KIT;
    assertThatThrownBy(() -> rule.check(offenders))
        .hasMessageContainingAll("Launches.program", "SeesOne.transport");
    rule.check(new ClassFileImporter().importUrl(Project.classes("conformance-tests")));

    assertThat(Project.mainAndTestSources("conformance-tests"))
        .isNotEmpty()
        .allMatch(file -> file.toUri().getPath().contains("/java/dev/loomfetch/conformance/"));
  }

  @Test
  void nothingSleeps() {
    holds(Layers.NO_SLEEP, "Sleeps.run");
  }

  @Test
  void elapsedTimeIgnoresTheWallClock() {
    holds(Layers.NO_WALL_CLOCK, "wire.Millis", "wire.Now");
  }
}
