package dev.loomfetch.spring.boot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.asm.ClassWriter;
import org.springframework.asm.MethodVisitor;
import org.springframework.asm.Opcodes;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.core.env.MapPropertySource;
import org.springframework.http.client.SimpleClientHttpRequestFactory;
import org.springframework.util.ClassUtils;
import org.springframework.web.client.RestClient;

/** Runs in a class loader whose stand-ins say that a library is old, or that it is present. */
class OtherClassPathsTest {
  private static final String MOCK_BINDER =
      "org.springframework.boot.restclient.test.MockServerRestClientCustomizer";

  @TempDir Path standIns;

  /** Starts the auto-configuration alone, on the named transport. */
  public static final class Start implements Consumer<String> {
    @Override
    public void accept(String transport) {
      try (var context = context(Map.of("loomfetch.transport", transport))) {
        context.refresh();
      }
    }

    static AnnotationConfigApplicationContext context(Map<String, Object> properties) {
      var context = new AnnotationConfigApplicationContext();
      context
          .getEnvironment()
          .getPropertySources()
          .addFirst(new MapPropertySource("test", properties));
      context.register(FetchAutoConfiguration.class);
      return context;
    }
  }

  /**
   * Calls a URL by both beans, where the builder has a request factory as the mock server's has.
   */
  public static final class CallBothBeans implements Consumer<String> {
    @Override
    public void accept(String url) {
      try (var context =
          Start.context(Map.of("loomfetch.transport", "jdk", "loomfetch.headers.X-Ours", "yes"))) {
        context.registerBean(ClassUtils.resolveClassName(MOCK_BINDER, getClass().getClassLoader()));
        context.registerBean(
            RestClient.Builder.class,
            () -> RestClient.builder().requestFactory(new SimpleClientHttpRequestFactory()));
        context.refresh();
        RestClient rest = context.getBean("defaultRestClient", RestClient.class);
        rest.get().uri(url).retrieve().toBodilessEntity();
        context.getBean(FetchClient.class).get(url).discard();
      }
    }
  }

  @Test
  void aBootThatIsTooOldStopsTheStart() throws IOException {
    writeClass("org.springframework.boot.SpringBootVersion", "3.4.13");

    assertThatIllegalStateException()
        .isThrownBy(() -> run(Start.class, "jdk"))
        .withMessageEndingWith("Spring Boot 3.5.0 or later, and found 3.4.13");
  }

  @Test
  void anHttpCoreThatIsTooOldIsRefusedByBuild() throws IOException {
    String record = "META-INF/maven/org.apache.httpcomponents.core5/httpcore5/pom.properties";
    assertThat(getClass().getResource("/" + record)).as("the real jar's record").isNotNull();
    Files.writeString(standIn(record), "version=5.2.5");

    assertThatThrownBy(() -> run(Start.class, "apache"))
        .rootCause()
        .isInstanceOf(IllegalStateException.class)
        .hasMessageContaining("httpcore5 5.3 or later, and found 5.2.5");
  }

  @Test
  void underTheMockServerOnlyTheRestClientGoesAroundTheClient() throws Exception {
    writeClass(MOCK_BINDER, "unused");

    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(204))) {
      run(CallBothBeans.class, server.url());

      assertThat(server.awaitRequest(1).header("X-Ours")).isEmpty();
      assertThat(server.awaitRequest(2).header("X-Ours")).contains("yes");
    }
  }

  private Path standIn(String name) throws IOException {
    Path file = standIns.resolve(name);
    Files.createDirectories(file.getParent());
    return file;
  }

  /** Writes a class that has a constructor and a static {@code getVersion}. */
  private void writeClass(String name, String version) throws IOException {
    String path = name.replace('.', '/');
    ClassWriter type = new ClassWriter(ClassWriter.COMPUTE_MAXS);
    type.visit(Opcodes.V21, Opcodes.ACC_PUBLIC, path, null, "java/lang/Object", null);
    MethodVisitor constructor = type.visitMethod(Opcodes.ACC_PUBLIC, "<init>", "()V", null, null);
    constructor.visitVarInsn(Opcodes.ALOAD, 0);
    constructor.visitMethodInsn(Opcodes.INVOKESPECIAL, "java/lang/Object", "<init>", "()V", false);
    constructor.visitInsn(Opcodes.RETURN);
    constructor.visitMaxs(0, 0);
    MethodVisitor getter =
        type.visitMethod(
            Opcodes.ACC_PUBLIC | Opcodes.ACC_STATIC,
            "getVersion",
            "()Ljava/lang/String;",
            null,
            null);
    getter.visitLdcInsn(version);
    getter.visitInsn(Opcodes.ARETURN);
    getter.visitMaxs(0, 0);
    Files.write(standIn(path + ".class"), type.toByteArray());
  }

  @SuppressWarnings("unchecked") // It is the same class, from another loader.
  private void run(Class<? extends Consumer<String>> program, String argument) throws Exception {
    List<URL> path = new ArrayList<>(List.of(standIns.toUri().toURL()));
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      if (!entry.isEmpty()) {
        path.add(Path.of(entry).toUri().toURL());
      }
    }
    ClassLoader usual = Thread.currentThread().getContextClassLoader();
    try (URLClassLoader loader =
        new URLClassLoader(path.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
      Thread.currentThread().setContextClassLoader(loader);
      ((Consumer<String>) loader.loadClass(program.getName()).getConstructor().newInstance())
          .accept(argument);
    } finally {
      Thread.currentThread().setContextClassLoader(usual);
    }
  }
}
