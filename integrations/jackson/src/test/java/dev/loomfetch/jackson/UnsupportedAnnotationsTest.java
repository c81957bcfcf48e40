package dev.loomfetch.jackson;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.annotation.JsonAnyGetter;
import com.fasterxml.jackson.annotation.JsonAnySetter;
import com.fasterxml.jackson.annotation.JsonFormat;
import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.annotation.JsonPropertyOrder;
import com.fasterxml.jackson.annotation.JsonRawValue;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import com.fasterxml.jackson.annotation.JsonUnwrapped;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.annotation.JsonDeserialize;
import com.fasterxml.jackson.databind.annotation.JsonSerialize;
import com.fasterxml.jackson.databind.ser.std.ToStringSerializer;
import dev.loomfetch.json.DslJsonCodec;
import dev.loomfetch.spi.JsonCodec;
import java.io.IOException;
import java.time.LocalDate;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.json.JsonMapper;

/** What the default codec would get wrong it refuses, and what changes nothing it accepts. */
class UnsupportedAnnotationsTest {
  private static final JsonCodec CODEC = DslJsonCodec.shared();

  record Point(int x) {}

  record Flat(@JsonUnwrapped Point point) {}

  record Dated(@JsonFormat(pattern = "yyyy-dd-MM") LocalDate day) {}

  record Quoted(@JsonSerialize(using = ToStringSerializer.class) long id) {}

  record Raw(@JsonRawValue String json) {}

  @JsonTypeInfo(use = JsonTypeInfo.Id.CLASS)
  record ByClass(int x) {}

  @JsonTypeInfo(use = JsonTypeInfo.Id.NAME, include = JsonTypeInfo.As.WRAPPER_OBJECT)
  record Wrapped(int x) {}

  @JsonFormat(shape = JsonFormat.Shape.NUMBER)
  enum Ordinal {
    FIRST
  }

  static final class Open {
    public int x;
    private final Map<String, Object> rest = new HashMap<>();

    @JsonAnySetter
    void put(String name, Object value) {
      rest.put(name, value);
    }

    @JsonAnyGetter
    Map<String, Object> rest() {
      return rest;
    }
  }

  @JsonPropertyOrder({"day", "tags"})
  @JsonSerialize
  record Harmless(
      @JsonPropertyDescription("when")
          @JsonFormat(shape = JsonFormat.Shape.STRING, pattern = "yyyy-MM-dd")
          LocalDate day,
      @JsonDeserialize(as = LinkedHashSet.class) Set<String> tags,
      @JsonUnwrapped(enabled = false) Point point,
      @JsonIgnore @JsonUnwrapped Point ignored) {}

  private static Object read(String text, Class<?> type) throws IOException {
    return CODEC.read(text.getBytes(UTF_8), type, 9);
  }

  @Test
  void writingIsRefusedNamingTheAnnotationAndTheFix() {
    Map.of(
            new Flat(new Point(1)),
            "Flat.point has @JsonUnwrapped",
            new Dated(LocalDate.EPOCH),
            "@JsonFormat(pattern)",
            new Quoted(1),
            "@JsonSerialize(using)",
            new Raw("{}"),
            "@JsonRawValue",
            new ByClass(1),
            "use = CLASS",
            new Wrapped(1),
            "WRAPPER_OBJECT",
            Ordinal.FIRST,
            "@JsonFormat(shape)",
            new Open(),
            "@JsonAnyGetter")
        .forEach(
            (value, what) ->
                assertThatThrownBy(() -> CODEC.write(value))
                    .isInstanceOf(IOException.class)
                    .hasMessageContainingAll(what, "loomfetch-jackson"));
  }

  @Test
  void readingIsRefusedNamingTheFix() {
    for (Class<?> type :
        List.of(
            Flat.class, Dated.class, ByClass.class, Wrapped.class, Open.class, JsonNode.class)) {
      assertThatThrownBy(() -> read("{}", type)).hasMessageContaining("loomfetch-jackson");
    }
  }

  @Test
  void aTreeOfJacksonsIsNotWrittenAsABean() {
    for (Object tree :
        List.of(
            new ObjectMapper().createObjectNode().put("a", 1),
            Map.of("inner", new ObjectMapper().createArrayNode()),
            new JsonMapper().createObjectNode())) {
      assertThatThrownBy(() -> CODEC.write(tree)).hasMessageContaining("loomfetch-jackson");
    }
  }

  @Test
  void anAnnotationThatChangesNothingIsAccepted() throws IOException {
    String text = "{\"day\":\"2024-03-09\",\"tags\":[\"a\"],\"point\":{\"x\":1}}";
    assertThat(CODEC.write(read(text, Harmless.class))).asString(UTF_8).isEqualTo(text);
    assertThat(read("{\"id\":\"7\"}", Quoted.class)).isEqualTo(new Quoted(7));
    assertThat(read("{\"json\":\"x\"}", Raw.class)).isEqualTo(new Raw("x"));
  }
}
