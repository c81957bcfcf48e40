package dev.loomfetch.spi;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A block of IP addresses in CIDR notation. Nothing here looks a name up. */
final class AddressRange {
  private static final String OCTET = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
  private static final Pattern IPV4 = Pattern.compile("(" + OCTET + "\\.){3}" + OCTET);

  private final byte[] network;
  private final int bits;

  private AddressRange(byte[] network, int bits) {
    this.network = network;
    this.bits = bits;
  }

  /** Reads {@code 10.0.0.0/8} or one address, and returns null for any other text. */
  static @Nullable AddressRange parse(String text) {
    String[] parts = text.split("/", 2);
    byte[] network = literal(parts[0]);
    if (network == null || (parts.length == 2 && !parts[1].matches("\\d{1,3}"))) {
      return null;
    }
    int bits = parts.length == 2 ? Integer.parseInt(parts[1]) : 8 * network.length;
    return bits > 8 * network.length ? null : new AddressRange(network, bits);
  }

  /** Returns the bytes of an address, or null if {@code host} is not one. */
  static byte @Nullable [] literal(String host) {
    boolean ipv6 = host.indexOf(':') >= 0;
    if (!ipv6 && !IPV4.matcher(host).matches()) {
      return null;
    }
    try {
      // The JDK never takes text in brackets for a name.
      return InetAddress.getByName(ipv6 && !host.startsWith("[") ? '[' + host + ']' : host)
          .getAddress();
    } catch (UnknownHostException e) {
      return null;
    }
  }

  boolean contains(byte[] address) {
    if (address.length != network.length) {
      return false;
    }
    for (int bit = 0; bit < bits; bit++) {
      if (((address[bit / 8] ^ network[bit / 8]) & (0x80 >> (bit % 8))) != 0) {
        return false;
      }
    }
    return true;
  }
}
