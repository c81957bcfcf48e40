package dev.loomfetch.redis;

import java.net.URI;
import java.net.URISyntaxException;
import java.time.Duration;
import java.util.regex.Pattern;
import redis.clients.jedis.ConnectionPoolConfig;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.RedisClient;
import redis.clients.jedis.RedisProtocol;

/** A checked {@code redis://} URL. No message quotes it, since it may hold a password. */
final class RedisUrl {
  private static final int DEFAULT_PORT = 6379;
  private static final int CONNECTIONS = 32;
  private static final Pattern DATABASE = Pattern.compile("/?|/\\d{1,9}");

  private final HostAndPort address;
  private final DefaultJedisClientConfig config;

  RedisUrl(String text) {
    URI uri;
    try {
      uri = new URI(text.strip());
    } catch (URISyntaxException quotesTheUrl) {
      throw malformed();
    }
    boolean tls = "rediss".equalsIgnoreCase(uri.getScheme());
    if (!(tls || "redis".equalsIgnoreCase(uri.getScheme()))
        || uri.getHost() == null
        || uri.getPort() == 0
        || uri.getPort() > 65_535
        || uri.getRawQuery() != null
        || !DATABASE.matcher(uri.getPath()).matches()) {
      throw malformed();
    }
    address = new HostAndPort(uri.getHost(), uri.getPort() < 0 ? DEFAULT_PORT : uri.getPort());
    String user = uri.getRawUserInfo();
    // Jedis wants a port, and a colon before a password that has no user.
    String login = user == null ? "" : (user.contains(":") ? "" : ":") + user + "@";
    URI whole = URI.create(uri.getScheme() + "://" + login + address + uri.getPath());
    // With no protocol named, Jedis connects while it is built, to find one out.
    config = DefaultJedisClientConfig.builder(whole).protocol(RedisProtocol.RESP2).build();
  }

  /** Returns a client that has not yet connected. */
  RedisClient client() {
    ConnectionPoolConfig pool = new ConnectionPoolConfig();
    pool.setMaxTotal(CONNECTIONS);
    pool.setMaxIdle(CONNECTIONS);
    pool.setMaxWait(Duration.ofMillis(config.getSocketTimeoutMillis()));
    pool.setJmxEnabled(false);
    return RedisClient.builder().hostAndPort(address).clientConfig(config).poolConfig(pool).build();
  }

  private static IllegalArgumentException malformed() {
    return new IllegalArgumentException(
        "url must look like redis://[[user:]password@]host[:port][/database], or rediss:// for TLS,"
            + " with special characters percent-encoded");
  }
}
