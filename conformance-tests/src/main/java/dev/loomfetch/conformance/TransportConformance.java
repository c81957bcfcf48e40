package dev.loomfetch.conformance;

import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.lang.reflect.Method;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.DisplayNameGeneration;
import org.junit.jupiter.api.DisplayNameGenerator;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.api.parallel.Isolated;

/**
 * The transport contract as JUnit 5 or 6 tests. Extend it and supply a factory:
 *
 * {@snippet :
 * class MyTransportTest extends TransportConformance {
 *   @Override
 *   protected FetchHandler create(TransportSettings settings) {
 *     return new SocketTransportProvider().create(settings);
 *   }
 * }
 * }
 *
 * <p>Each check has handlers and loopback servers of its own, and several run at once. A failure
 * names the rule, what was sent, what was expected and what was seen. A transport that hangs fails
 * its check, and the run goes on.
 */
@Isolated("Some checks count the JVM's threads")
@Execution(ExecutionMode.SAME_THREAD)
@DisplayNameGeneration(TransportConformance.NamedForTheSubclass.class)
public abstract class TransportConformance {
  /** What a transport may lack. The checks of an undeclared capability are reported as skipped. */
  public enum Capability {
    /** Speaks {@code https}, with every TLS setting. */
    TLS,
    /** Speaks HTTP/2 over TLS when the settings offer it. */
    HTTP2,
    /** Goes through an HTTP proxy, with CONNECT if it also has {@link #TLS}. */
    PROXY,
    /** Sends the proxy's credentials, with CONNECT too. */
    PROXY_CREDENTIALS,
    /** Finds addresses with the resolver in the settings. */
    RESOLVER,
    /** Reaches a host whose name has an underscore; the check also needs {@link #RESOLVER}. */
    UNDERSCORE_HOST,
    /** Reports the reason phrase that the server sent. */
    REASON_PHRASE,
    /** Reads past the trailer fields of a chunked reply. */
    TRAILERS
  }

  static {
    // On the module path this lets the kit read WireMock, which stays on the class path.
    Class<?> kit = TransportConformance.class;
    kit.getModule().addReads(kit.getClassLoader().getUnnamedModule());
  }

  /** For subclasses. */
  protected TransportConformance() {}

  /**
   * Returns a new handler, which the kit closes. It is called from several threads at once.
   *
   * @throws IllegalArgumentException naming a setting that the transport cannot honour
   */
  protected abstract FetchHandler create(TransportSettings settings);

  /** Returns what the transport can do beyond the required rules; by default, nothing. */
  protected Set<Capability> capabilities() {
    return Set.of();
  }

  /**
   * Returns the features that the transport's provider declares; by default, none. Each has a rule
   * in section 14, whose checks are otherwise reported as skipped.
   */
  protected Set<TransportSettings.Feature> features() {
    return Set.of();
  }

  /**
   * Returns the numbers of the rules in section 15 that the transport keeps, such as {@code
   * "15.2"}; by default, none. The checks of the others are reported as skipped. Any other number
   * fails the run.
   */
  protected Set<String> optionalRules() {
    return Set.of();
  }

  /**
   * Returns how long the kit waits for any one thing before it calls the transport stuck; the
   * default is 15 seconds. A correct transport never uses it up. It must be positive.
   *
   * <p>A call that is blocked while the whole JVM has nothing to do is given up sooner: after a
   * fifth of this time, or 3 seconds if that is more.
   */
  protected Duration patience() {
    return Duration.ofSeconds(15);
  }

  /**
   * Returns whether to run the checks of a rule, given by its number, such as {@code "7.3"}. The
   * default runs all; the checks of a rule that is left out are reported as skipped.
   */
  protected boolean includes(String rule) {
    return true;
  }

  /**
   * Returns the checks that the transport's library cannot meet, each with the reason; by default,
   * none. A check is given by its title as reports show it, such as {@code "7.1 301 comes back"}.
   * It is reported as skipped, with the reason. A title that no check has fails the run.
   */
  protected Map<String, String> waivers() {
    return Map.of();
  }

  /** Returns one test for each check. JUnit calls it, and closes the stream. */
  @TestFactory
  public final Stream<DynamicTest> contract() {
    Duration patience = patience();
    if (!patience.isPositive()) {
      throw new IllegalArgumentException("patience must be positive: " + patience);
    }
    List<Check> checks = Checks.all();
    Skips skips = new Skips(this, checks);
    Run run = new Run(checks, this::create, skips::reasonFor, patience);
    return IntStream.range(0, checks.size())
        .mapToObj(
            i ->
                DynamicTest.dynamicTest(
                    checks.get(i).title(), sourceOf(checks.get(i)), () -> run.report(i)))
        .onClose(run::close);
  }

  /**
   * Surefire 3.5 reports a dynamic test by its number, as {@code contract()[134]}, unless the test
   * has a source that is no method. It then uses the test's title, under its parent's name.
   */
  private static URI sourceOf(Check check) {
    return URI.create("loomfetch:rule/" + check.rule().number());
  }

  /**
   * Names the checks' parent for the transport's test class, so that two runs differ in reports.
   */
  static final class NamedForTheSubclass extends DisplayNameGenerator.Standard {
    @Override
    public String generateDisplayNameForMethod(
        List<Class<?>> enclosing, Class<?> testClass, Method method) {
      return method.getDeclaringClass() == TransportConformance.class
          ? testClass.getName()
          : super.generateDisplayNameForMethod(enclosing, testClass, method);
    }
  }
}
