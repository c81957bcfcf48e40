package dev.loomfetch.redis;

import java.io.IOException;
import java.io.InputStream;
import java.lang.module.ModuleDescriptor.Version;
import java.util.Properties;
import redis.clients.jedis.Jedis;

/** Refuses a Jedis that is too old while the store is built, and not in its first use. */
final class JedisVersion {
  private static final String LEAST = "5.2.0";

  private JedisVersion() {}

  static void check() {
    Properties jar = new Properties();
    try (InputStream text =
        Jedis.class.getResourceAsStream("/META-INF/maven/redis.clients/jedis/pom.properties")) {
      if (text != null) {
        jar.load(text);
      }
    } catch (IOException e) {
      // As with a repackaged jar that has lost the file, the version is unknown and gets a try.
    }
    String found = jar.getProperty("version", LEAST);
    if (Version.parse(found).compareTo(Version.parse(LEAST)) < 0) {
      throw new IllegalStateException(
          "loomfetch-redis needs Jedis " + LEAST + " or later, and found " + found);
    }
  }
}
