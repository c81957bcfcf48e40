package dev.loomfetch.json;

import static dev.loomfetch.json.CompiledJsonTest.compile;
import static dev.loomfetch.json.CompiledJsonTest.locationOf;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.dslplatform.json.DslJson;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.loomfetch.spi.JsonCodec;
import java.io.IOException;
import java.lang.module.ModuleFinder;
import java.lang.reflect.Type;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Loads the engine and an application as named modules, in a layer of their own. */
class ModulePathTest {
  @TempDir Path folder;

  @Test
  void openPackagesBindAndAClosedOneNamesTheFix() throws Exception {
    Path classes = folder.resolve("app");
    compile(
        "-proc:none",
        "-d",
        classes.toString(),
        source("module-info", "module app { opens app.open; }"),
        source("A", "package app.open; record A(java.time.Instant at) {}"),
        source("B", "package app.closed; record B(int n) {}"));
    ModuleFinder finder =
        ModuleFinder.of(
            classes,
            locationOf(JsonCodec.class),
            locationOf(DslJsonCodec.class),
            locationOf(DslJson.class),
            locationOf(Caffeine.class));
    String engine = "dev.loomfetch.engine";
    ModuleLayer boot = ModuleLayer.boot();
    ModuleLayer.Controller layer =
        ModuleLayer.defineModulesWithOneLoader(
            boot.configuration().resolve(finder, ModuleFinder.of(), Set.of("app", engine)),
            List.of(boot),
            ClassLoader.getPlatformClassLoader());
    layer.addOpens(
        layer.layer().findModule(engine).orElseThrow(),
        "dev.loomfetch.json",
        getClass().getModule());
    ClassLoader loader = layer.layer().findLoader("app");
    Class<?> codecClass = loader.loadClass(DslJsonCodec.class.getName());
    Object codec = codecClass.getMethod("shared").invoke(null);
    var read = codecClass.getMethod("read", byte[].class, Type.class, int.class);
    byte[] text = "{\"at\":\"2024-01-01T00:00:00Z\"}".getBytes(UTF_8);

    Object value = read.invoke(codec, text, loader.loadClass("app.open.A"), 8);

    assertThat(value).hasToString("A[at=2024-01-01T00:00:00Z]");
    assertThat(codecClass.getMethod("write", Object.class).invoke(codec, value)).isEqualTo(text);
    assertThatThrownBy(() -> read.invoke(codec, text, loader.loadClass("app.closed.B"), 8))
        .cause()
        .isInstanceOf(IOException.class)
        .hasMessageContaining("module app has \"opens app.closed to " + engine + ";\"");
  }

  private String source(String name, String text) throws IOException {
    return Files.writeString(folder.resolve(name + ".java"), text).toString();
  }
}
