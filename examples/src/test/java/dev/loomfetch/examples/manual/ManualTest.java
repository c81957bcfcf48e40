package dev.loomfetch.examples.manual;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.client.Endpoint;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Settings;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.IdempotencyKey;
import dev.loomfetch.plugin.Logging;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.plugin.RequestId;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.RetryBudget;
import dev.loomfetch.plugin.TokenAuth;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Holds the manual to the code: its examples are compiled, its links resolve, no setting is
 * missing.
 */
class ManualTest {
  private static final Path ROOT = Path.of("..").toAbsolutePath().normalize();
  private static final Pattern JAVA_BLOCK = Pattern.compile("(?s)```java\n(.*?)```");
  private static final Pattern ANY_BLOCK = Pattern.compile("(?s)```.*?```");
  private static final Pattern LINK = Pattern.compile("]\\(([^)#\\s]*)(?:#([^)\\s]*))?\\)");

  private static List<Path> files(String ending) throws IOException {
    try (Stream<Path> all = Files.walk(ROOT)) {
      return all.filter(file -> file.toString().endsWith(ending))
          .filter(
              file ->
                  !ROOT.relativize(file)
                      .toString()
                      .matches("\\.(?!ci.outside).*|.*\\btarget[/\\\\].*"))
          .toList();
    }
  }

  private static String read(Path file) {
    try {
      return Files.readString(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String squeeze(String code) {
    return code.replaceAll("\\s+", "");
  }

  @Test
  void everyJavaBlockStandsInACompiledSource() throws IOException {
    List<String> sources = files(".java").stream().map(file -> squeeze(read(file))).toList();
    List<String> blocks =
        files(".md").stream()
            .flatMap(page -> JAVA_BLOCK.matcher(read(page)).results())
            .map(block -> block.group(1))
            .toList();
    assertThat(blocks).isNotEmpty();
    assertThat(blocks.stream().filter(block -> !standsIn(sources, squeeze(block)))).isEmpty();
  }

  @Test
  void theWalkThroughEndsWithPassingTests() {
    new UsersTest().aFailedReadIsRetriedAndCounted();
    new UsersTest().aFailedPostIsNotRepeated();
  }

  private static boolean standsIn(List<String> sources, String code) {
    return sources.stream().anyMatch(source -> source.contains(code));
  }

  @Test
  void everyLinkResolvesAndEveryPageIsLinked() throws IOException {
    List<String> broken = new ArrayList<>();
    Set<Path> linked = new HashSet<>(Set.of(ROOT.resolve("README.md")));
    for (Path page : files(".md")) {
      for (Matcher link = LINK.matcher(ANY_BLOCK.matcher(read(page)).replaceAll(""));
          link.find(); ) {
        if (link.group(1).startsWith("https://")) {
          continue;
        }
        Path target =
            link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1)).normalize();
        linked.add(target);
        if (!Files.exists(target)
            || (link.group(2) != null && !anchors(target).contains(link.group(2)))) {
          broken.add(ROOT.relativize(page) + ": " + link.group());
        }
      }
    }
    assertThat(broken).isEmpty();
    assertThat(linked).containsAll(files(".md"));
  }

  private static List<String> anchors(Path page) {
    return read(page)
        .lines()
        .filter(line -> line.startsWith("#"))
        .map(
            line ->
                line.replaceAll("^#+ ", "")
                    .toLowerCase(Locale.ROOT)
                    .replaceAll("[^\\w -]", "")
                    .replace(' ', '-'))
        .toList();
  }

  @Test
  void theSettingsPageNamesEverySetting() {
    String page = read(ROOT.resolve("docs/settings.md"));
    List<Class<?>> builders =
        List.of(
            Settings.class,
            FetchClient.Builder.class,
            Endpoint.class,
            TransportSettings.Builder.class,
            Retry.Builder.class,
            RetryBudget.Builder.class,
            CircuitBreaker.Builder.class,
            Hedge.Builder.class,
            Bulkhead.Builder.class,
            RateLimit.Builder.class,
            IdempotencyKey.Builder.class,
            RequestId.Builder.class,
            Dedupe.Builder.class,
            Cache.Builder.class,
            TokenAuth.Builder.class,
            Logging.Builder.class);
    assertThat(
            builders.stream()
                .flatMap(builder -> Stream.of(builder.getDeclaredMethods()))
                .filter(
                    method ->
                        Modifier.isPublic(method.getModifiers())
                            && !method.getName().equals("build"))
                .map(Method::getName)
                .filter(name -> !page.contains("`" + name + "`")))
        .isEmpty();
  }
}
