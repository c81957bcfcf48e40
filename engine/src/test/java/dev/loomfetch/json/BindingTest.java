package dev.loomfetch.json;

import static dev.loomfetch.json.Json.read;
import static dev.loomfetch.json.Json.refusal;
import static dev.loomfetch.json.Json.write;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.TypeRef;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.util.Deque;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.SortedSet;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the default codec binds beyond the contract that it shares with the Jackson codecs. */
class BindingTest {
  enum Size {
    SMALL,
    LARGE {
      @Override
      public String toString() {
        return "big";
      }
    }
  }

  private record Counts(int n, boolean on, OptionalInt some, OptionalDouble part) {}

  static class Base<T> {
    private T id;

    public T getId() {
      return id;
    }

    public void setId(T id) {
      this.id = id;
    }
  }

  static final class Account extends Base<UUID> {
    String label = "unnamed";
    Optional<String> nick;
    Optional<String> plan = Optional.of("free");
    transient String session = "local";
    private boolean active;
    private String url;
    private final String hidden = "private";

    public boolean isActive() {
      return active;
    }

    public void setActive(boolean active) {
      this.active = active;
    }

    public void setActive(String active) {
      this.label = hidden + active;
    }

    public String getURL() {
      return url;
    }

    public Account setURL(String url) {
      this.url = URI.create(url).toString();
      return this;
    }
  }

  static final class Money {
    private final long cents;

    Money(long cents) {
      this.cents = cents;
    }

    public long getCents() {
      return cents;
    }
  }

  static final class Opaque {
    private int state;

    int next() {
      return state++;
    }
  }

  sealed interface Shape {}

  record Circle(int radius) implements Shape {}

  record Drawing(List<Shape> shapes, Thread owner) {}

  record Bag(
      EnumSet<Size> sizes,
      EnumMap<Size, Long> stock,
      SortedSet<String> tags,
      Deque<? extends Number> queue,
      Map<Integer, List<Money>> prices,
      Map<UUID, Boolean> seen) {}

  @Test
  void missingPrimitivesAreZeroAndNullOnesAreRefused() throws IOException {
    assertThat(read("{\"some\":4,\"part\":null}", Counts.class))
        .isEqualTo(new Counts(0, false, OptionalInt.of(4), OptionalDouble.empty()));
    assertThat(refusal("{\"n\":null}", Counts.class))
        .isEqualTo(
            "expected a value for int but found null at byte 5 ($.n); a boxed type or an Optional takes null");
  }

  @Test
  void beansBindThroughAccessorsAndVisibleFields() throws IOException {
    UUID id = new UUID(1, 2);
    Account account =
        read(
            "{\"id\":\"" + id + "\",\"active\":true,\"url\":\"/a\",\"session\":\"x\",\"hidden\":1}",
            Account.class);
    assertThat(account.getId()).isEqualTo(id);
    assertThat(account.nick).isEmpty();
    assertThat(account.session).isEqualTo("local");
    assertThat(write(account))
        .isEqualTo(
            """
            {"id":"%s","label":"unnamed","nick":null,"plan":"free","active":true,"url":"/a"}"""
                .formatted(id));
    assertThat(refusal("{\"url\":\"a b\"}", Account.class))
        .isEqualTo("the setter threw java.lang.IllegalArgumentException at byte 0 ($.url)");
  }

  @Test
  void containersKeepTheirDeclaredTypes() throws IOException {
    String text =
        """
        {"sizes":["LARGE"],"stock":{"SMALL":2},"tags":["a","b"],"queue":[1,2.50],\
        "prices":{"-7":[{"cents":5},null]},"seen":{"00000000-0000-0001-0000-000000000002":true}}""";
    Bag bag = read(text, Bag.class);
    assertThat(bag.stock()).containsEntry(Size.SMALL, 2L);
    assertThat(bag.prices().get(-7).getFirst().getCents()).isEqualTo(5);
    assertThat(write(bag)).isEqualTo(text);
    assertThat(refusal("{\"tags\":[null]}", Bag.class)).contains("NullPointerException at byte");
  }

  @Test
  void arraysBind() throws IOException {
    assertThat(read("[[1,2],[]]", int[][].class)).isDeepEqualTo(new int[][] {{1, 2}, {}});
    assertThat(read("[[\"SMALL\"]]", new TypeRef<List<Size>[]>() {})[0])
        .containsExactly(Size.SMALL);
    assertThat(read("\"-_8\"", byte[].class)).containsExactly(0xFB, 0xFF);
    assertThat(write(new Object[] {new byte[] {-5, -1}, new long[] {1}, 'c'}))
        .isEqualTo("[\"+/8=\",[1],\"c\"]");
  }

  @Test
  void valuesAreWrittenByTheirOwnClass() throws IOException {
    assertThat(write(new Drawing(List.of(new Circle(2)), null)))
        .isEqualTo("{\"shapes\":[{\"radius\":2}],\"owner\":null}");
  }

  @Test
  void typesWithoutAJsonFormAreNamed() {
    assertThat(refusal("{\"shapes\":[{}]}", Drawing.class))
        .contains("Shape is abstract", "$.shapes[0]");
    assertThat(refusal("{\"owner\":{}}", Drawing.class)).contains("java.lang.Thread has no JSON");
    assertThat(refusal("{}", Opaque.class)).contains("Opaque has no public field");
    assertThatThrownBy(() -> write(new Opaque())).hasMessageContaining("no public field");
    assertThatThrownBy(() -> write(Path.of("a"))).hasMessageContaining("has no JSON form");
    assertThatThrownBy(() -> write(Map.of(new Circle(1), 1)))
        .hasMessageContaining("cannot be the key");
    assertThatThrownBy(() -> write("half " + (char) 0xD83D)).isInstanceOf(IOException.class);
  }

  @Test
  void untypedNumbersLoseNothing() throws IOException {
    assertThat(read("[-0,9223372036854775807,9223372036854775808,0.10,1E+2]", Object.class))
        .isEqualTo(
            List.of(
                0L,
                Long.MAX_VALUE,
                new BigDecimal("9223372036854775808"),
                new BigDecimal("0.10"),
                new BigDecimal("1E+2")));
  }

  @Test
  void exponentsCannotSwellABodyOfBigIntegersWithoutBound() throws IOException {
    String tooMany = "[" + "1e1000,".repeat(10_000) + "1e1000]";
    assertThat(refusal(tooMany, BigInteger[].class)).contains("limit", "$[10000]", "BigDecimal");
    assertThat(read(tooMany, BigDecimal[].class)).hasSize(10_001);
    assertThat(read("[1e1000]", BigInteger[].class)).containsExactly(BigInteger.TEN.pow(1000));
  }

  @Test
  void aValueThatAnotherTypeWouldTakeNamesThatType() {
    assertThat(refusal("1.5", long.class)).contains("BigDecimal");
    assertThat(refusal("\"https://example.com/a{/b}\"", URI.class)).contains("as a String");
    assertThat(refusal("\"someday\"", DayOfWeek.class)).contains("@JsonEnumDefaultValue");
  }

  @Test
  void wholeNumbersMayBeSpeltOtherwiseButNeverRounded() throws IOException {
    assertThat(read("[1.0, 2e1 ,\"3\"]", int[].class)).containsExactly(1, 20, 3);
    assertThat(read("1e20", BigInteger.class)).isEqualTo(BigInteger.TEN.pow(20));
    assertThat(refusal("1.5", long.class)).contains("does not fit long");
    assertThat(refusal("128", byte.class)).contains("does not fit byte");
    assertThat(refusal("1e400", double.class)).contains("does not fit double");
    assertThat(refusal("1e39", float.class)).contains("does not fit float");
    for (String quoted : List.of("NaN", "", "0x1p3", "1d", "1e999999999", "9".repeat(1001))) {
      assertThat(refusal('"' + quoted + '"', double.class)).contains("expected a number");
    }
  }

  @Test
  void textTypesAreStrict() throws IOException {
    assertThat(read("\"2024-02-29T01:00:00+02:00\"", Instant.class))
        .isEqualTo("2024-02-28T23:00:00Z");
    assertThat(read("\"2016-12-31T23:59:60Z\"", Instant.class)).isEqualTo("2016-12-31T23:59:59Z");
    assertThat(write(ZonedDateTime.parse("2024-01-01T10:00+01:00[Europe/Paris]")))
        .isEqualTo("\"2024-01-01T10:00:00+01:00\"");
    assertThat(refusal("\"2023-02-29T01:00:00Z\"", Instant.class)).contains("not a valid Instant");
    assertThat(refusal("\"1-1-1-1-1\"", UUID.class)).contains("not a valid UUID");
    assertThat(refusal("\"123456789-123-1234-1234-123456789012\"", UUID.class))
        .contains("not a valid UUID");
  }

  @Test
  void longTextIsWrittenWithoutSplittingAPair() throws IOException {
    String text = "\"" + "🙂".repeat(5000);
    assertThat(read(write(text), String.class)).isEqualTo(text);
  }

  @Test
  void aDepthThatTheStackCannotHoldIsAnOrdinaryFailure() {
    byte[] deep = ("[".repeat(300_000) + "]".repeat(300_000)).getBytes(UTF_8);
    assertThatThrownBy(() -> DslJsonCodec.shared().read(deep, Object.class, Integer.MAX_VALUE))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("stack");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"80", "c080", "c3", "e08080", "eda080", "f0808080", "f4908080", "e9", "ff"})
  void brokenUtf8IsRefused(String hex) {
    byte[] text = HexFormat.of().parseHex("2261" + hex + "626364656667686922");
    assertThatThrownBy(() -> DslJsonCodec.shared().read(text, String.class, 1))
        .hasMessage("malformed JSON at byte 2: a string is not valid UTF-8");
  }
}
