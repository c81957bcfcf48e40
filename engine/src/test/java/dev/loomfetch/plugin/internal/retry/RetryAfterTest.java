package dev.loomfetch.plugin.internal.retry;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Headers;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.OptionalLong;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RetryAfterTest {
  private static final Instant NOW = Instant.parse("2031-03-04T05:06:07Z");

  private static OptionalLong read(String value, String... more) {
    String[] fields =
        Stream.concat(Stream.of("Retry-After", value), Stream.of(more)).toArray(String[]::new);
    return RetryAfter.nanos(Headers.ofReceived(fields), InstantSource.fixed(NOW));
  }

  private static List<String> spellings(Instant moment) {
    return Stream.of(
            "EEE, dd MMM yyyy HH:mm:ss 'GMT'",
            "EEEE, dd-MMM-yy HH:mm:ss 'GMT'",
            "EEE MMM ppd HH:mm:ss yyyy")
        .map(
            form ->
                DateTimeFormatter.ofPattern(form, Locale.US)
                    .format(moment.atOffset(ZoneOffset.UTC)))
        .toList();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          2                               | 2000
          0                               | 0
          0.5                             | 500
          ' 007 '                         | 7000
          Tue, 04 Mar 2031 05:06:09 GMT   | 2000
          Tuesday, 04-Mar-31 05:06:09 GMT | 2000
          Tue Mar  4 05:06:09 2031        | 2000
          tue, 4 mar 2031 05:06:09 utc    | 2000
          """)
  void readsSecondsAndDates(String value, long millis) {
    assertThat(read(value)).hasValue(millis * 1_000_000);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "-1",
        "+1",
        "soon",
        "1e3",
        "NaN",
        "1.",
        "1, 2",
        "\u0663",
        "Tue, 04 Mar 2031 05:06:06 GMT",
        "Sunday, 06-Nov-94 08:49:37 GMT",
        "Tue, 31 Apr 2031 05:06:09 GMT",
        "Tue, 04 Foo 2032 05:06:09 GMT",
        "Tue, 04 Mar 2031 25:06:09 GMT",
        "Tue, 04 Mar 2031 09:06:09 PST"
      })
  void ignoresWhatIsMalformedOrPast(String value) {
    assertThat(read(value)).isEmpty();
  }

  @Test
  void hugeValuesSaturate() {
    assertThat(read("9".repeat(1_000_000))).hasValue(Long.MAX_VALUE);
    assertThat(read("Fri, 31 Dec 9999 23:59:59 GMT")).hasValue(Long.MAX_VALUE);
    assertThat(read("1." + "9".repeat(1_000_000))).hasValue(1_999_999_999);
    assertThat(read("9".repeat(1_000_000) + "x")).isEmpty();
  }

  @Property(tries = 200, seed = "1")
  void secondsRoundTrip(@ForAll @LongRange(max = 9_000_000_000_000L) long millis) {
    assertThat(read(String.format(Locale.ROOT, "%d.%03d", millis / 1000, millis % 1000)))
        .hasValue(millis * 1_000_000);
  }

  @Property(tries = 200, seed = "2")
  void datesRoundTripInEachForm(@ForAll @IntRange(min = 1, max = 1_500_000_000) int seconds) {
    for (String text : spellings(NOW.plusSeconds(seconds))) {
      assertThat(read(text)).as(text).hasValue(seconds * 1_000_000_000L);
      assertThat(read(spellings(NOW.minusSeconds(seconds)).getFirst())).isEmpty();
    }
  }

  @Property(tries = 100, seed = "3")
  void aDateIsMeasuredByTheServersClock(@ForAll @IntRange(min = -99_999, max = 99_999) int skew) {
    Instant there = NOW.plusSeconds(skew);
    assertThat(
            read(spellings(there.plusSeconds(2)).getFirst(), "Date", spellings(there).getFirst()))
        .hasValue(2_000_000_000);
  }

  @Property(tries = 500, seed = "4")
  void anyTextGivesAWaitOrNothing(@ForAll("damaged") String value, @ForAll("damaged") String date) {
    assertThat(read(value, "Date", date).orElse(0)).isNotNegative();
  }

  @Provide
  Arbitrary<String> damaged() {
    List<String> sound = new ArrayList<>(spellings(NOW.plusSeconds(86_400)));
    sound.add("123.456");
    return Arbitraries.oneOf(
        Arbitraries.strings(),
        Combinators.combine(
                Arbitraries.of(sound),
                Arbitraries.integers().between(0, 40),
                Arbitraries.strings().withChars("0123456789 -.,:aZ").ofMaxLength(3))
            .as(
                (text, at, patch) -> {
                  int from = at % text.length();
                  return new StringBuilder(text)
                      .replace(from, from + patch.length(), patch)
                      .toString();
                }));
  }
}
