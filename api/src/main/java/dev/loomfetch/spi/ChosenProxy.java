package dev.loomfetch.spi;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.Url;
import java.net.InetSocketAddress;
import java.net.PasswordAuthentication;
import java.util.Base64;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The proxy that a URL goes through, with the credentials that only this proxy may be sent. */
public final class ChosenProxy {
  static final int SOCKS_PORT = 1080;

  private static final Pattern ENDS_IN_PORT = Pattern.compile(":\\d+/?$");

  private final boolean socks;
  private final InetSocketAddress address;
  private final @Nullable String userAndPassword;

  private ChosenProxy(boolean socks, String host, int port, @Nullable String userAndPassword) {
    this.socks = socks;
    this.userAndPassword = userAndPassword;
    address =
        InetSocketAddress.createUnresolved(
            host.startsWith("[") ? host.substring(1, host.length() - 1) : host, port);
  }

  static ChosenProxy http(InetSocketAddress address) {
    return new ChosenProxy(false, address.getHostString(), address.getPort(), null);
  }

  static ChosenProxy socks(InetSocketAddress address) {
    return new ChosenProxy(true, address.getHostString(), address.getPort(), null);
  }

  /** Reads the value of {@code setting}. An HTTP proxy with no port is on {@code httpPort}. */
  static ChosenProxy parse(String setting, String text, int httpPort) {
    String[] parts = text.replaceAll("^[\\s\\h\\ufeff]+|[\\s\\h]+$", "").split("://", 2);
    String scheme = parts.length == 1 ? "http" : parts[0].toLowerCase(Locale.ROOT);
    String rest = parts[parts.length - 1];
    boolean socks = scheme.equals("socks5") || scheme.equals("socks5h");
    if (!socks && !scheme.equals("http")) {
      throw new IllegalArgumentException(
          setting
              + " must begin with http://, also for https calls, or with socks5://; SOCKS4 and TLS to a proxy are not supported");
    }
    Url url;
    try {
      url = Url.parse("http://" + rest);
    } catch (IllegalArgumentException e) {
      // The cause is dropped: a password with a slash in it is read as a host or a port.
      throw new IllegalArgumentException(
          setting + " must be a URL such as http://host:3128, with any password percent-encoded");
    }
    if (!url.target().equals("/")) {
      throw new IllegalArgumentException(
          setting
              + " must have no path or query; percent-encode any / \\ or ? in a user or password");
    }
    int port = ENDS_IN_PORT.matcher(rest).find() ? url.port() : socks ? SOCKS_PORT : httpPort;
    String credentials =
        url.userInfo().map(info -> Url.decode(info.contains(":") ? info : info + ':')).orElse(null);
    return new ChosenProxy(socks, url.host(), port, credentials);
  }

  /** Returns this proxy with these credentials, unless it has its own or they are null. */
  ChosenProxy orAs(@Nullable String fallback) {
    return fallback == null || userAndPassword != null
        ? this
        : new ChosenProxy(socks, address.getHostString(), address.getPort(), fallback);
  }

  /** Returns whether it speaks SOCKS5 and resolves the origin's name, rather than HTTP. */
  public boolean isSocks() {
    return socks;
  }

  /** Returns its unresolved address. */
  public InetSocketAddress address() {
    return address;
  }

  /** Returns the user and password, if there are any. */
  public Optional<PasswordAuthentication> credentials() {
    return Optional.ofNullable(userAndPassword)
        .map(both -> both.split(":", 2))
        .map(pair -> new PasswordAuthentication(pair[0], pair[1].toCharArray()));
  }

  /** Returns the credentials as the value of {@code Proxy-Authorization}. */
  public Optional<String> authorization() {
    return Optional.ofNullable(userAndPassword).map(ChosenProxy::basic);
  }

  static String basic(String userAndPassword) {
    return "Basic " + Base64.getEncoder().encodeToString(userAndPassword.getBytes(UTF_8));
  }

  /** Returns the proxy without its credentials. */
  @Override
  public String toString() {
    return (socks ? "socks5://" : "") + address.getHostString() + ':' + address.getPort();
  }
}
