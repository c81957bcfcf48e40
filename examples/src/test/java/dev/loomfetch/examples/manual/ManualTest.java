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
 * Holds the manual and the Javadoc to the code: their examples are compiled, links resolve, and no
 * setting is missing.
 */
class ManualTest {
  private static final Path ROOT = Path.of("..").toAbsolutePath().normalize();
  private static final Pattern JAVA_BLOCK = Pattern.compile("(?s)```java\n(.*?)```");
  private static final Pattern ANY_BLOCK = Pattern.compile("(?s)```.*?```");
  private static final Pattern LINK = Pattern.compile("]\\(([^)#\\s]*)(?:#([^)\\s]*))?\\)");
  private static final Pattern DOC_COMMENT = Pattern.compile("(?ms)^ */\\*\\*.*?\\*/");
  private static final Pattern EXAMPLE_START =
      Pattern.compile("<pre>\\s*\\{@code|\\{@snippet[^:}]*:");

  /** The types whose own Javadoc must have an example, beside all in the package of the plugins. */
  private static final String ENTRY_POINTS =
      """
      FetchClient FetchClient.Builder Call Response Plugin Hooks AbortSignal FetchHandler
      MockHandler MockReply OAuth2 Paging CookieJar CacheStore TransportSettings
      ApacheTransport JdkTransport JettyTransport TransportConformance
      FetchCapability FetchFeignClient JacksonCodec Jackson2Codec FetchMetrics FetchObservations
      RedisCacheStore FetchRequestFactory FetchClientCustomizer BeanValidation
      """;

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
  void everyJavadocExampleStandsInACompiledSource() throws IOException {
    // Without the comments, or each example would be found in itself.
    List<String> sources =
        files(".java").stream()
            .map(file -> squeeze(DOC_COMMENT.matcher(read(file)).replaceAll("")))
            .toList();
    List<String> examples =
        mainSources().stream()
            .flatMap(file -> DOC_COMMENT.matcher(read(file)).results())
            .flatMap(comment -> examplesIn(comment.group()).stream())
            .toList();
    assertThat(examples).isNotEmpty();
    assertThat(examples.stream().filter(example -> !standsIn(sources, squeeze(example)))).isEmpty();
  }

  @Test
  void everyEntryPointHasAnExample() throws IOException {
    List<Path> sources = mainSources();
    Stream<String> plugins =
        sources.stream()
            .filter(file -> file.getParent().endsWith("dev/loomfetch/plugin"))
            .map(file -> file.getFileName().toString().replace(".java", ""))
            .filter(name -> !name.equals("package-info"));
    assertThat(
            Stream.concat(Pattern.compile("\\s+").splitAsStream(ENTRY_POINTS), plugins)
                .filter(type -> examplesIn(javadocOf(type, sources)).isEmpty()))
        .isEmpty();
  }

  private static List<Path> mainSources() throws IOException {
    return files(".java").stream()
        .filter(file -> ROOT.relativize(file).toString().matches(".*src.main.java.*"))
        .toList();
  }

  /** Returns the comment of a public type, such as {@code Call} or {@code FetchClient.Builder}. */
  private static String javadocOf(String type, List<Path> sources) {
    String fileName = type.replaceFirst("\\..*", "") + ".java";
    Pattern declaration =
        Pattern.compile(
            "(?:\\s*@.*)*\\s*public [a-z ]*(?:class|interface) "
                + type.replaceFirst(".*\\.", "")
                + "\\b");
    for (Path file : sources.stream().filter(source -> source.endsWith(fileName)).toList()) {
      String source = read(file);
      for (Matcher comment = DOC_COMMENT.matcher(source); comment.find(); ) {
        if (declaration.matcher(source).region(comment.end(), source.length()).lookingAt()) {
          return comment.group();
        }
      }
    }
    return "";
  }

  private static List<String> examplesIn(String comment) {
    String text = comment.replace("*/", "").replaceAll("(?m)^ *\\* ?", "");
    return EXAMPLE_START
        .matcher(text)
        .results()
        .map(start -> upToClosingBrace(text, start.end()))
        .toList();
  }

  private static String upToClosingBrace(String text, int start) {
    int end = start;
    for (int depth = 1; depth > 0; end++) {
      if (text.charAt(end) == '{') {
        depth++;
      } else if (text.charAt(end) == '}') {
        depth--;
      }
    }
    return text.substring(start, end - 1);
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
