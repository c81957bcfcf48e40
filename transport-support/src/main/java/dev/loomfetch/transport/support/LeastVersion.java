package dev.loomfetch.transport.support;

import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.Properties;
import java.util.regex.Pattern;

/** The oldest release of a library that a transport works with. */
public record LeastVersion(String group, String artifact, String least) {
  private static final Pattern NUMBER = Pattern.compile("\\d{1,9}");

  /**
   * Refuses an older release of the library that holds {@code member}. It reads Maven's record in
   * the jar, since a shaded jar's manifest has the application's version. Without one it passes.
   */
  public void check(Class<?> member, String transport) {
    Properties record = new Properties();
    String path = "/META-INF/maven/%s/%s/pom.properties".formatted(group, artifact);
    try (InputStream in = member.getResourceAsStream(path)) {
      if (in != null) {
        record.load(in);
      }
    } catch (IOException e) {
      // The version stays unknown.
    }
    String found = record.getProperty("version", least);
    if (!isMetBy(found)) {
      throw new IllegalStateException(
          "The %s transport needs %s:%s %s or later, and found %s; raise that version or use another transport"
              .formatted(transport, group, artifact, least, found));
    }
  }

  boolean isMetBy(String version) {
    return Arrays.compare(numbers(version), numbers(least)) >= 0;
  }

  private static int[] numbers(String version) {
    return NUMBER.matcher(version).results().mapToInt(n -> Integer.parseInt(n.group())).toArray();
  }
}
