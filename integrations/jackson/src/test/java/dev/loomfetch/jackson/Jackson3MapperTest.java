package dev.loomfetch.jackson;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.spi.JsonCodec;
import java.io.IOException;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tools.jackson.core.JsonParser;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.core.json.JsonReadFeature;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.PropertyNamingStrategies;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.annotation.JsonDeserialize;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.databind.ser.std.ToStringSerializer;

/** The application's own settings hold, and its mapper stays as it was. */
class Jackson3MapperTest {
  record User(String firstName) {}

  @JsonDeserialize(using = CountReader.class)
  record Count(int members) {}

  static final class CountReader extends ValueDeserializer<Count> {
    @Override
    public Count deserialize(JsonParser parser, DeserializationContext context) {
      JsonNode tree = parser.readValueAsTree();
      return new Count(tree.size());
    }
  }

  private static Object read(ObjectMapper mapper, String text, Type type) throws IOException {
    return JacksonCodec.of(mapper).read(text.getBytes(UTF_8), type, 2000);
  }

  @Test
  void namingAndLeniencyAreTheMappers() throws IOException {
    ObjectMapper mapper =
        JsonMapper.builder()
            .propertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
            .enable(JsonReadFeature.ALLOW_JAVA_COMMENTS)
            .enable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
            .build();
    for (String padding : List.of("", " ".repeat(60_000))) {
      assertThat(read(mapper, "{/* 1e9999 */\"first_name\":\"a\"}" + padding, User.class))
          .isEqualTo(new User("a"));
      assertThat(read(mapper, "{\"a\":1,\"b\":2}" + padding, Count.class)).isEqualTo(new Count(2));
    }
    assertThat(JacksonCodec.of(mapper).write(new User("a")))
        .asString(UTF_8)
        .isEqualTo("{\"first_name\":\"a\"}");
    assertThatThrownBy(() -> read(mapper, "{\"hunter2\":1}", User.class))
        .hasMessageContaining("FAIL_ON_UNKNOWN_PROPERTIES")
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void theMapperKeepsItsOwnLimits() throws IOException {
    ObjectMapper mapper = new JsonMapper();
    String deep = "[".repeat(1100) + "]".repeat(1100);
    assertThat(read(mapper, deep, Object.class)).isInstanceOf(List.class);
    assertThatThrownBy(() -> mapper.readValue(deep, Object.class)).hasMessageContaining("depth");
  }

  @Test
  void aLimitThatWasSetOnTheMapperHolds() {
    StreamReadConstraints shallow = StreamReadConstraints.builder().maxNestingDepth(1).build();
    ObjectMapper mapper =
        new JsonMapper(JsonFactory.builder().streamReadConstraints(shallow).build());
    assertThatThrownBy(() -> read(mapper, "[[]]", Object.class))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("getMaxNestingDepth");
  }

  @Test
  void theOtherJacksonIsNotNeeded() throws Exception {
    URL[] path =
        Stream.of(
                JsonCodec.class,
                JacksonCodec.class,
                ObjectMapper.class,
                JsonParser.class,
                com.fasterxml.jackson.annotation.JsonValue.class)
            .map(type -> type.getProtectionDomain().getCodeSource().getLocation())
            .toArray(URL[]::new);
    try (URLClassLoader alone = new URLClassLoader(path, ClassLoader.getPlatformClassLoader())) {
      Class<?> mapper = alone.loadClass(ObjectMapper.class.getName());
      Class<?> type = alone.loadClass(JacksonCodec.class.getName());
      Object codec =
          type.getMethod("of", mapper).invoke(null, mapper.getConstructor().newInstance());
      Object text = type.getMethod("write", Object.class).invoke(codec, "a");
      assertThat(
              type.getMethod("read", byte[].class, Type.class, int.class)
                  .invoke(codec, text, String.class, 1))
          .isEqualTo("a");
    }
  }

  @Test
  void jacksonsOwnExceptionQuotesTheBodyAndIsLeftOut() {
    ObjectMapper mapper = new JsonMapper();
    assertThatThrownBy(() -> mapper.readValue("hunter2", User.class))
        .hasMessageContaining("hunter2");
    assertThatThrownBy(() -> read(mapper, "hunter2", User.class))
        .hasNoCause()
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void modulesPrimitivesCoercionsAndUntypedNumbersAreTheMappers() throws IOException {
    ObjectMapper lenient =
        JsonMapper.builder().disable(DeserializationFeature.FAIL_ON_NULL_FOR_PRIMITIVES).build();
    ObjectMapper exact =
        JsonMapper.builder()
            .addModule(new SimpleModule().addSerializer(User.class, ToStringSerializer.instance))
            .enable(DeserializationFeature.FAIL_ON_NULL_FOR_PRIMITIVES)
            .enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
            .disable(DeserializationFeature.ACCEPT_FLOAT_AS_INT)
            .build();

    assertThat(read(lenient, "[null,1.5]", int[].class)).isEqualTo(new int[] {0, 1});
    assertThat(read(lenient, "1.5", Object.class)).isEqualTo(1.5);
    assertThat(read(exact, "1.5", Object.class)).isEqualTo(new BigDecimal("1.5"));
    for (String text : List.of("[null]", "[1.5]")) {
      assertThatThrownBy(() -> read(exact, text, int[].class)).isInstanceOf(IOException.class);
    }
    assertThat(JacksonCodec.of(exact).write(new User("a")))
        .asString(UTF_8)
        .isEqualTo("\"User[firstName=a]\"");
  }
}
