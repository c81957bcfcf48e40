package dev.loomfetch.client;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.Headers;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.WallClock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CookieJarTest {
  private static final String SHOP = "https://www.shop.test/cart/items";

  private Instant now = Instant.parse("2030-01-01T00:00:00Z");
  private final CookieJar jar = new CookieJar("co.test"::equals, new WallClock(() -> now));

  private void receive(String url, String... cookies) {
    for (String cookie : cookies) {
      jar.table.receive(Url.parse(url), Headers.ofReceived("Set-Cookie", cookie));
    }
  }

  private String sentTo(String url) {
    return String.join("; ", jar.table.pairsFor(Url.parse(url)));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          k=v                                  | https://www.shop.test/cart       | true
          k=v                                  | http://www.shop.test:81/cart/x/y | true
          k=v                                  | https://www.shop.test/carts      | false
          k=v                                  | https://www.shop.test/           | false
          k=v                                  | https://a.www.shop.test/cart     | false
          k=v; Path=/                          | https://www.shop.test/           | true
          k=v; Path=/; Path=relative           | https://www.shop.test/           | false
          k=v; DOMAIN = .Shop.Test             | https://api.shop.test/cart       | true
          k=v; Domain=shop.test                | https://workshop.test/cart       | false
          k=v; Domain=hop.test                 | https://hop.test/cart            | false
          k=v; Domain=api.shop.test            | https://api.shop.test/cart       | false
          k=v; Domain=test                     | https://www.shop.test/cart       | false
          k=v; Secure                          | http://www.shop.test/cart        | false
          k=v; Secure; HttpOnly; SameSite=Lax  | https://www.shop.test/cart       | true
          k=v; Max-Age=0                       | https://www.shop.test/cart       | false
          k=v; Max-Age=soon                    | https://www.shop.test/cart       | true
          k=v; Max-Age=99999999999999999999999 | https://www.shop.test/cart       | true
          k=v; Max-Age=9; Expires=1 Jan 2001 0:0:0 | https://www.shop.test/cart   | true
          __Secure-k=v                         | https://www.shop.test/cart       | false
          __Host-k=v; Secure; Path=/           | https://www.shop.test/cart       | true
          __Host-k=v; Secure; Path=/; Domain=shop.test | https://www.shop.test/   | false
          """)
  void aCookieGoesWhereItsAttributesSay(String cookie, String url, boolean sent) {
    receive(SHOP, cookie);
    assertThat(sentTo(url)).isEqualTo(sent ? cookie.split(";", -1)[0] : "");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "bare", "=v", "k=a\0b", "k=a\r\nX-Evil: 1", "k=\u20ac"})
  void aMalformedCookieIsIgnored(String cookie) {
    receive(SHOP, cookie);
    assertThat(jar.cookies()).isEmpty();
    assertThatIllegalArgumentException().isThrownBy(() -> jar.add(SHOP, cookie));
  }

  @Test
  void publicSuffixesAndAddressesShareNothing() {
    receive("http://a.co.test/", "k=1; Domain=co.test");
    receive("http://a.test./", "k=2; Domain=test.");
    receive("http://127.0.0.1/", "k=3; Domain=0.0.1");
    assertThat(jar.cookies()).isEmpty();
    receive("http://co.test/", "k=own; Domain=co.test");
    assertThat(sentTo("http://co.test/")).isEqualTo("k=own");
    assertThat(sentTo("http://a.co.test/")).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          Wed, 05 Mar 2031 06:07:08 GMT   | 2031-03-05T06:07:08Z
          Wednesday, 05-MARCH-31 6:7:8 UTC | 2031-03-05T06:07:08Z
          Wed Mar  5 06:07:08 2031        | 2031-03-05T06:07:08Z
          30 Feb 2031 06:07:08            |
          05 Mar 2031 24:00:00            |
          05 Mar 2031                     |
          05 Mar 1600 00:00:00            |
          """)
  void readsDatesInTheirUsualSpellings(String date, Instant expected) {
    receive(SHOP, "k=v; Expires=" + date);
    assertThat(jar.cookies().getFirst().expires().orElse(null)).isEqualTo(expected);
  }

  @Test
  void longerPathsGoFirstAndAReplacedCookieKeepsItsPlace() {
    receive(
        SHOP, "a=1; Path=/", "b=2; Path=/", "c=3", "a=4; Path=/", "gone=5", "gone=; Max-Age=-1");
    assertThat(sentTo(SHOP)).isEqualTo("c=3; a=4; b=2");
  }

  @Test
  void theVersionChangesOnlyWithWhatAServerWouldSee() {
    Url url = Url.parse(SHOP);
    receive(SHOP, "k=v; Max-Age=10");
    String first = jar.table.version(url);
    receive(SHOP, "k=v; Max-Age=60");
    now = now.plusSeconds(59);
    assertThat(jar.table.version(url)).isEqualTo(first);
    now = now.plusSeconds(1);
    assertThat(jar.table.version(url)).isNotEqualTo(first);
    assertThat(sentTo(SHOP)).isEmpty();
  }

  @Test
  void isBoundedAndKeepsWhatWasSetLast() {
    receive(SHOP, "big=" + "x".repeat(4094), "session=1");
    for (int i = 0; i < 200; i++) {
      receive(SHOP, "k" + i + "=v", "session=1");
    }
    assertThat(jar.cookies())
        .hasSize(150)
        .extracting(CookieJar.Cookie::name)
        .contains("session", "k199")
        .doesNotContain("big", "k0");
    List<String> hundred = IntStream.range(0, 100).mapToObj(i -> "k" + i + "=v").toList();
    IntStream.range(0, 40)
        .forEach(i -> jar.table.add(Url.parse("http://h" + i + ".test"), hundred));
    assertThat(jar.cookies()).hasSize(3000).noneMatch(cookie -> cookie.domain().equals("h9.test"));
  }

  @Test
  void losesNoCookieBetweenThreads() {
    IntStream.range(0, 1000)
        .parallel()
        .forEach(i -> jar.add("http://h" + i % 10 + ".test", "k" + i + "=v"));
    assertThat(jar.cookies()).hasSize(1000);
    jar.removeIf(cookie -> !cookie.domain().equals("h3.test"));
    assertThat(jar.cookies()).hasSize(100);
  }

  @Test
  void isSavedPrivatelyAndRestoredWhole(@TempDir Path folder) throws IOException {
    receive(
        SHOP,
        "sid=\"top secret\"; HttpOnly; Secure",
        "empty=; Domain=shop.test; Max-Age=60",
        "n=\u00c3\u00a0");
    Path file = folder.resolve("cookies.txt");
    jar.save(file);
    if (file.getFileSystem().supportedFileAttributeViews().contains("posix")) {
      assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
          .isEqualTo("rw-------");
    }
    assertThat(jar.toString()).contains("sid").doesNotContain("secret");
    String saved = jar.save();
    String text = Files.readString(file);
    for (byte[] spelling :
        List.of(
            text.getBytes(UTF_8),
            ("\ufeff" + text.replace("\n", " \r\n\r\n")).getBytes(UTF_8),
            text.replace("\n", "\r").strip().getBytes(UTF_8),
            text.getBytes(UTF_16))) {
      jar.clear();
      jar.restore(Files.write(file, spelling));
      assertThat(jar.save()).isEqualTo(saved);
      assertThat(sentTo(SHOP)).isEqualTo("sid=\"top secret\"; empty=; n=\u00c3\u00a0");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "a.test FALSE / FALSE 0 k private",
        "a.test\tMAYBE\t/\tFALSE\t0\tk\tprivate",
        "a.test\tFALSE\t/\tFALSE\tsoon\tk\tprivate",
        "a.test\tFALSE\t/\tFALSE\t0\tk\tprivate; other=1"
      })
  void aBadLineIsNamedAndNothingIsRestored(String line) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> jar.restore("a.test\tFALSE\t/\tFALSE\t0\tgood\t1\n" + line))
        .withMessageStartingWith("Line 2")
        .withMessageNotContaining("private");
    assertThat(jar.cookies()).isEmpty();
  }
}
