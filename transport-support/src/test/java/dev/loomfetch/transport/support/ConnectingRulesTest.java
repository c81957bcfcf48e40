package dev.loomfetch.transport.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.loomfetch.Url;
import dev.loomfetch.spi.TransportSettings;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConnectingRulesTest {
  @Test
  void familiesAlternateAndKeepTheirOrder() throws UnknownHostException {
    InetAddress a = InetAddress.getByName("2001:db8::1");
    InetAddress b = InetAddress.getByName("2001:db8::2");
    InetAddress c = InetAddress.getByName("2001:db8::3");
    InetAddress four = InetAddress.getByName("192.0.2.1");
    assertThat(AddressRace.interleaved(List.of(a, b, c, four))).containsExactly(a, four, b, c);
    assertThat(AddressRace.interleaved(List.of(four, a, b))).containsExactly(four, a, b);
  }

  @ParameterizedTest
  @CsvSource({
    "a_b.corp.test,*.CORP.test,true",
    "a_b.corp.test.,a_b.corp.test,true",
    "x.a_b.corp.test,*.corp.test,false",
    "a_b.test,*.test,false",
    "a_b,*,false",
    "a_b.corp.test,a*.corp.test,false",
    "a_b.corp.test,corp.test,false"
  })
  void aWildcardStandsForOneWholeLabel(String host, String pattern, boolean matches) {
    assertThat(
            new TlsPeer(
                    new Route(Url.parse("https://" + host), null, true),
                    TransportSettings.defaults())
                .matches(pattern))
        .isEqualTo(matches);
  }

  @ParameterizedTest
  @CsvSource({"12.1.10,true", "12.1.9,false", "12.0.36,false", "12.2.0.beta1,true", "13,true"})
  void versionsCompareAsNumbers(String found, boolean enough) {
    assertThat(new LeastVersion("g", "a", "12.1.10").isMetBy(found)).isEqualTo(enough);
  }

  @Test
  void anOldLibraryIsRefusedWithBothVersions() {
    new LeastVersion("org.assertj", "assertj-core", "3").check(Assertions.class, "some");
    assertThatIllegalStateException()
        .isThrownBy(
            () ->
                new LeastVersion("org.assertj", "assertj-core", "99")
                    .check(Assertions.class, "some"))
        .withMessageContaining("needs org.assertj:assertj-core 99 or later, and found 3.");
  }
}
