package dev.loomfetch.spi;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.Url;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ProxyEnvironmentTest {
  private static Optional<ChosenProxy> chosen(String url, Map<String, String> variables) {
    return TransportSettings.builder()
        .proxyFromEnvironment(variables)
        .build()
        .chooseProxy(Url.parse(url));
  }

  private static String proxy(String url, Map<String, String> variables) {
    return chosen(url, variables).map(ChosenProxy::toString).orElse("direct");
  }

  @Test
  void theSchemesVariableWinsOverAllProxyAndLowerCaseOverUpper() {
    var variables =
        Map.of(
            "http_proxy",
            " a.test:1\r\n",
            "HTTP_PROXY",
            "b.test:2",
            "HTTPS_PROXY",
            "",
            "ALL_PROXY",
            "SOCKS5H://c.test");
    assertThat(proxy("http://origin.test", variables)).isEqualTo("a.test:1");
    assertThat(proxy("https://origin.test", variables)).isEqualTo("socks5://c.test:1080");
    assertThat(proxy("https://origin.test", Map.of("HTTP_PROXY", "b.test:2"))).isEqualTo("direct");
    assertThat(proxy("http://origin.test", Map.of("HTTP_PROXY", "http://b.test:80/")))
        .isEqualTo("b.test:80");
    assertThat(proxy("http://origin.test", Map.of("HTTP_PROXY", "http://b.test")))
        .isEqualTo("b.test:1080");
  }

  @Test
  void underCgiTheVariableThatARequestCanSetIsIgnored() {
    assertThat(
            proxy("http://origin.test", Map.of("HTTP_PROXY", "b.test:2", "REQUEST_METHOD", "GET")))
        .isEqualTo("direct");
  }

  @Test
  void eachProxyKeepsItsOwnCredentials() {
    var variables = Map.of("HTTP_PROXY", "a.test:1", "HTTPS_PROXY", "http://u:p%40@b.test:2");
    assertThat(chosen("http://origin.test", variables).orElseThrow().authorization()).isEmpty();
    assertThat(chosen("https://origin.test", variables).orElseThrow().authorization())
        .contains("Basic dTpwQA==");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "*|any.test|true",
        "corp.test|corp.test|true",
        "corp.test|a.b.corp.test|true",
        ".corp.test|corp.test|true",
        "*.corp.test|a.corp.test|true",
        "corp.test|mycorp.test|false",
        "x.test, CORP.Test. ,|corp.test.|true",
        "x.test corp.test|corp.test|true",
        "10.0.0.0/8|10.200.0.1|true",
        "10.0.0.0/9|10.200.0.1|false",
        "10.0.0.1|10.0.0.1|true",
        "0.0.1|10.0.0.1|false",
        "10.0.0.0/33|10.0.0.0|false",
        "::1|[0:0:0:0:0:0:0:1]|true",
        "[::1]|[::1]|true",
        "fd00::/8|[fd12::1]|true",
        "127.0.0.1|localhost|false",
        "a.test:80|b.test|false"
      })
  void noProxyMatchesNamesBySuffixAndAddressesByRange(String list, String host, boolean direct) {
    assertThat(proxy("http://" + host, Map.of("HTTP_PROXY", "a.test:1", "NO_PROXY", list)))
        .isEqualTo(direct ? "direct" : "a.test:1");
  }

  @Test
  void aBackslashInAUserIsAnsweredWithTheWayToWriteIt() {
    assertThatIllegalArgumentException()
        .isThrownBy(
            () -> proxy("http://origin.test", Map.of("HTTP_PROXY", "corp\\u:hunter2@b.test")))
        .withMessageContaining("percent-encode")
        .withMessageNotContaining("hunter2");
  }

  @Test
  void aBadVariableIsNamedAndNotQuoted() {
    assertThatIllegalArgumentException()
        .isThrownBy(
            () -> proxy("http://origin.test", Map.of("HTTPS_PROXY", "https://u:hunter2@b.test")))
        .withMessageContaining("HTTPS_PROXY")
        .withMessageNotContaining("hunter2");
  }
}
