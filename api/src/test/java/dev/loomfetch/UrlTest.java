package dev.loomfetch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class UrlTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '~',
      value = {
        "HTTPS://Example.COM:443 ~ https://example.com/",
        "http://example.com:/a/../../b/. ~ http://example.com/b/",
        "http:example.com\\a\\b?c\\d ~ http://example.com/a/b?c%5Cd",
        "http://bücher.test/a%2Fb/%2e%2E/c ~ http://xn--bcher-kva.test/c",
        "http://me:p@ss@[::1]:8080//a?#x ~ http://[::1]:8080//a",
        "http://under_score.test/.well-known/[x] ~ http://under_score.test/.well-known/%5Bx%5D",
        "http://%6c%6fcalhost/%zz%41 ~ http://localhost/%25zz%41"
      })
  void readsAsABrowserDoes(String typed, String sent) {
    assertThat(Url.parse(typed).href()).isEqualTo(sent);
  }

  @ParameterizedTest
  @CsvSource({
    "g,http://a/b/c/g",
    "./g/,http://a/b/c/g/",
    "/g,http://a/g",
    "//g,http://g/",
    "?y,http://a/b/c/d?y",
    "'',http://a/b/c/d?q",
    "#s,http://a/b/c/d?q",
    "..,http://a/b/",
    "../../../g,http://a/g",
    "g?y/../x,http://a/b/c/g?y/../x",
    "https:g,https://g/"
  })
  void resolvesReferences(String reference, String resolved) {
    assertThat(Url.parse("http://a/b/c/d?q").resolve(reference).href()).isEqualTo(resolved);
  }

  @ParameterizedTest
  @CsvSource({
    "example.com/x,http://",
    "http://,no host",
    "http://a b/,illegal character",
    "http://a:0/,port",
    "http://a:x/,port",
    "http://[::g]/,IPv6",
    "http://0x7f.1/,IPv4",
    "http://010.0.0.1/,IPv4",
    "http://2130706433/,IPv4",
    "http://a..b/,empty label",
    "http://faß.test/,xn--"
  })
  void namesWhatIsMalformed(String text, String cause) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Url.parse(text))
        .withMessageContaining(cause);
  }

  @Test
  void showsNoSecret() {
    assertThat(Url.parse("https://me:pw@example.com/a?key=abc&token&empty="))
        .hasToString("https://example.com/a?key=***&***&empty=***");
  }

  @Provide
  Arbitrary<String> urls() {
    return Arbitraries.of(
            "/", "\\", ".", "%2e", "%", "%4", "?", "#", ":", "@", "[", "]", "::1", " ", "\n", "a",
            "80", "é", "\ud83d", "|", "_")
        .list()
        .ofMaxSize(12)
        .map(parts -> String.join("", parts));
  }

  @Property(seed = "7", tries = 3000)
  void anyTextIsRefusedOrBecomesAUrlThatReadsBackTheSame(
      @ForAll("urls") String text, @ForAll boolean relative) {
    Url url;
    try {
      url = relative ? Url.parse("http://a/b/c").resolve(text) : Url.parse("http://" + text);
    } catch (IllegalArgumentException e) {
      assertThat(e).hasMessageStartingWith("The URL");
      return;
    }
    if (url.scheme().equals("http")) {
      assertThat(url.toUri().toASCIIString()).isEqualTo(url.href());
      assertThat(Url.parse(url.href()).href()).isEqualTo(url.href());
    }
  }

  @Property(seed = "7", tries = 500)
  void encodingRoundTrips(@ForAll String text) {
    assertThat(Url.encode(text)).matches("[\\w.~%-]*");
    assertThat(Url.decode(Url.encode(text))).isEqualTo(text);
  }
}
