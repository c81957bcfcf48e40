package dev.loomfetch.json;

import static dev.loomfetch.json.Json.read;
import static dev.loomfetch.json.Json.refusal;
import static dev.loomfetch.json.Json.write;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Java classes with the members that the Kotlin compiler emits, and no parameter names. */
class KotlinClassesTest {
  private static final String MODEL =
      """
      import kotlin.jvm.internal.DefaultConstructorMarker;
      // data class Flag(val isActive: Boolean)
      @kotlin.Metadata final class Flag {
        private final boolean isActive;
        public Flag(boolean a) { isActive = a; }
        public boolean isActive() { return isActive; }
        public boolean component1() { return isActive; }
      }
      // data class Search(val text: String, val pageSize: Int = 30)
      @kotlin.Metadata final class Search {
        private final String text;
        private final int pageSize;
        public Search(String a, int b) { text = java.util.Objects.requireNonNull(a); pageSize = b; }
        public Search(String a, int b, int omitted, DefaultConstructorMarker marker) {
          this(a, (omitted & 2) != 0 ? 30 : b);
        }
        public String getText() { return text; }
        public int getPageSize() { return pageSize; }
        public String component1() { return text; }
        public int component2() { return pageSize; }
      }
      // class Plain(val n: Int)
      @kotlin.Metadata final class Plain {
        private final int n;
        public Plain(int a) { n = a; }
        public int getN() { return n; }
      }
      """;

  @TempDir static Path folder;
  private static URLClassLoader loader;

  @BeforeAll
  static void compile() throws IOException {
    CompiledJsonTest.compile(
        "-proc:none",
        "-d",
        folder.toString(),
        source(
            "Metadata",
            "package kotlin; import java.lang.annotation.*; @Retention(RetentionPolicy.RUNTIME) public @interface Metadata {}"),
        source(
            "DefaultConstructorMarker",
            "package kotlin.jvm.internal; public class DefaultConstructorMarker {}"),
        source("Model", MODEL));
    loader = new URLClassLoader(new URL[] {folder.toUri().toURL()}, Json.class.getClassLoader());
  }

  @AfterAll
  static void unload() throws IOException {
    loader.close();
  }

  private static String source(String name, String text) throws IOException {
    return Files.writeString(folder.resolve(name + ".java"), text).toString();
  }

  @Test
  void aFlagKeepsItsIsPrefix() throws Exception {
    assertThat(write(read("{\"isActive\":true}", loader.loadClass("Flag"))))
        .isEqualTo("{\"isActive\":true}");
  }

  @Test
  void aMissingMemberTakesItsDefaultArgument() throws Exception {
    Class<?> search = loader.loadClass("Search");
    assertThat(write(read("{\"text\":\"a\"}", search)))
        .isEqualTo("{\"text\":\"a\",\"pageSize\":30}");
    assertThat(write(read("{\"page_size\":0,\"text\":\"a\"}", search))).endsWith("\"pageSize\":0}");
    assertThat(refusal("{}", search)).contains("the constructor of Search threw");
  }

  @Test
  void aClassWhoseParametersHaveNoNamesIsRefusedWithTheFix() throws Exception {
    assertThat(refusal("{}", loader.loadClass("Plain"))).contains("data class", "-java-parameters");
  }
}
