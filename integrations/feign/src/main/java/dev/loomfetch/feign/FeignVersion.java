package dev.loomfetch.feign;

import feign.Client;
import java.io.IOException;
import java.io.InputStream;
import java.lang.module.ModuleDescriptor.Version;
import java.util.Properties;

/** Refuses a Feign that is too old while the adapter is made, and not in its first call. */
final class FeignVersion {
  private static final String LEAST = "13.0";

  private FeignVersion() {}

  static void check() {
    Properties jar = new Properties();
    try (InputStream text =
        Client.class.getResourceAsStream(
            "/META-INF/maven/io.github.openfeign/feign-core/pom.properties")) {
      if (text != null) {
        jar.load(text);
      }
    } catch (IOException e) {
      // As with a repackaged jar that has lost the file, the version is unknown and gets a try.
    }
    String found = jar.getProperty("version", LEAST);
    if (Version.parse(found).compareTo(Version.parse(LEAST)) < 0) {
      throw new IllegalStateException(
          "loomfetch-feign needs Feign " + LEAST + " or later, and found " + found);
    }
  }
}
