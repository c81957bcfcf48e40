package dev.loomfetch.jackson;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import com.fasterxml.jackson.annotation.JacksonAnnotationsInside;
import com.fasterxml.jackson.annotation.JsonAlias;
import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonEnumDefaultValue;
import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonInclude.Include;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonProperty.Access;
import com.fasterxml.jackson.annotation.JsonSubTypes;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import com.fasterxml.jackson.annotation.JsonTypeName;
import com.fasterxml.jackson.annotation.JsonValue;
import com.fasterxml.jackson.annotation.JsonView;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.loomfetch.Response;
import dev.loomfetch.TypeRef;
import dev.loomfetch.Url;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Naming;
import dev.loomfetch.json.DslJsonCodec;
import dev.loomfetch.json.bind.JsonOptions;
import dev.loomfetch.json.bind.NameStyle;
import dev.loomfetch.spi.JsonCodec;
import dev.loomfetch.url.NamedValue;
import java.io.IOException;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.PropertyNamingStrategies;
import tools.jackson.databind.PropertyNamingStrategy;
import tools.jackson.databind.annotation.JsonNaming;
import tools.jackson.databind.cfg.EnumFeature;
import tools.jackson.databind.json.JsonMapper;

/** The default codec against Jackson 2 and 3 themselves, on the annotations that it honours. */
@SuppressWarnings({"UnusedVariable", "UnusedMethod", "EffectivelyPrivate"}) // Codecs use them.
class AnnotationsAgreeWithJacksonTest {
  private static final JsonCodec OURS = DslJsonCodec.shared();
  private static final ObjectMapper TREES = new ObjectMapper();
  private static final List<JsonCodec> JACKSONS =
      List.of(
          Jackson2Codec.of(
              new ObjectMapper()
                  .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
                  .enable(DeserializationFeature.READ_UNKNOWN_ENUM_VALUES_USING_DEFAULT_VALUE)),
          JacksonCodec.of(
              JsonMapper.builder()
                  .disable(
                      tools.jackson.databind.DeserializationFeature.FAIL_ON_NULL_FOR_PRIMITIVES)
                  .enable(EnumFeature.READ_UNKNOWN_ENUM_VALUES_USING_DEFAULT_VALUE)
                  .build()));

  @Retention(RetentionPolicy.RUNTIME)
  @JacksonAnnotationsInside
  @JsonIgnore
  @interface Secret {}

  @JsonInclude(Include.NON_NULL)
  record Repo(
      @JsonProperty("private") boolean hidden,
      @JsonIgnore String token,
      @Secret String key,
      @JsonAlias({"title", "label"}) String name,
      @JsonInclude String always,
      @JsonProperty("a\"b") String odd) {
    @JsonProperty
    int size() {
      return 3;
    }
  }

  record Filters(
      @JsonInclude(Include.NON_EMPTY) String text,
      @JsonInclude(Include.NON_EMPTY) List<String> list,
      @JsonInclude(Include.NON_EMPTY) int kept,
      @JsonInclude(Include.NON_DEFAULT) int count,
      @JsonInclude(Include.NON_DEFAULT) Boolean boxed,
      @JsonInclude(Include.NON_DEFAULT) boolean flag,
      @JsonInclude(Include.NON_ABSENT) Map<String, String> map) {}

  @JsonIgnoreProperties({"internal", "other"})
  record Listed(String internal, String shown) {}

  @JsonIgnoreProperties(value = "id", allowGetters = true)
  public static class Stored {
    public String id = "ours";
    public String name;
  }

  interface Titled {
    @JsonProperty("headline")
    String getTitle();
  }

  public static class Account implements Titled {
    @JsonProperty("user_id")
    private long id;

    @JsonProperty(access = Access.WRITE_ONLY)
    public String password;

    @JsonProperty(access = Access.READ_ONLY)
    public String created = "today";

    @JsonView(Titled.class)
    private String viewed;

    private String title;
    private String pin;
    @JsonIgnore private String session;

    @Override
    public String getTitle() {
      return title;
    }

    public void setTitle(String title) {
      this.title = title;
    }

    @JsonIgnore
    public String getPin() {
      return pin;
    }

    @JsonProperty
    public void setPin(String pin) {
      this.pin = pin;
    }

    public String getSession() {
      return session;
    }

    public void setSession(String session) {
      this.session = session;
    }
  }

  @JsonNaming(PropertyNamingStrategies.SnakeCaseStrategy.class)
  @com.fasterxml.jackson.databind.annotation.JsonNaming(
      com.fasterxml.jackson.databind.PropertyNamingStrategies.SnakeCaseStrategy.class)
  record Snake(String ownerName, String htmlURL, String _links, @JsonProperty("keptAsIs") int n) {}

  record Names(
      int a, int ownerName, int baseURLPath, int userID, int line2Text, int x_Ray, int sha256) {}

  enum Level {
    @JsonProperty("lo")
    LOW,
    @JsonAlias("top")
    HIGH,
    @JsonEnumDefaultValue
    UNKNOWN
  }

  enum Code {
    OK(200),
    GONE(410);

    @JsonValue final int number;

    Code(int number) {
      this.number = number;
    }
  }

  enum Colour {
    RED;

    @JsonValue
    String hex() {
      return "#f00";
    }

    @JsonCreator
    static Colour of(String text) {
      return text.startsWith("#") ? RED : null;
    }
  }

  record Sku(@JsonValue String text) {}

  record Tags(@JsonValue List<String> all) {
    @JsonCreator
    Tags {}
  }

  record Stock(Sku sku, Map<Sku, Level> levels, Code code, Colour colour, Tags tags) {}

  static final class Money {
    private final long cents;
    public String note;

    private Money(long cents) {
      this.cents = cents;
    }

    @JsonCreator
    static Money of(@JsonProperty(value = "amount", required = true) long cents) {
      return new Money(cents);
    }

    @JsonCreator(mode = JsonCreator.Mode.DELEGATING)
    static Money parse(String text) {
      return new Money(Long.parseLong(text));
    }

    @JsonProperty("amount")
    public long getCents() {
      return cents;
    }
  }

  @JsonTypeInfo(use = JsonTypeInfo.Id.NAME, property = "type")
  @JsonSubTypes({
    @JsonSubTypes.Type(value = Words.class, name = "words"),
    @JsonSubTypes.Type(
        value = Group.class,
        names = {"group", "set"}),
    @JsonSubTypes.Type(Rule.class),
    @JsonSubTypes.Type(Unnamed.class)
  })
  sealed interface Block {}

  record Words(String text) implements Block {}

  record Group(List<Block> blocks) implements Block {}

  @JsonTypeName("hr")
  record Rule() implements Block {}

  record Unnamed(int n) implements Block {}

  @JsonTypeInfo(
      use = JsonTypeInfo.Id.NAME,
      include = JsonTypeInfo.As.EXISTING_PROPERTY,
      property = "kind",
      visible = true,
      defaultImpl = Other.class)
  @JsonSubTypes(@JsonSubTypes.Type(value = Ping.class, name = "ping"))
  interface Event {}

  record Ping(String kind, int n) implements Event {}

  record Other(String kind) implements Event {}

  @JsonTypeInfo(use = JsonTypeInfo.Id.NAME)
  @JsonSubTypes(@JsonSubTypes.Type(value = Some.class, name = "some"))
  interface Maybe<T> {}

  record Some<V>(V value) implements Maybe<V> {}

  static List<Arguments> readable() {
    return List.of(
        arguments(Repo.class, "{'private':true,'token':'t','key':'k','label':'x','a\\\"b':'q'}"),
        arguments(Repo.class, "{'hidden':true,'size':9}"),
        arguments(
            Filters.class,
            "{'text':'','list':[],'kept':0,'count':0,'boxed':false,'flag':false,'map':{}}"),
        arguments(
            Filters.class, "{'text':'a','list':['b'],'kept':1,'count':1,'boxed':true,'flag':true}"),
        arguments(Listed.class, "{'internal':'a','other':1,'shown':'b'}"),
        arguments(Stored.class, "{'id':'theirs','name':'n'}"),
        arguments(
            Account.class,
            "{'user_id':7,'password':'p','created':'x','headline':'h','pin':'1','viewed':'v','session':'s'}"),
        arguments(Snake.class, "{'owner_name':'a','html_url':'b','links':'c','keptAsIs':1}"),
        arguments(Level[].class, "['lo','HIGH','top','never heard of']"),
        arguments(
            Stock.class,
            "{'sku':'a1','levels':{'b2':'lo'},'code':410,'colour':'#c00','tags':['x']}"),
        arguments(Stock.class, "{'colour':'blue'}"),
        arguments(Money[].class, "[{'note':'n','amount':5},'7']"),
        arguments(Block.class, "{'text':'hi','type':'words'}"),
        arguments(
            Block.class,
            "{'blocks':[{'type':'hr'},{'blocks':[],'type':'group'},null],'type':'set'}"),
        arguments(Block.class, "{'type':'AnnotationsAgreeWithJacksonTest$Unnamed','n':1}"),
        arguments(Words.class, "{'type':'words','text':'hi'}"),
        arguments(Event[].class, "[{'n':1,'kind':'ping'},{'kind':'new'},{}]"),
        arguments(new TypeRef<Maybe<Sku>>() {}.type(), "{'value':'a1','@type':'some'}"));
  }

  static List<Arguments> unreadable() {
    return List.of(
        arguments(Money.class, "{'note':'n'}", "\"amount\" is missing"),
        arguments(Code.class, "404", "no constant \"404\""),
        arguments(Block.class, "{'text':'hi'}", "\"type\", which names the subtype"),
        arguments(
            Block.class, "{'type':'java.lang.Thread'}", "no subtype named \"java.lang.Thread\""),
        arguments(Words.class, "{'type':'hr'}", "no subtype named \"hr\""));
  }

  private static byte[] json(String singleQuoted) {
    return singleQuoted.replace('\'', '"').getBytes(UTF_8);
  }

  @ParameterizedTest
  @MethodSource("readable")
  void readsAndWritesWhatJacksonDoes(Type type, String text) throws IOException {
    Object ours = OURS.read(json(text), type, 64);
    for (JsonCodec jackson : JACKSONS) {
      assertThat(ours)
          .as("read by %s", jackson)
          .usingRecursiveComparison()
          .withStrictTypeChecking()
          .isEqualTo(jackson.read(json(text), type, 64));
      assertThat(TREES.readTree(OURS.write(ours)))
          .as("written by %s", jackson)
          .isEqualTo(TREES.readTree(jackson.write(ours)));
    }
  }

  @ParameterizedTest
  @MethodSource("unreadable")
  void refusesWhatJacksonRefuses(Type type, String text, String reason) {
    assertThatThrownBy(() -> OURS.read(json(text), type, 64)).hasMessageContaining(reason);
    for (JsonCodec jackson : JACKSONS) {
      assertThatThrownBy(() -> jackson.read(json(text), type, 64)).isInstanceOf(IOException.class);
    }
  }

  @Test
  void everyCodecSaysThatASubtypeIsUnknownOrNotNamed() {
    for (JsonCodec codec : List.of(OURS, JACKSONS.get(0), JACKSONS.get(1))) {
      assertThatThrownBy(() -> codec.read(json("{'type':'video'}"), Block.class, 64))
          .hasMessageContaining("Block has no subtype named \"video\"");
      assertThatThrownBy(() -> codec.read(json("{'text':'hi'}"), Block.class, 64))
          .hasMessageContainingAll("names the subtype of", "missing");
    }
  }

  @ParameterizedTest
  @EnumSource(value = NameStyle.class, mode = EnumSource.Mode.EXCLUDE, names = "AS_DECLARED")
  void eachNamingSpellsAsJacksonsStrategyOfThatName(NameStyle style) throws Exception {
    var strategy =
        (PropertyNamingStrategy) PropertyNamingStrategies.class.getField(style.name()).get(null);
    Names names = new Names(1, 2, 3, 4, 5, 6, 7);
    assertThat(TREES.readTree(DslJsonCodec.with(new JsonOptions(style, false, false)).write(names)))
        .isEqualTo(
            TREES.readTree(
                JsonMapper.builder()
                    .propertyNamingStrategy(strategy)
                    .build()
                    .writeValueAsBytes(names)));
  }

  record Search(Repo repo, Sku skuCode, List<Level> levels, Code code, Block block) {}

  @Test
  void queriesAndFormsFollowTheAnnotationsToo() {
    Search search =
        new Search(
            new Repo(true, "token", "key", "n", null, null),
            new Sku("a1"),
            List.of(Level.LOW, Level.HIGH),
            Code.OK,
            new Words("hi"));
    List<String> sent = new ArrayList<>();
    try (FetchClient api =
        FetchClient.builder()
            .fetchHandler(
                (request, signal) -> {
                  sent.add(request.url().query().orElseThrow());
                  sent.add(new String(request.body().orElseThrow().bytes().orElseThrow(), UTF_8));
                  return Response.builder(204).build();
                })
            .naming(Naming.KEBAB_CASE)
            .build()) {
      api.post("http://shop.test/").query(search).formBody(search).discard();
    }
    assertThat(sent)
        .hasSize(2)
        .map(Url::decode)
        .containsOnly(
            "repo[private]=true&repo[name]=n&repo[size]=3&sku-code=a1&levels=lo&levels=HIGH"
                + "&code=200&block[text]=hi&block[type]=words");
  }

  @Test
  void strictModeKnowsTheTagAndIgnoredMembers() throws IOException {
    JsonCodec strict = DslJsonCodec.with(new JsonOptions(NameStyle.AS_DECLARED, false, true));
    assertThat(strict.read(json("{'text':'hi','type':'words'}"), Block.class, 9))
        .isEqualTo(new Words("hi"));
    assertThat(strict.read(json("{'other':1,'internal':2,'shown':'b'}"), Listed.class, 9))
        .isEqualTo(new Listed(null, "b"));
  }

  @Test
  void tagsThatStandLastAreFoundAtEveryLevelOfADeepText() throws IOException {
    String text = "{'text':'" + "x".repeat(100_000) + "','type':'words'}";
    for (int level = 0; level < 100; level++) {
      text = "{'blocks':[{'type':'hr'}," + text + "],'pad':{'type':'hr'},'type':'group'}";
    }
    assertThat(OURS.read(json(text), Block.class, 512))
        .isEqualTo(JACKSONS.getFirst().read(json(text), Block.class, 512));
  }

  enum SortOrder {
    @JsonProperty("asc")
    UP,
    DOWN,
    @JsonProperty("rnd")
    RANDOM {
      @Override
      public String toString() {
        return "shuffled";
      }
    }
  }

  @Test
  void anEnumInAQueryIsItsJsonUnlessItOverridesToString() {
    assertThat(NamedValue.of("by", SortOrder.values()).fields(NameStyle.SNAKE_CASE))
        .extracting(field -> field.value())
        .containsExactly("asc", "DOWN", "shuffled");
  }
}
