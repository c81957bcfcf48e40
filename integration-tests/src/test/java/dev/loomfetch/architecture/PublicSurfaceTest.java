package dev.loomfetch.architecture;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Request;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.spi.FetchHandler;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What api and engine export is permanent, so it is small, closed and free of other libraries. */
class PublicSurfaceTest {
  private static final int MOST_TYPES = 70;
  private static final List<String> MODULES = List.of("api", "engine");
  private static final Pattern QUALIFIED = Pattern.compile("((?:[a-z]\\w*\\.)+)[A-Z]");

  /** Open to subclasses, and showing a library in each place that a signature has. */
  public static class Offender implements Supplier<com.dslplatform.json.JsonWriter> {
    public List<com.github.benmanes.caffeine.cache.Ticker> field;

    protected void parameter(org.eclipse.jetty.client.HttpClient client) {}

    @Override
    public com.dslplatform.json.JsonWriter get() {
      return null;
    }
  }

  private static List<Class<?>> topLevel() throws ClassNotFoundException {
    List<Class<?>> types = new ArrayList<>();
    for (String module : MODULES) {
      for (Path source : Project.exportedSources(module)) {
        String name = Project.className(module, source);
        types.add(Class.forName(name, false, PublicSurfaceTest.class.getClassLoader()));
      }
    }
    return types.stream().filter(type -> isVisible(type.getModifiers())).toList();
  }

  private static Stream<Class<?>> withNested(Class<?> type) {
    return Stream.concat(
        Stream.of(type),
        Stream.of(type.getDeclaredClasses())
            .filter(nested -> isVisible(nested.getModifiers()))
            .flatMap(PublicSurfaceTest::withNested));
  }

  private static List<Class<?>> surface() throws ClassNotFoundException {
    return topLevel().stream().flatMap(PublicSurfaceTest::withNested).toList();
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }

  private static boolean isOpenByAccident(Class<?> type) {
    int modifiers = type.getModifiers();
    return !Modifier.isFinal(modifiers) && !Modifier.isAbstract(modifiers) && !type.isSealed();
  }

  /** Returns the signatures that name a package which is neither the JDK's nor exported. */
  private static List<String> leaks(List<Class<?>> types) {
    List<String> exported =
        MODULES.stream().flatMap(m -> Project.exportedPackages(m).stream()).toList();
    Predicate<String> allowed = name -> name.matches("javax?\\..*") || exported.contains(name);
    List<String> leaks = new ArrayList<>();
    for (Class<?> type : types) {
      signatures(type)
          .filter(text -> !packagesIn(text.replace(type.getName(), "")).allMatch(allowed))
          .forEach(text -> leaks.add(type.getSimpleName() + ": " + text));
    }
    return leaks;
  }

  private static Stream<String> packagesIn(String signature) {
    return QUALIFIED.matcher(signature).results().map(r -> r.group(1).replaceAll("\\.$", ""));
  }

  private static Stream<String> signatures(Class<?> type) {
    return Stream.of(
            Stream.of(type.toGenericString()),
            Stream.ofNullable(type.getGenericSuperclass()).map(Type::getTypeName),
            Stream.of(type.getGenericInterfaces()).map(Type::getTypeName),
            Stream.of(type.getDeclaredFields())
                .filter(field -> isVisible(field.getModifiers()))
                .map(Field::toGenericString),
            Stream.<Executable>concat(
                    Stream.of(type.getDeclaredMethods()), Stream.of(type.getDeclaredConstructors()))
                .filter(member -> isVisible(member.getModifiers()) && !member.isSynthetic())
                .map(Executable::toGenericString))
        .flatMap(Function.identity());
  }

  @Test
  void hasAtMostSeventyTopLevelTypes() throws ClassNotFoundException {
    assertThat(topLevel())
        .contains(Request.class, FetchHandler.class, FetchClient.class)
        .hasSizeLessThanOrEqualTo(MOST_TYPES);
  }

  @Test
  void classesAreFinalSealedOrAbstract() throws ClassNotFoundException {
    assertThat(isOpenByAccident(Offender.class)).isTrue();
    assertThat(surface()).filteredOn(PublicSurfaceTest::isOpenByAccident).isEmpty();
  }

  @Test
  void signaturesShowNoLibraryAndNoInternalPackage() throws ClassNotFoundException {
    assertThat(leaks(List.of(Offender.class))).hasSize(4);
    assertThat(leaks(surface())).isEmpty();
  }
}
