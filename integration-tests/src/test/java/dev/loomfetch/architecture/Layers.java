package dev.loomfetch.architecture;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.equivalentTo;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.lang.ArchCondition;
import com.tngtech.archunit.lang.ArchRule;
import com.tngtech.archunit.lang.ConditionEvents;
import com.tngtech.archunit.lang.SimpleConditionEvent;
import java.util.Set;

/** The rules for the compiled classes of api, engine and the transports. */
final class Layers {
  private static final DescribedPredicate<JavaClass> API =
      resideInAnyPackage("dev.loomfetch", "dev.loomfetch.spi");
  private static final DescribedPredicate<JavaClass> TRANSPORT =
      resideInAPackage("dev.loomfetch.transport..");
  private static final DescribedPredicate<JavaClass> ENGINE =
      resideInAPackage("dev.loomfetch..").and(not(API)).and(not(TRANSPORT)).as("are in the engine");
  private static final DescribedPredicate<JavaClass> JSON_SYNTAX =
      resideInAPackage("dev.loomfetch.json.syntax");
  private static final DescribedPredicate<JavaClass> CONNECTOR =
      resideInAPackage("dev.loomfetch.transport.support..");
  private static final DescribedPredicate<JavaClass> KIT =
      resideInAPackage("dev.loomfetch.conformance..");
  private static final DescribedPredicate<JavaClass> PLATFORM =
      resideInAnyPackage("java..", "javax..", "jdk..", "org.jspecify..");
  private static final DescribedPredicate<JavaClass> CAFFEINE =
      resideInAPackage("com.github.benmanes.caffeine..");

  /**
   * They compare with dates that another party wrote: Retry-After, and a shared cache's entries.
   */
  private static final Set<String> READ_THE_CALENDAR =
      Set.of(
          "dev.loomfetch.plugin.Retry",
          "dev.loomfetch.plugin.internal.retry.RetryAfter",
          "dev.loomfetch.plugin.internal.WallClock");

  static final ArchRule NO_CYCLES = slices().matching("dev.(**)").should().beFreeOfCycles();

  static final ArchRule API_STANDS_ALONE =
      classes().that(API).should().onlyDependOnClassesThat(API.or(PLATFORM));

  static final ArchRule TRANSPORTS_NEVER_SEE_THE_ENGINE =
      noClasses().that(TRANSPORT).should().dependOnClassesThat(ENGINE);

  static final ArchRule TRANSPORTS_NEVER_SEE_EACH_OTHER =
      slices()
          .matching("dev.loomfetch.transport.(*)..")
          .should()
          .notDependOnEachOther()
          .ignoreDependency(
              resideInAnyPackage("..transport.jetty", "..transport.apache"),
              resideInAPackage("..transport.support"));

  static final ArchRule ENGINE_SEES_NO_TRANSPORT_OR_OTHER_LIBRARY =
      classes()
          .that(ENGINE)
          .should()
          .onlyDependOnClassesThat(
              ENGINE.or(API).or(PLATFORM).or(CAFFEINE).or(resideInAPackage("com.dslplatform..")));

  static final ArchRule ONLY_THE_ADAPTER_SEES_THE_JDK_CLIENT =
      classes()
          .that(ENGINE.or(API).and(not(resideInAPackage("dev.loomfetch.jdkclient"))))
          .should(
              new ArchCondition<JavaClass>("use no HTTP client of the JDK") {
                @Override
                public void check(JavaClass type, ConditionEvents events) {
                  type.getDirectDependenciesFromSelf().stream()
                      .filter(use -> isJdkClient(use.getTargetClass()) && !isAsHttpClient(use))
                      .forEach(
                          use ->
                              events.add(SimpleConditionEvent.violated(use, use.getDescription())));
                }
              });

  static final ArchRule PLUGINS_USE_ONLY_THE_API =
      classes()
          .that()
          .resideInAPackage("dev.loomfetch.plugin..")
          .should()
          .onlyDependOnClassesThat(
              resideInAPackage("dev.loomfetch.plugin..").or(API).or(PLATFORM).or(CAFFEINE));

  /** Cache and dedupe share keys, which cookies enter. Other shared code is in plugin.internal. */
  static final ArchRule FEATURES_NEVER_SEE_EACH_OTHER =
      slices()
          .matching("dev.loomfetch.plugin.internal.(*)..")
          .should()
          .notDependOnEachOther()
          .ignoreDependency(
              resideInAnyPackage(
                  "..internal.cache..", "..internal.dedupe..", "..internal.cookie.."),
              resideInAPackage("..internal.keys.."));

  static final ArchRule FEATURES_NEVER_SEE_THE_PUBLIC_PLUGINS =
      noClasses()
          .that()
          .resideInAPackage("dev.loomfetch.plugin.internal..")
          .should()
          .dependOnClassesThat()
          .resideInAPackage("dev.loomfetch.plugin");

  static final ArchRule PLUGIN_PACKAGE_IS_ALL_PUBLIC =
      classes()
          .that()
          .resideInAPackage("dev.loomfetch.plugin")
          .and()
          .areTopLevelClasses()
          .and()
          .doNotHaveSimpleName("package-info")
          .should()
          .bePublic();

  static final ArchRule JSON_SYNTAX_STANDS_ALONE =
      classes()
          .that(JSON_SYNTAX)
          .should()
          .onlyDependOnClassesThat(JSON_SYNTAX.or(API).or(PLATFORM));

  static final ArchRule ONLY_JSON_SEES_DSL_JSON =
      noClasses()
          .that()
          .resideOutsideOfPackage("dev.loomfetch.json..")
          .should()
          .dependOnClassesThat()
          .resideInAPackage("com.dslplatform..");

  /** That part reads DSL-JSON's private fields, so it must stay easy to replace. */
  static final ArchRule ONLY_THE_CODEC_SEES_COMPILED_JSON =
      noClasses()
          .that()
          .resideOutsideOfPackages("dev.loomfetch.json", "dev.loomfetch.json.compiled")
          .should()
          .dependOnClassesThat()
          .resideInAPackage("dev.loomfetch.json.compiled");

  static final ArchRule THE_CONNECTOR_SEES_NO_LIBRARY =
      classes().that(CONNECTOR).should().onlyDependOnClassesThat(CONNECTOR.or(API).or(PLATFORM));

  /** The kit checks any transport, and needs nothing installed. */
  static final ArchRule THE_KIT_IS_ONLY_THE_KIT =
      noClasses()
          .that(KIT)
          .should()
          .dependOnClassesThat(TRANSPORT.or(equivalentTo(ProcessBuilder.class)));

  static final ArchRule NO_SLEEP =
      noClasses().should().accessTargetWhere(describe("a thread sleeps", Layers::sleeps));

  static final ArchRule NO_WALL_CLOCK =
      noClasses()
          .that(describe("measure time", (JavaClass type) -> !readsTheCalendar(type)))
          .should()
          .accessTargetWhere(describe("the wall clock is read", Layers::readsWallClock));

  private Layers() {}

  private static boolean isJdkClient(JavaClass type) {
    return type.getPackageName().equals("java.net.http")
        || type.getName().matches(".*\\.Https?URLConnection");
  }

  private static boolean isAsHttpClient(Dependency use) {
    return use.getDescription().startsWith("Method <dev.loomfetch.client.FetchClient.asHttpClient");
  }

  private static boolean readsTheCalendar(JavaClass type) {
    return READ_THE_CALENDAR.contains(type.getName().replaceAll("\\$.*", ""));
  }

  private static String target(JavaAccess<?> access) {
    return access.getTargetOwner().getName() + "." + access.getName();
  }

  private static boolean sleeps(JavaAccess<?> access) {
    return target(access).matches("java\\.(lang\\.Thread|util\\.concurrent\\.TimeUnit)\\.sleep");
  }

  private static boolean readsWallClock(JavaAccess<?> access) {
    return target(access)
            .matches("java\\.lang\\.System\\.currentTimeMillis|java\\.time\\.\\w+\\.now")
        || target(access).matches("java\\.time\\.(Clock|InstantSource)\\.(system.*|instant|millis)")
        || access.getTarget().getFullName().equals("java.util.Date.<init>()");
  }
}
