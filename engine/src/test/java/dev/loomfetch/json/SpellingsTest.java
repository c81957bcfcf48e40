package dev.loomfetch.json;

import static dev.loomfetch.json.Json.read;
import static dev.loomfetch.json.Json.refusal;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.json.bind.JsonOptions;
import dev.loomfetch.json.bind.NameStyle;
import dev.loomfetch.json.syntax.NameTable;
import java.io.IOException;
import java.math.BigDecimal;
import java.net.URL;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.Year;
import java.time.ZonedDateTime;
import java.util.Arrays;
import java.util.Currency;
import java.util.Date;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Names and values as other people's APIs spell them. */
class SpellingsTest {
  record Shed(String ownerName, int toolCount) {}

  record Doc(Long id, String v11) {}

  record Login(String userName, String username) {}

  record Node(Node nextNode, long id) {}

  record Profile(String displayName, Optional<String> bio, Map<String, Object> extra) {}

  enum State {
    OPEN,
    IN_PROGRESS,
    open
  }

  static final class Switch {
    private final boolean isOn;

    Switch(boolean isOn) {
      this.isOn = isOn;
    }

    public boolean isOn() {
      return isOn;
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ownerName",
        "owner_name",
        "OwnerName",
        "OWNER_NAME",
        "owner-name",
        "Owner Name",
        "owner.name",
        "ownername",
        "owner\\u005fname"
      })
  void aMemberMatchesInAnyUsualSpelling(String key) throws IOException {
    assertThat(read("{\"tool_count\" : 12,\"" + key + "\":\"Ines\"}", Shed.class))
        .isEqualTo(new Shed("Ines", 12));
  }

  @Test
  void anExactNameWinsInEitherOrderAndTheOtherNeedNotFit() throws IOException {
    for (String other : List.of("\"ID\":1", "\"ID\":\"a7\"", "\"Id\":{\"x\":[1]}")) {
      assertThat(read("{" + other + " , \"id\":7}", Doc.class).id()).isEqualTo(7);
      assertThat(read("{\"id\":7," + other + "}", Doc.class).id()).isEqualTo(7);
    }
    assertThat(read("{\"id\":null,\"ID\":1}", Doc.class).id()).isNull();
    assertThat(refusal("{\"ID\":\"a7\"}", Doc.class)).contains("expected a number", "$.id");
    assertThat(refusal("{\"ID\":[1,],\"id\":7}", Doc.class)).contains("malformed");
    String halfRead = "[{\"next_node\":{\"next_node\":{\"id\":[]}},\"nextNode\":null,\"id\":2}]";
    assertThat(read(halfRead, Node[].class)).containsExactly(new Node(null, 2));
  }

  /** A look ahead from each of them would take hours. */
  @Test
  @Timeout(60)
  void manyMisfitsBeforeTheExactNameTakeLinearTime() throws IOException {
    assertThat(read("{" + "\"ID\":[],".repeat(300_000) + "\"id\":7}", Doc.class).id()).isEqualTo(7);
  }

  @Test
  void aSeparatorCountsAtEitherEndAndBetweenDigits() throws IOException {
    assertThat(read("{\"_id\":1,\"id_\":2,\"v1_1\":\"x\"}", Doc.class))
        .isEqualTo(new Doc(null, null));
    assertThat(NameTable.of("übergrößeCm").loose("Übergröße_cm")).isZero();
  }

  @Test
  void aKeyThatFitsTwoPropertiesGoesByItsWordsOrIsRefused() throws IOException {
    assertThat(read("{\"user_name\":\"a\",\"USERNAME\":\"b\"}", Login.class))
        .isEqualTo(new Login("a", "b"));
    assertThat(refusal("{\"use_rname\":\"a\"}", Login.class)).contains("several properties");
  }

  @Test
  void enumConstantsMatchTheSameWay() throws IOException {
    assertThat(read("[\"in-progress\",\"InProgress\",\"open\",\"OPEN\"]", State[].class))
        .containsExactly(State.IN_PROGRESS, State.IN_PROGRESS, State.open, State.OPEN);
    assertThat(refusal("\"Open\"", State.class)).contains("several constants like \"Open\"");
  }

  @Test
  void aFlagWhoseFieldBeginsWithIsSurvivesARoundTrip() throws IOException {
    assertThat(Json.write(new Switch(true))).isEqualTo("{\"on\":true}");
    assertThat(read("{\"on\":true}", Switch.class).isOn()).isTrue();
    assertThat(read("{\"is_on\":true}", Switch.class).isOn()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "1710000000",
        "1.71e9",
        "\"1710000000\"",
        "\"1710000000.000000\"",
        "\"2024-03-09T16:00:00.000+0000\"",
        "\"2024-03-09T17:00:00+01\"",
        "\"2024-03-09t16:00:00z\"",
        "\"2024-03-09 16:00:00 UTC\"",
        "\"2024-03-09 10:30:00 -0530\"",
        "\"2024-03-09T16:00Z\"",
        "\"2024-03-09T16:00:00,0000000000Z\"",
        "\"Sat, 09 Mar 2024 16:00:00 GMT\"",
        "\"2024-03-09T17:00:00+01:00[Europe/Paris]\""
      })
  void aMomentIsReadInItsUsualSpellings(String json) throws IOException {
    Instant moment = Instant.parse("2024-03-09T16:00:00Z");
    assertThat(read(json, Instant.class)).isEqualTo(moment);
    assertThat(read(json, OffsetDateTime.class).toInstant()).isEqualTo(moment);
    assertThat(read(json, ZonedDateTime.class).toInstant()).isEqualTo(moment);
  }

  @Test
  void aTimeWhoseMeaningIsInDoubtIsRefusedWithTheFix() {
    assertThat(refusal("1710000000000", Instant.class)).contains("milliseconds", "ofEpochMilli");
    assertThat(refusal("1710000000", Date.class)).contains("read seconds as an Instant");
    assertThat(refusal("\"20240309\"", Instant.class)).contains("such as 2024-03-09T16:00:00Z");
    assertThat(refusal("\"2024-03-09T16:00:00\"", Instant.class)).contains("LocalDateTime");
    assertThat(refusal("\"2024-03-09\"", OffsetDateTime.class)).contains("LocalDate");
    assertThat(refusal("\"2024-03-09T16:00:00Z\"", LocalDateTime.class)).contains("OffsetDateTime");
  }

  @Test
  void otherValuesAreReadInTheirUsualSpellings() throws IOException {
    assertThat(read("-0.25", Instant.class)).isEqualTo("1969-12-31T23:59:59.75Z");
    assertThat(read("1710000000123", Date.class)).hasTime(1710000000123L);
    assertThat(read("\"2024-03-09 16:00:00.5\"", LocalDateTime.class))
        .isEqualTo("2024-03-09T16:00:00.5");
    assertThat(read("[900,\"900\",\"900.0s\",\"PT15M\"]", Duration[].class))
        .containsOnly(Duration.ofMinutes(15));
    assertThat(read("2024", Year.class)).isEqualTo(Year.of(2024));
    assertThat(read("[12345678901234567890,1.50,true]", String[].class))
        .containsExactly("12345678901234567890", "1.50", "true");
    assertThat(read("[1,0,\"True\",\"FALSE\"]", boolean[].class))
        .containsExactly(true, false, true, false);
    assertThat(refusal("2", boolean.class)).contains("expected a boolean");
    assertThat(read("\"usd\"", Currency.class)).isEqualTo(Currency.getInstance("USD"));
    assertThat(Json.write(read("\"https://a.test/b?c\"", URL.class)))
        .isEqualTo("\"https://a.test/b?c\"");
    assertThat(
            read(
                "[\"00000000000000010000000000000002\",\"{00000000-0000-0001-0000-000000000002}\"]",
                UUID[].class))
        .containsOnly(new UUID(1, 2));
  }

  @Test
  void aDateIsReadWhereItCanMeanOnlyOneDay() throws IOException {
    for (String date :
        List.of(
            "2024/01/02",
            "2024-1-2",
            "2 Jan 2024",
            "02-JAN-2024",
            "January 2, 2024",
            "Jan 2, 2024")) {
      assertThat(read('"' + date + '"', LocalDate.class)).isEqualTo("2024-01-02");
    }
    assertThat(refusal("\"01/02/2024\"", LocalDate.class)).contains("the day or the month");
    assertThat(refusal("\"2024-01-02T23:00:00Z\"", LocalDate.class)).contains("time of day");
    assertThat(refusal("\"2023/02/29\"", LocalDate.class)).contains("not a valid LocalDate");
    assertThat(refusal("\"\"", LocalDate.class)).contains("not a valid LocalDate");
  }

  @Test
  void whatIsOftenTakenForJsonIsNamed() {
    Map.of(
            "[-Infinity]", "NaN or Infinity",
            "{\"a\":NaN}", "NaN or Infinity",
            "// note\n{}", "comments",
            "{'a':1}", "single quotes",
            "{\"a\":1,\n}", "trailing commas",
            "```json\n{}\n```", "Markdown",
            " <!doctype html>", "HTML")
        .forEach(
            (text, cause) -> assertThat(refusal(text, Shed.class)).contains("malformed", cause));
  }

  @Test
  void aStringThatIsNoNumberIsCalledThat() {
    assertThat(refusal("\"n/a\"", double.class))
        .isEqualTo("expected a number but found a string that is not one at byte 0");
    assertThat(refusal("\"\"", int.class)).contains("an empty string");
  }

  @ParameterizedTest
  @ValueSource(strings = {"01", "-", "1.", "-.5", ".5", "1.2.3", "1e", "00.1", "1x", "+1", ""})
  void aTypedReadChecksTheSyntaxOfItsNumbers(String number) {
    for (Class<?> type : List.of(int[].class, double[].class, BigDecimal[].class, String[].class)) {
      assertThat(refusal("[1," + number + "]", type)).contains("malformed");
    }
  }

  @Test
  void optionsNameMembersAndLeaveOutNulls() throws IOException {
    DslJsonCodec codec = DslJsonCodec.with(new JsonOptions(NameStyle.KEBAB_CASE, true, false));
    Map<String, Object> extra = new TreeMap<>(Map.of("keptKey", Arrays.asList(1, null)));
    extra.put("gone", null);
    assertThat(
            codec.write(List.of(new Profile(null, Optional.empty(), extra), new Shed("Ines", 0))))
        .asString(UTF_8)
        .isEqualTo(
            "[{\"extra\":{\"keptKey\":[1,null]}},{\"owner-name\":\"Ines\",\"tool-count\":0}]");
    DslJsonCodec lower = DslJsonCodec.with(new JsonOptions(NameStyle.LOWER_CASE, false, false));
    assertThatThrownBy(() -> lower.write(new Login("a", "b")))
        .hasMessageContaining("two properties");
  }

  @Test
  void strictModeRefusesAMissingOrUnknownMemberButNotAMissingOptional() throws IOException {
    DslJsonCodec codec = DslJsonCodec.with(new JsonOptions(NameStyle.AS_DECLARED, false, true));
    assertThat(
            codec.read("{\"display_name\":\"a\",\"extra\":null}".getBytes(UTF_8), Profile.class, 9))
        .isEqualTo(new Profile("a", Optional.empty(), null));
    assertThatThrownBy(() -> codec.read("[{\"ownerName\":\"a\"}]".getBytes(UTF_8), Shed[].class, 9))
        .hasMessage(
            "the member \"toolCount\" is missing (strictJson) from the object at byte 1 ($[0])");
    assertThatThrownBy(() -> codec.read("{\"co\\nlour\":1}".getBytes(UTF_8), Shed.class, 9))
        .hasMessageContainingAll("\"co?lour\" is no property of", "strictJson");
  }

  enum Access {
    PUBLIC_,
    PRIVATE_
  }

  record Repository(boolean private_, Access default_, int id, int id_, String _key) {}

  @Test
  void aNameWithATrailingUnderscoreAlsoMatchesWithoutIt() throws IOException {
    assertThat(
            Json.read(
                "{\"private\":true,\"Default\":\"public\",\"ID\":1,\"key\":\"k\",\"_private\":false}",
                Repository.class))
        .isEqualTo(new Repository(true, Access.PUBLIC_, 1, 0, null));
    for (String both :
        new String[] {
          "{\"private_\":true,\"private\":false}", "{\"private\":\"?\",\"private_\":true}"
        }) {
      assertThat(Json.read(both, Repository.class).private_()).isTrue();
    }
  }
}
