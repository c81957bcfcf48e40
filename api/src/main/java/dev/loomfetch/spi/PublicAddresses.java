package dev.loomfetch.spi;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** Tells the addresses of the open internet from the special-purpose ones (RFC 6890). */
final class PublicAddresses {
  private static final List<AddressRange> SPECIAL =
      Stream.of(
              "0.0.0.0/8", // this network
              "10.0.0.0/8", // private
              "100.64.0.0/10", // shared by a carrier's customers
              "127.0.0.0/8", // loopback
              "168.63.129.16", // the platform's own services, on Azure
              "169.254.0.0/16", // link-local
              "172.16.0.0/12", // private
              "192.0.0.0/24", // protocol assignments
              "192.0.2.0/24", // documentation
              "192.88.99.0/24", // 6to4 relays
              "192.168.0.0/16", // private
              "198.18.0.0/15", // benchmarks
              "198.51.100.0/24", // documentation
              "203.0.113.0/24", // documentation
              "224.0.0.0/3", // multicast, reserved and broadcast
              "2001::/23", // protocol assignments, Teredo among them
              "2001:db8::/32", // documentation
              "3fff::/20") // documentation
          .map(PublicAddresses::range)
          .toList();

  /** Loopback, link-local, unique local and multicast all lie outside it. */
  private static final AddressRange GLOBAL_UNICAST = range("2000::/3");

  private static final AddressRange NAT64 = range("64:ff9b::/96");
  private static final AddressRange SIX_TO_FOUR = range("2002::/16");
  private static final byte[] MAPPED = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1, -1};

  private PublicAddresses() {}

  /** An IPv6 address that carries an IPv4 address is judged by that. */
  static boolean contains(byte[] address) {
    if (address.length == 16) {
      if (NAT64.contains(address) || Arrays.equals(address, 0, 12, MAPPED, 0, 12)) {
        return contains(Arrays.copyOfRange(address, 12, 16));
      } else if (SIX_TO_FOUR.contains(address)) {
        return contains(Arrays.copyOfRange(address, 2, 6));
      } else if (!GLOBAL_UNICAST.contains(address)) {
        return false;
      }
    }
    return SPECIAL.stream().noneMatch(range -> range.contains(address));
  }

  private static AddressRange range(String text) {
    return requireNonNull(AddressRange.parse(text));
  }
}
