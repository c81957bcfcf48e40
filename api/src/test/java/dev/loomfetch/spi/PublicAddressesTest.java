package dev.loomfetch.spi;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** These are literals given to a pure function: nothing is looked up or connected to. */
class PublicAddressesTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "0.0.0.0",
        "0.255.255.255",
        "10.0.0.1",
        "100.64.0.0",
        "100.127.255.255",
        "127.255.0.1",
        "169.254.0.1",
        "172.16.0.0",
        "172.31.255.255",
        "192.0.0.8",
        "192.168.1.1",
        "198.19.0.1",
        "203.0.113.7",
        "224.0.0.1",
        "255.255.255.255",
        "::",
        "::1",
        "::10.0.0.1",
        "::ffff:10.0.0.1",
        "::ffff:0:a00:1",
        "64:ff9b::7f00:1",
        "64:ff9b:1::1",
        "2002:c0a8:101::1",
        "2001::1",
        "2001:db8::1",
        "fc00::1",
        "fdff::1",
        "fe80::1",
        "fec0::1",
        "ff02::1"
      })
  void specialAddressesAreNotPublic(String literal) throws UnknownHostException {
    assertThat(TransportSettings.isPublic(InetAddress.getByName(literal))).isFalse();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "1.0.0.0",
        "9.255.255.255",
        "11.0.0.0",
        "100.63.255.255",
        "100.128.0.0",
        "172.15.255.255",
        "172.32.0.0",
        "192.169.0.0",
        "223.255.255.255",
        "2001:200::1",
        "2a00::1",
        "::ffff:11.0.0.0",
        "64:ff9b::b00:0",
        "2002:b00::1"
      })
  void theirNeighboursAre(String literal) throws UnknownHostException {
    assertThat(TransportSettings.isPublic(InetAddress.getByName(literal))).isTrue();
  }

  @Test
  void aMappedAddressThatStayedSixteenBytesIsJudgedByItsLastFour() throws UnknownHostException {
    byte[] bytes = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1, -1, 10, 0, 0, 1};
    assertThat(TransportSettings.isPublic(Inet6Address.getByAddress(null, bytes, 0))).isFalse();
    bytes[12] = 11;
    assertThat(TransportSettings.isPublic(Inet6Address.getByAddress(null, bytes, 0))).isTrue();
  }

  @Test
  void theGuardExcludesAProxy() {
    TransportSettings.Builder guarded = TransportSettings.builder().publicAddressesOnly();
    assertThatIllegalArgumentException()
        .isThrownBy(guarded.proxy("socks5://proxy.test")::build)
        .withMessageContaining("conflicts with a proxy");
    assertThatIllegalArgumentException()
        .isThrownBy(guarded.proxyFromEnvironment(Map.of("HTTPS_PROXY", "proxy.test"))::build)
        .withMessageContaining("conflicts with a proxy");
    assertThat(guarded.noProxy().build().requiredFeatures())
        .containsExactly(TransportSettings.Feature.ADDRESS_GUARD);
  }
}
