package dev.loomfetch.redis;

import dev.loomfetch.Url;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.SSLParameters;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.RedisProtocol;

/** A checked {@code redis://} URL. No message quotes it, since it may hold a password. */
final class RedisUrl {
  private static final int DEFAULT_PORT = 6379;

  /** Not read as a {@code URI}, which has no host if the name has an underscore (JDK-8019345). */
  private static final Pattern SYNTAX =
      Pattern.compile(
          """
          redis (?<tls>s)? ://
          (?: (?: (?<user>[^:@/?\\#\\s]*+) : )? (?<password>[^@/?\\#\\s]*+) @ )?
          (?: (?<name>[\\w.-]++) | \\[ (?<ipv6>[\\w:.%]++) \\] )
          (?: : (?<port>\\d{1,5})? )?
          (?: / (?<database>\\d{1,9})? )?
          (?: \\#\\S*+ )?
          """,
          Pattern.CASE_INSENSITIVE | Pattern.COMMENTS);

  private static final Pattern STRAY_PERCENT = Pattern.compile("%(?!\\p{XDigit}{2})[^@]*+@");

  private final HostAndPort address;
  private final DefaultJedisClientConfig config;

  RedisUrl(String text) {
    Matcher url = SYNTAX.matcher(text.strip());
    if (!url.matches() || STRAY_PERCENT.matcher(text).find()) {
      throw malformed();
    }
    int port = url.group("port") == null ? DEFAULT_PORT : Integer.parseInt(url.group("port"));
    if (port == 0 || port > 65_535) {
      throw malformed();
    }
    address = new HostAndPort(url.group(url.group("name") != null ? "name" : "ipv6"), port);
    DefaultJedisClientConfig.Builder builder =
        DefaultJedisClientConfig.builder().protocol(RedisProtocol.RESP2);
    if (url.group("user") != null && !url.group("user").isEmpty()) {
      builder.user(Url.decode(url.group("user")));
    }
    if (url.group("password") != null) {
      builder.password(Url.decode(url.group("password")));
    }
    if (url.group("database") != null) {
      builder.database(Integer.parseInt(url.group("database")));
    }
    if (url.group("tls") != null) {
      useTls(builder);
    }
    config = builder.build();
  }

  /** Before version 8, Jedis takes a trusted certificate for any name unless it is told not to. */
  @SuppressWarnings("deprecation") // These are the settings that Jedis 5.2 to 8 read alike.
  private static void useTls(DefaultJedisClientConfig.Builder builder) {
    SSLParameters parameters = new SSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    builder.ssl(true).sslParameters(parameters);
  }

  /** Resolves the name and opens a connection that is logged in. */
  Jedis connect() {
    return new Jedis(address, config);
  }

  private static IllegalArgumentException malformed() {
    return new IllegalArgumentException(
        "url must look like redis://[[user:]password@]host[:port][/database], or rediss:// for TLS,"
            + " with special characters percent-encoded");
  }
}
