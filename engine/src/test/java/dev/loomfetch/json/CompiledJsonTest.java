package dev.loomfetch.json;

import static dev.loomfetch.json.Json.read;
import static dev.loomfetch.json.Json.refusal;
import static dev.loomfetch.json.Json.write;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.dslplatform.json.DslJson;
import com.dslplatform.json.processor.CompiledJsonAnnotationProcessor;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs DSL-JSON's real annotation processor, and reads and writes what it generated. */
class CompiledJsonTest {
  private static final String MODEL =
      """
      package shop;
      import com.dslplatform.json.*;
      import java.time.*;
      import java.util.*;
      public class Model {
        @CompiledJson public record Item(@JsonAttribute(name = "item_name") String name,
            String costarring, int count, List<Long> ids, Double weight, Item part) {}
        @CompiledJson public record Event(OffsetDateTime at, Optional<String> note, Level level,
            LocalDate day, java.math.BigDecimal price) {}
        @CompiledJson public record Box<T>(T content) {}
        @CompiledJson public static class Node { public String name; public Node next; }
        @CompiledJson public interface Pet {}
        @CompiledJson(name = "cat") public record Cat(String costarring) implements Pet {}
        @CompiledJson(name = "dog") public record Dog(int age) implements Pet {}
        public enum Level { LOW, HIGH }
        @CompiledJson public enum Code {
          OK("fine");
          @JsonValue public final String text;
          Code(String text) { this.text = text; }
        }
        @JsonConverter(target = Instant.class) public static class Seconds {
          public static Instant read(JsonReader<?> in) throws java.io.IOException {
            return Instant.ofEpochSecond(NumberConverter.deserializeLong(in));
          }
          public static void write(JsonWriter out, Instant at) {
            NumberConverter.serialize(at.getEpochSecond(), out);
          }
        }
        @CompiledJson public record Stamp(Instant at) {}
        record Home(List<Pet> pets, Code code, Box<Plain> box) {}
        record Plain(Duration length) {}
      }
      """;

  @TempDir static Path folder;
  private static URLClassLoader loader;

  @BeforeAll
  static void generate() throws IOException {
    Path source = Files.writeString(folder.resolve("Model.java"), MODEL);
    compile(
        "-processor",
        CompiledJsonAnnotationProcessor.class.getName(),
        "-cp",
        locationOf(DslJson.class).toString(),
        "-d",
        folder.toString(),
        source.toString());
    loader = new URLClassLoader(new URL[] {folder.toUri().toURL()}, Json.class.getClassLoader());
  }

  @AfterAll
  static void unload() throws IOException {
    if (loader != null) {
      loader.close();
    }
  }

  static void compile(String... arguments) {
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    int status = ToolProvider.getSystemJavaCompiler().run(null, log, log, arguments);
    assertThat(status).as(log.toString(UTF_8)).isZero();
  }

  static Path locationOf(Class<?> type) {
    return Path.of(URI.create(type.getProtectionDomain().getCodeSource().getLocation().toString()));
  }

  private static Class<?> type(String name) throws ClassNotFoundException {
    return loader.loadClass("shop.Model$" + name);
  }

  @Test
  void generatedCodeIsUsedAndEscapedKeysBind() throws Exception {
    Object item = read("{\"item_n\\u0061me\":\"a\",\"name\":\"b\",\"ids\":[1]}", type("Item"));
    assertThat(item.toString()).contains("name=a", "ids=[1]");
    assertThat(write(item)).contains("\"item_name\":\"a\"");
  }

  @Test
  void aKeyWithTheHashOfAPropertyBindsNothing() throws Exception {
    byte[] known = "costarring".getBytes(UTF_8);
    assertThat(CompiledGuard.hash("liquid".getBytes(UTF_8), 0, 6))
        .isEqualTo(CompiledGuard.hash(known, 0, known.length));
    String text = "{\"costarring\":\"a\",\"liquid\":\"x\",\"part\":{\"cos\\tarring\":\"x\"}}";
    byte[] bytes = text.getBytes(UTF_8);
    assertThat(DslJsonCodec.shared().read(bytes, type("Item"), 8).toString())
        .contains("costarring=a", "costarring=null")
        .doesNotContain("=x");
    assertThat(bytes).asString(UTF_8).isEqualTo(text);
    assertThat(read("{\"$type\":\"cat\",\"liquid\":\"x\"}", type("Pet")))
        .hasToString("Cat[costarring=null]");
  }

  @Test
  void wholeNumbersDoNotWrapRound() throws Exception {
    assertThat(refusal("{\"count\":4294967297}", type("Item"))).contains("does not fit int");
    assertThat(refusal("{\"count\":5e9}", type("Item"))).contains("does not fit int");
    assertThat(refusal("{\"part\":{\"ids\":[18446744073709551617]}}", type("Item")))
        .contains("does not fit Long");
    assertThat(read("{\"count\":-2147483648}", type("Item")).toString()).contains("-2147483648");
  }

  @Test
  void generatedAndReflectedTypesMix() throws Exception {
    String text =
        """
        {"pets":[{"$type":"dog","age":3}],"code":"fine","box":{"content":{"length":"PT1S"}}}""";
    assertThat(write(read(text, type("Home")))).isEqualTo(text);
    Object event = read("{\"at\":\"2024-01-01T00:00:00Z\",\"level\":\"LOW\"}", type("Event"));
    assertThat(event.toString()).contains("at=2024-01-01T00:00Z", "note=Optional.empty");
    assertThat(read(write(event), type("Event"))).isEqualTo(event);
  }

  @Test
  void aConverterOfTheUsersServesAnnotatedClasses() throws Exception {
    Object stamp = read("{\"at\":60}", type("Stamp"));
    assertThat(stamp).hasToString("Stamp[at=1970-01-01T00:01:00Z]");
    assertThat(write(stamp)).isEqualTo("{\"at\":60}");
  }

  @Test
  void failuresGiveThePositionAndDoNotQuoteTheBody() throws Exception {
    Class<?> event = type("Event");
    for (String field : List.of("at", "day", "price")) {
      IOException failure =
          catchThrowableOfType(
              IOException.class, () -> read("{\"" + field + "\":\"hunter2\"}", event));
      assertThat(failure).hasMessageContaining("at byte").hasNoCause();
      assertThat(failure.getMessage()).doesNotContain("hunter2");
    }
    assertThat(refusal("{\"level\":\"MEDIUM\"}", event)).contains("MEDIUM");
    assertThat(refusal("{\"price\":\"" + "9".repeat(2000) + "\"}", event)).contains("limit");
    assertThat(refusal("{\"price\":\"1e999999999\"}", event)).contains("limit");
  }

  @Test
  void nanAndCyclesAreNotWritten() throws Exception {
    Object item =
        type("Item").getConstructors()[0].newInstance(null, null, 0, null, Double.NaN, null);
    assertThatThrownBy(() -> write(item)).hasMessage("NaN has no JSON form");
    Object node = read("{}", type("Node"));
    type("Node").getField("next").set(node, node);
    assertThatThrownBy(() -> write(node)).hasMessageContaining("contains itself");
  }
}
