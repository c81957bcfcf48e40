package dev.loomfetch.jackson;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.TypeRef;
import dev.loomfetch.json.DslJsonCodec;
import dev.loomfetch.spi.JsonCodec;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** What every codec does alike. */
@ParameterizedClass
@MethodSource("codecs")
class CodecContractTest {
  private static final String SECRET = "hunter2";

  enum Level {
    LOW,
    HIGH
  }

  record Owner(String name, Level level) {}

  record Note(String note, Long n, Owner owner) {}

  record Page<T>(List<T> items, Map<String, T> byName, Page<T> next) {}

  record Values(UUID id, BigDecimal price, Integer count, Double ratio, BigInteger big) {}

  record Positive(int n) {
    Positive {
      if (n <= 0) {
        throw new IllegalArgumentException("n must be positive");
      }
    }
  }

  public static final class Link {
    public Link next;
  }

  private final JsonCodec codec;

  CodecContractTest(JsonCodec codec) {
    this.codec = codec;
  }

  static List<Named<JsonCodec>> codecs() {
    return List.of(
        Named.of("default", DslJsonCodec.shared()),
        Named.of("Jackson 3", JacksonCodec.of(new tools.jackson.databind.ObjectMapper())),
        Named.of(
            "Jackson 2",
            Jackson2Codec.of(
                new com.fasterxml.jackson.databind.ObjectMapper()
                    .disable(
                        com.fasterxml.jackson.databind.DeserializationFeature
                            .FAIL_ON_UNKNOWN_PROPERTIES))));
  }

  private Object read(String text, Type type) throws IOException {
    return codec.read(text.getBytes(UTF_8), type, 512);
  }

  private IOException refusal(String text, Type type) {
    IOException failure = catchThrowableOfType(IOException.class, () -> read(text, type));
    assertThat(failure).as(text).isNotNull().hasMessageContaining("at byte ");
    StringWriter trace = new StringWriter();
    failure.printStackTrace(new PrintWriter(trace));
    assertThat(trace.toString()).doesNotContain(SECRET);
    return failure;
  }

  @Test
  void nullAndMissingMembersAreNullAndUnknownOnesAreIgnored() throws IOException {
    assertThat(read("{\"note\":null,\"n\":null,\"extra\":[1]}", Note.class))
        .isEqualTo(new Note(null, null, null));
    assertThat(read(" null ", Note.class)).isNull();
  }

  @Test
  void escapesAndEmojiAreExact() throws IOException {
    assertThat(read("{\"a\\\"b\":0,\"note\":\"x🙂\\ny\"}", Note.class))
        .isEqualTo(new Note("x🙂\ny", null, null));
    assertThat(read("{\"n\\u006fte\":\"\\ud83d\\ude42\\/\"}", Note.class))
        .isEqualTo(new Note("🙂/", null, null));
  }

  @Test
  void onlyTheExactKeyBindsAndTheLastOneWins() throws IOException {
    assertThat(read("{\"tone\":\"x\",\"no\\te\":\"x\",\"\\n\":1,\"n\":2,\"n\":3}", Note.class))
        .isEqualTo(new Note(null, 3L, null));
  }

  @Test
  void aByteOrderMarkIsSkipped() throws IOException {
    assertThat(read((char) 0xFEFF + "{\"n\":1}", Note.class)).isEqualTo(new Note(null, 1L, null));
  }

  @Test
  void genericAndRecursiveRecordsRoundTrip() throws IOException {
    Owner owner = new Owner("é", Level.HIGH);
    Page<Owner> page =
        new Page<>(List.of(owner), Map.of("a", owner), new Page<>(List.of(), Map.of(), null));
    assertThat(codec.read(codec.write(page), new TypeRef<Page<Owner>>() {}.type(), 512))
        .isEqualTo(page);
    Values values =
        new Values(new UUID(1, 2), new BigDecimal("1.50"), -1, 0.1, BigInteger.TEN.pow(30));
    assertThat(codec.read(codec.write(values), Values.class, 512)).isEqualTo(values);
    assertThat(codec.write(null)).asString(UTF_8).isEqualTo("null");
  }

  @Test
  void malformedTextIsRefusedEvenWhereItIsIgnored() {
    for (String text :
        List.of(
            SECRET,
            "01",
            "1.",
            ".5",
            "+1",
            "-",
            "1e",
            "NaN",
            "tru",
            "truex",
            "'a'",
            "[1,]",
            "[,1]",
            "[1 2]",
            "{a:1}",
            "{\"a\":1,}",
            "{\"a\" 1}",
            "[}",
            "\"\\x\"",
            "\"\\u12\"",
            "\"\t\"",
            "/**/1",
            "\f1",
            "\"" + SECRET)) {
      assertThat(refusal("{\"extra\":" + text + "}", Note.class)).hasMessageContaining("malformed");
      assertThat(refusal(text, Object.class)).hasMessageContaining("malformed");
    }
  }

  @Test
  void emptyAndCutTextEndsTooEarly() {
    for (String text : List.of("", " ", "{\"note\":\"" + SECRET, "{\"n\":1")) {
      assertThat(refusal(text, Note.class))
          .hasMessage("malformed JSON at byte " + text.length() + ": the text ends too early");
    }
  }

  @Test
  void nothingMayFollowTheValue() {
    for (String rest : List.of(SECRET, "{}", "]", "null")) {
      assertThat(refusal("{} " + rest, Note.class))
          .hasMessage("malformed JSON at byte 3: more follows the value");
    }
  }

  @Test
  void aValueOfTheWrongKindIsFoundByPositionAndPath() {
    Type type = new TypeRef<Page<Note>>() {}.type();
    assertThat(refusal("{\"items\":[{},{\"n\":\"" + SECRET + "\"}]}", type))
        .hasMessageEndingWith("at byte 18 ($.items[1].n)");
    assertThat(refusal("{\"byName\":{\"" + SECRET + "\":[]}}", type))
        .hasMessageEndingWith("($.byName.*)");
    assertThat(refusal("{\"id\":\"" + SECRET + "\"}", Values.class)).hasMessageContaining("UUID");
  }

  @Test
  void anUnknownConstantIsNamed() {
    assertThat(refusal("{\"level\":\"MEDIUM\"}", Owner.class))
        .hasMessageContaining("Level has no constant \"MEDIUM\" at byte 9");
  }

  @Test
  void overflowIsRefused() {
    assertThat(refusal("{\"count\":4294967297}", Values.class)).hasMessageContaining("not fit int");
    assertThat(refusal("{\"n\":18446744073709551617}", Note.class))
        .hasMessageContaining("not fit long");
  }

  @Test
  void aConstructorThatThrowsIsTheCause() {
    assertThat(refusal("{\"n\":0}", Positive.class)).cause().hasMessage("n must be positive");
  }

  @Test
  void depthIsLimitedExactlyAndCanBeRaised() throws IOException {
    assertThat(read(nested(512), Object.class)).isInstanceOf(List.class);
    for (int depth : new int[] {513, 20_000}) {
      assertThat(refusal(nested(depth), Object.class))
          .hasMessage("JSON nests deeper than 512 levels (maxJsonDepth) at byte 512");
    }
    assertThat(refusal("{\"extra\":" + nested(512) + "}", Note.class))
        .hasMessageContaining("maxJsonDepth");
    assertThat(codec.read(nested(1100).getBytes(UTF_8), Object.class, 1100))
        .isInstanceOf(List.class);
    assertThat(read("\"\\\"" + "[".repeat(600) + "\"", String.class)).asString().hasSize(601);
  }

  private static String nested(int depth) {
    return "[".repeat(depth) + "]".repeat(depth);
  }

  @Test
  void hugeNumbersAreRefusedNamingTheLimit() throws IOException {
    assertThat(read("9".repeat(1000), BigInteger.class))
        .isEqualTo(new BigInteger("9".repeat(1000)));
    assertThat(refusal("9".repeat(1_000_000), BigInteger.class))
        .hasMessage("the length of the number at byte 0 is past the limit of 1000");
    assertThat(refusal("[1e999999999999]", Object.class))
        .hasMessage("the exponent of the number at byte 1 is past the limit of 1000");
    refusal("{\"big\":\"1e999999999\"}", Values.class);
  }

  @Test
  void keysAndStringsAreLimitedOnlyByTheBody() throws IOException {
    String key = "k".repeat(60_000);
    String value = "v".repeat(20_000_001);
    Map<?, ?> map = (Map<?, ?>) read("{\"" + key + "\":\"" + value + "\"}", Object.class);
    assertThat(value.equals(map.get(key))).isTrue();
  }

  @Test
  void numbersThatAreNotFiniteAreNotWritten() {
    for (Object value :
        List.of(
            Double.NaN,
            List.of(Float.POSITIVE_INFINITY),
            new double[] {Double.NaN},
            new float[] {Float.NaN},
            new Values(null, null, null, Double.NaN, null))) {
      assertThatThrownBy(() -> codec.write(value))
          .isInstanceOf(IOException.class)
          .hasMessageMatching("(NaN|Infinity) has no JSON form");
    }
  }

  @Test
  void aValueThatContainsItselfIsNotWritten() {
    Link link = new Link();
    link.next = link;
    List<Object> list = new ArrayList<>();
    list.add(Map.of("self", list));
    for (Object value : List.of(link, list)) {
      assertThatThrownBy(() -> codec.write(value))
          .isInstanceOf(IOException.class)
          .hasMessageContaining("contains itself");
    }
  }
}
