package dev.loomfetch.examples.manual;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.client.CookieJar;
import org.junit.jupiter.api.Test;

class CookiesPageTest {
  @Test
  void theListRefusesPublicSuffixesAndNothingElse() {
    CookieJar jar = CookiesPage.withPublicSuffixes();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> jar.add("https://example.co.uk", "k=v; Domain=co.uk"));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> jar.add("https://example.github.io", "k=v; Domain=github.io"));
    jar.add("https://www.example.co.uk", "k=v; Domain=example.co.uk");
    jar.add("https://www.shop.test", "k=v; Domain=shop.test");
    assertThat(jar.cookies()).hasSize(2).noneMatch(CookieJar.Cookie::isHostOnly);
  }
}
