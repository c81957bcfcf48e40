package dev.loomfetch.json;

import static dev.loomfetch.json.Json.read;
import static dev.loomfetch.json.Json.write;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.json.syntax.JsonMembers;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;

class JsonPropertiesTest {
  private static final String SEED = "8259";
  private static final String SPACE = "[ \\t\\r\\n]*+";
  private static final Pattern TOKEN =
      Pattern.compile(
          "(\"(?:[^\"\\\\\\x00-\\x1f]|\\\\[\"\\\\/bfnrt]|\\\\u\\p{XDigit}{4})*+\")"
              + "|-?(?:0|[1-9]\\d*+)(?:\\.\\d++)?(?:[eE][+-]?\\d++)?|true|false|null");

  record Row(String text, long id, double ratio, Instant at, List<Integer> numbers, Row next) {}

  private static Arbitrary<String> strings() {
    return Arbitraries.of("a", "Z", " ", "\"", "\\", "/", "\n", "\0", "é", "表", "🙂", ":", "{", "]")
        .list()
        .ofMaxSize(20)
        .map(parts -> String.join("", parts));
  }

  private static Arbitrary<Object> trees(int depth) {
    Arbitrary<Object> leaves =
        Arbitraries.<Object>oneOf(
            strings(),
            Arbitraries.longs(),
            Arbitraries.of(true, false),
            Arbitraries.bigDecimals().ofScale(3).map(number -> number.setScale(3)));
    if (depth == 0) {
      return leaves;
    }
    Arbitrary<Object> inner = trees(depth - 1);
    return Arbitraries.<Object>oneOf(
        leaves,
        inner.injectNull(0.1).list().ofMaxSize(4),
        Arbitraries.maps(strings(), inner).ofMaxSize(4));
  }

  @Provide
  Arbitrary<Object> trees() {
    return trees(3);
  }

  @Provide
  Arbitrary<Map<String, Object>> objects() {
    return Arbitraries.maps(strings(), trees(2)).ofMaxSize(5);
  }

  @Provide
  Arbitrary<Row> rows() {
    return Combinators.combine(
            strings(),
            Arbitraries.longs(),
            Arbitraries.longs().map(Double::longBitsToDouble).filter(Double::isFinite),
            Arbitraries.longs().between(-99_000_000_000L, 299_000_000_000L),
            Arbitraries.integers().list().ofMaxSize(4))
        .as(
            (text, id, ratio, seconds, numbers) ->
                new Row(
                    text,
                    id,
                    ratio,
                    Instant.ofEpochSecond(seconds, id % 1_000_000_000),
                    numbers,
                    new Row(null, 0, -0.0, null, null, null)));
  }

  @Provide
  Arbitrary<String> nearJson() {
    return Arbitraries.of(
            "{",
            "}",
            "[",
            "]",
            "[",
            "]",
            ",",
            ":",
            "\"k\":",
            "\"",
            "\"é\\n\"",
            "\\",
            "\\u00e9",
            "0",
            "12",
            "-",
            ".",
            "e",
            "+",
            "true",
            "null",
            "nul",
            " ",
            "\n",
            "\f",
            "[]",
            "{}",
            ",1")
        .list()
        .ofMaxSize(6)
        .map(parts -> String.join("", parts));
  }

  @Property(seed = SEED, tries = 300)
  void untypedValuesSurviveARoundTrip(@ForAll("trees") Object tree) throws IOException {
    assertThat(read(write(tree), Object.class)).isEqualTo(tree);
  }

  @Property(seed = SEED, tries = 300)
  void recordsSurviveARoundTrip(@ForAll("rows") Row row) throws IOException {
    assertThat(read(write(row), Row.class)).isEqualTo(row);
  }

  @Property(seed = SEED, tries = 500)
  void numbersReadAsTheJdkReadsThem(@ForAll long digits, @ForAll @IntRange(max = 20) int scale)
      throws IOException {
    String text = new BigDecimal(BigInteger.valueOf(digits), scale).toPlainString();
    assertThat(read(text, Double.class)).isEqualTo(Double.valueOf(text));
    assertThat(read(text, BigDecimal.class)).isEqualTo(new BigDecimal(text));
  }

  @Property(seed = SEED, tries = 200)
  void everyMemberIsFoundAndEscapedKeysReadTheSame(@ForAll("objects") Map<String, Object> object)
      throws IOException {
    StringJoiner text = new StringJoiner(" , ", "{", "}");
    for (Map.Entry<String, Object> member : object.entrySet()) {
      String escaped =
          member.getKey().chars().mapToObj("\\u%04x"::formatted).collect(Collectors.joining());
      text.add('"' + escaped + "\" : " + write(member.getValue()));
    }
    byte[] bytes = text.toString().getBytes(UTF_8);
    assertThat(DslJsonCodec.shared().read(bytes, Object.class, 512)).isEqualTo(object);
    assertThat(bytes).asString(UTF_8).isEqualTo(text.toString());
    for (Map.Entry<String, Object> member : object.entrySet()) {
      assertThat(JsonMembers.find(bytes, member.getKey()))
          .asString(UTF_8)
          .isEqualTo(write(member.getValue()));
    }
    assertThat(JsonMembers.find(bytes, "absent")).isNull();
  }

  @Property(seed = SEED, tries = 4000)
  void theGuardAgreesWithTheGrammar(@ForAll("nearJson") String text) {
    for (String whole : List.of(text, "[" + text + "]", "{\"a\":" + text + "}")) {
      boolean accepted = true;
      try {
        read(whole, Object.class);
      } catch (IOException e) {
        accepted = e.getMessage().contains("past the limit") && isJson(whole);
      }
      assertThat(accepted).as(whole).isEqualTo(isJson(whole));
    }
  }

  @Property(seed = SEED, tries = 2000)
  void aTypedReadRefusesAllThatTheGrammarDoes(@ForAll("nearJson") String part) {
    for (String key : List.of("text", "ID", "ratio", "at", "numbers", "next", "unknown")) {
      String whole = "{\"" + key + "\":" + part + ",\"id\":1}";
      if (!isJson(whole)) {
        assertThat(Json.refusal(whole, Row.class)).containsAnyOf("malformed", "past the limit");
      }
    }
  }

  /** The grammar as rewriting: a string becomes S, any other value V, and one must be left. */
  private static boolean isJson(String text) {
    String now =
        TOKEN
            .matcher(text)
            .replaceAll(token -> token.group(1) != null ? "S" : "V")
            .replaceAll(SPACE, "");
    for (String before = ""; !now.equals(before); ) {
      before = now;
      now = now.replaceAll("\\[([SV](,[SV])*)?]|\\{(S:[SV](,S:[SV])*)?}", "V");
    }
    return now.equals("S") || now.equals("V");
  }

  @Property(seed = SEED, tries = 1000)
  void damagedTextGivesAValueOrAPosition(
      @ForAll("rows") Row row, @ForAll @IntRange(max = 9999) int place, @ForAll byte damage)
      throws IOException {
    byte[] whole = DslJsonCodec.shared().write(row);
    byte[] cut = Arrays.copyOf(whole, place % whole.length);
    assertThatThrownBy(() -> DslJsonCodec.shared().read(cut, Row.class, 8))
        .isInstanceOf(IOException.class);
    assertThatThrownBy(() -> JsonMembers.find(cut, "id")).isInstanceOf(IOException.class);
    whole[cut.length] = damage;
    try {
      JsonMembers.find(whole, "id");
      assertThat(DslJsonCodec.shared().read(whole, Row.class, 8)).isInstanceOf(Row.class);
    } catch (IOException e) {
      assertThat(e).hasMessageContaining("at byte ").hasNoCause();
    }
  }
}
