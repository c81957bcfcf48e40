package dev.loomfetch.conformance;

import static java.util.stream.Collectors.toSet;

import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.jdk.provider.JdkProvider;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;

/** The kit, run by hand on one rule of one transport. */
record Subject(
    String rule,
    Duration patience,
    Function<TransportSettings, FetchHandler> factory,
    Set<TransportConformance.Capability> declared,
    Map<String, String> waived) {

  Subject(
      String rule,
      Duration patience,
      Function<TransportSettings, FetchHandler> factory,
      Set<TransportConformance.Capability> declared) {
    this(rule, patience, factory, declared, Map.of());
  }

  /** How one check ended; {@code thrown} is null if it passed. */
  record Verdict(String title, Throwable thrown) {}

  static FetchHandler sound(TransportSettings settings) {
    return new JdkProvider().create(settings);
  }

  /** Runs the checks as the stream is read. The caller closes it. */
  Stream<Verdict> verdicts() {
    TransportConformance kit =
        new TransportConformance() {
          @Override
          protected FetchHandler create(TransportSettings settings) {
            return factory.apply(settings);
          }

          @Override
          protected Set<Capability> capabilities() {
            return declared;
          }

          @Override
          protected Map<String, String> waivers() {
            return waived;
          }

          @Override
          protected Set<TransportSettings.Feature> features() {
            return underTest().flatMap(each -> each.feature().stream()).collect(toSet());
          }

          @Override
          protected Set<String> optionalRules() {
            return underTest().filter(Rule::isOptional).map(Rule::number).collect(toSet());
          }

          @Override
          protected Duration patience() {
            return patience;
          }

          @Override
          protected boolean includes(String number) {
            return number.equals(rule);
          }
        };
    return kit.contract().map(Subject::execute);
  }

  private Stream<Rule> underTest() {
    return Stream.of(Rule.values()).filter(each -> each.number().equals(rule));
  }

  List<Verdict> verdictsOfTheRule() {
    try (Stream<Verdict> all = verdicts()) {
      return all.filter(verdict -> verdict.title().startsWith(rule + " ")).toList();
    }
  }

  private static Verdict execute(DynamicTest test) {
    try {
      test.getExecutable().execute();
      return new Verdict(test.getDisplayName(), null);
    } catch (Throwable thrown) {
      return new Verdict(test.getDisplayName(), thrown);
    }
  }
}
