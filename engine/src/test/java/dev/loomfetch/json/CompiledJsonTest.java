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
import dev.loomfetch.json.bind.JsonOptions;
import dev.loomfetch.json.bind.NameStyle;
import dev.loomfetch.json.compiled.GeneratedCodeGuard;
import dev.loomfetch.url.Field;
import dev.loomfetch.url.NamedValue;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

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
        @CompiledJson public record Stamps(List<Instant> all) {}
        public enum Word { costarring, other }
        @CompiledJson(onUnknown = CompiledJson.Behavior.IGNORE)
        public enum Open { UNKNOWN_SO_FAR, costarring }
        public enum Loud { YES }
        @JsonConverter(target = Loud.class) public static class AnyCase {
          public static Loud read(JsonReader<?> in) throws java.io.IOException {
            return Loud.valueOf(in.readString().toUpperCase(Locale.ROOT));
          }
          public static void write(JsonWriter out, Loud loud) { out.writeString(loud.name()); }
        }
        @CompiledJson public record Words(Word word, Open open, List<Open> opens, Loud loud) {}
        public static class Days {
          public static LocalDate read(JsonReader<?> in) throws java.io.IOException {
            return LocalDate.ofEpochDay(NumberConverter.deserializeLong(in));
          }
          public static void write(JsonWriter out, LocalDate day) {
            NumberConverter.serialize(day.toEpochDay(), out);
          }
        }
        @CompiledJson public record Named(
            @JsonAttribute(alternativeNames = {"costarring", "\\u540d\\u5c5c"}) int n,
            @JsonAttribute(name = "gr\\u00f6\\u00dfe") String size,
            @JsonAttribute(converter = Days.class) LocalDate day) {}
        @CompiledJson public static class Made {
          static final long WIDE_CONSTANT = 1L << 40;
          public final int n;
          public final LocalDate day;
          public Made(@JsonAttribute(alternativeNames = "costarring") int n,
              @JsonAttribute(converter = Days.class) LocalDate day) { this.n = n; this.day = day; }
          public String toString() { return n + " " + day; }
        }
        @CompiledJson public static class Bean {
          private int hidden;
          @JsonAttribute(alternativeNames = "costarring") public int getN() { return hidden; }
          public void setN(int n) { hidden = n; }
          public String toString() { return "n=" + hidden; }
        }
        @CompiledJson(name = "costarring") public record Fish() implements Pet {}
        @CompiledJson public record Values(int n, double d, float f, boolean on, UUID id,
            LocalDate day, OffsetDateTime at, byte[] data, short[] shorts,
            Map<UUID, Integer> counts) {}
        record PlainValues(int n, double d, float f, boolean on, UUID id,
            LocalDate day, OffsetDateTime at, byte[] data, short[] shorts,
            Map<UUID, Integer> counts) {}
        @CompiledJson public record Ints(int[] all) {}
        @CompiledJson public record Flags(Map<Boolean, String> all) {}
        @CompiledJson public static class Base<T> { public T value; }
        @CompiledJson public static class Sub<T> extends Base<T> { public int extra; }
        record Both(Sub<String> sub, Base<String> base) {}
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
    assertThat(GeneratedCodeGuard.hash("liquid".getBytes(UTF_8), 0, 6))
        .isEqualTo(GeneratedCodeGuard.hash(known, 0, known.length));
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
        .contains("does not fit long");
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
  void enumNamesMatchByTheirText() throws Exception {
    assertThat(refusal("{\"word\":\"liquid\"}", type("Words")))
        .contains("has no constant \"liquid\" at byte 8 ($.word); add it");
    assertThat(read("{\"word\":\"\\u006fther\",\"loud\":\"yes\"}", type("Words")))
        .hasToString("Words[word=other, open=null, opens=null, loud=YES]");
    assertThat(read("{\"open\":\"liquid\",\"opens\":[\"liquid\",\"costarring\"]}", type("Words")))
        .hasToString(
            "Words[word=null, open=UNKNOWN_SO_FAR, opens=[UNKNOWN_SO_FAR, costarring], loud=null]");
    assertThat(read("\"yes\"", type("Loud"))).hasToString("YES");
  }

  @Test
  void alternativeNamesMatchByTheirText() throws Exception {
    String text = "{\"costarring\":1,\"liquid\":2,\"day\":1}";
    assertThat(read(text, type("Named"))).hasToString("Named[n=1, size=null, day=1970-01-02]");
    assertThat(read(text, type("Made"))).hasToString("1 1970-01-02");
    assertThat(read(text, type("Bean"))).hasToString("n=1");
    for (String name : List.of("Named", "Bean")) {
      assertThat(refusal("{\"costarring\":4294967297}", type(name))).contains("does not fit int");
    }
  }

  @Test
  void namesBeyondAsciiBind() throws Exception {
    for (String key : List.of("größe", "gr\\u00f6\\u00dfe")) {
      assertThat(read("{\"" + key + "\":\"é\",\"名屜\":7}", type("Named")))
          .hasToString("Named[n=7, size=é, day=null]");
    }
  }

  @Test
  void subtypesMatchByTheirText() throws Exception {
    Class<?> pet = type("Pet");
    assertThatThrownBy(() -> read("{\"$type\":\"liquid\"}", pet))
        .hasMessage("\"$type\" names no known subtype at byte 9")
        .hasNoCause();
    assertThat(refusal("{\"age\":1,\"$type\":\"dog\"}", pet)).contains("first member");
    assertThat(read("{\"$type\":\"d\\u006fg\",\"age\":1}", pet)).hasToString("Dog[age=1]");
  }

  @Test
  void aClassWithoutPropertiesPassesOverAllMembers() throws Exception {
    String text =
        """
        {"pets":[{"$type":"costarring","a":1,"b":[2],"c":3},{"$type":"dog"}],"code":"fine"}""";
    assertThat(read(text, type("Home")))
        .hasToString("Home[pets=[Fish[], Dog[age=0]], code=OK, box=null]");
  }

  static List<String> rightMembers() {
    return List.of(
        "\"n\":1.0",
        "\"n\":1e5",
        "\"n\":\"\\u0031\"",
        "\"d\":2000000000000000.0",
        "\"d\":0.1" + " ".repeat(2000),
        "\"d\":\"1" + "0".repeat(70) + "\"",
        "\"f\":1.00000005960464477539062500001",
        "\"f\":0." + "0".repeat(70) + "1",
        "\"on\":\"true\"",
        "\"at\":\"2024-01-01T10:00:00\\u002B01:00\"",
        "\"at\":\"2024-01-01T10:00Z\"",
        "\"data\":\"+\\/8=\"",
        "\"data\":\"-_8\"",
        "\"shorts\":[ 1.0 , \"2\",-32768 ]",
        "\"counts\":{ \"0000000A-0000-0000-0000-000000000001\" : 2.0 }");
  }

  @ParameterizedTest
  @MethodSource("rightMembers")
  void valuesReadAsInAPlainClass(String member) throws Exception {
    String text = "{" + member + ",\"day\":\"2024-02-29\"}";
    assertThat(read(text, type("Values")))
        .usingRecursiveComparison()
        .isEqualTo(read(text, type("PlainValues")));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "\"d\":1e400",
        "\"d\":\"NaN\"",
        "\"f\":1e39",
        "\"id\":\"hunter2\"",
        "\"id\":\"ZZZZZZZZ-0000-0000-0000-000000000001\"",
        "\"day\":\"202x-01-01\"",
        "\"at\":\"202x-01-01T00:00:00Z\"",
        "\"data\":\"AA==AA==\"",
        "\"shorts\":[65537]",
        "\"counts\":{\"1-1-1-1-1\":1}"
      })
  void valuesAreRefusedAsInAPlainClass(String member) throws Exception {
    String text = "{" + member + "}";
    String plain = refusal(text, type("PlainValues"));
    Class<?> values = type("Values");
    assertThatThrownBy(() -> read(text, values))
        .hasMessageStartingWith(plain.substring(0, plain.indexOf(" ($")))
        .hasNoCause();
  }

  @Test
  void aConverterOfTheUsersServesTheItemsOfAList() throws Exception {
    Object stamps = read("{\"all\":[60,null]}", type("Stamps"));
    assertThat(stamps).hasToString("Stamps[all=[1970-01-01T00:01:00Z, null]]");
    assertThat(write(stamps)).isEqualTo("{\"all\":[60,null]}");
  }

  @Test
  void longNegativeIntsAreWrittenAtAnyFillOfTheBuffer() throws Exception {
    for (int count : new int[] {41, 42, 43, 44, 45, 46, 5000}) {
      String text = "{\"all\":[" + "-2147483648,".repeat(count - 1) + "-2147483648]}";
      assertThat(write(read(text, type("Ints")))).isEqualTo(text);
    }
  }

  @Test
  void aKeyIsNeverWrittenWithoutQuotes() throws Exception {
    for (Boolean key : new Boolean[] {true, null}) {
      Object flags =
          type("Flags").getConstructors()[0].newInstance(Collections.singletonMap(key, "a"));
      assertThatThrownBy(() -> write(flags)).hasMessageContaining("cannot be the key");
    }
  }

  @Test
  void theCodecLetsAClassLoaderGo() throws Exception {
    WeakReference<ClassLoader> used = useAnotherLoader();
    for (int tries = 0; tries < 20 && !used.refersTo(null); tries++) {
      System.gc();
    }
    assertThat(used.get()).isNull();
  }

  private static WeakReference<ClassLoader> useAnotherLoader() throws Exception {
    try (var other =
        new URLClassLoader(new URL[] {folder.toUri().toURL()}, Json.class.getClassLoader())) {
      for (String name : List.of("Plain", "Words")) {
        Class<?> type = other.loadClass("shop.Model$" + name);
        Object value = read("{\"length\":\"PT1S\",\"word\":\"other\"}", type);
        assertThat(write(List.of(value))).containsAnyOf("PT1S", "other");
      }
      return new WeakReference<>(other);
    }
  }

  @Test
  void aGenericClassIsNotReadAsItsSubclass() throws Exception {
    Object both = read("{\"sub\":{\"extra\":1},\"base\":{\"value\":\"a\"}}", type("Both"));
    assertThat(both).extracting("base").isExactlyInstanceOf(type("Base"));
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

  @ParameterizedTest
  @ValueSource(strings = {"naming", "omitNulls", "strictJson"})
  void aSettingThatGeneratedCodeWouldIgnoreIsRefused(String setting) throws Exception {
    NameStyle naming = setting.equals("naming") ? NameStyle.SNAKE_CASE : NameStyle.AS_DECLARED;
    DslJsonCodec codec =
        DslJsonCodec.with(
            new JsonOptions(naming, setting.equals("omitNulls"), setting.equals("strictJson")));
    for (String[] sample :
        new String[][] {
          {"Dog", "{\"age\":3}"},
          {"Box", "{\"content\":3}"},
          {"Home", "{\"pets\":[{\"$type\":\"dog\",\"age\":3}],\"code\":null,\"box\":null}"}
        }) {
      Class<?> type = type(sample[0]);
      byte[] json = sample[1].getBytes(UTF_8);
      Object value = read(sample[1], type);
      String refusal = setting + " cannot apply to shop.Model$" + sample[0].replace("Home", "Pet");
      if (setting.equals("omitNulls")) {
        assertThat(codec.read(json, type, 9)).isEqualTo(value);
      } else {
        assertThatThrownBy(() -> codec.read(json, type, 9))
            .hasMessageContainingAll(refusal, "Remove @CompiledJson");
      }
      if (setting.equals("strictJson")) {
        assertThat(codec.write(value)).asString(UTF_8).isEqualTo(write(value));
      } else {
        assertThatThrownBy(() -> codec.write(value)).hasMessageContaining(refusal);
      }
    }
    assertThat(codec.write(codec.read("\"fine\"".getBytes(UTF_8), type("Code"), 9)))
        .asString(UTF_8)
        .isEqualTo("\"fine\"");
    assertThat(codec.write(codec.read("\"yes\"".getBytes(UTF_8), type("Loud"), 9)))
        .asString(UTF_8)
        .isEqualTo("\"YES\"");
  }

  @Test
  void aQueryRefusesNamingForAGeneratedClass() throws Exception {
    NamedValue dog = NamedValue.of("dog", read("{\"age\":3}", type("Dog")));
    assertThat(dog.fields(NameStyle.AS_DECLARED)).containsExactly(new Field("dog[age]", -1, "3"));
    assertThatThrownBy(() -> dog.fields(NameStyle.SNAKE_CASE))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("naming cannot apply to shop.Model$Dog");
  }

  @Test
  void aGeneratedEnumInAQueryIsItsJson() throws Exception {
    assertThat(Field.text("code", read("\"fine\"", type("Code")))).isEqualTo("fine");
  }
}
