package dev.loomfetch.conformance;

import dev.loomfetch.conformance.TransportConformance.Capability;
import dev.loomfetch.spi.TransportSettings.Feature;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/** Decides from what a transport's test declares which checks do not run, and says why. */
final class Skips {
  private final Predicate<String> included;
  private final Set<Capability> capabilities;
  private final Set<Feature> features;
  private final Set<String> optionalRules;
  private final Map<String, String> waivers;

  Skips(TransportConformance test, List<Check> checks) {
    included = test::includes;
    capabilities = Set.copyOf(test.capabilities());
    features = Set.copyOf(test.features());
    optionalRules = Set.copyOf(test.optionalRules());
    waivers = Map.copyOf(test.waivers());
    for (String number : optionalRules) {
      require(
          checks.stream()
              .map(Check::rule)
              .anyMatch(r -> r.isOptional() && r.number().equals(number)),
          "optionalRules: section 15 has no rule \"" + number + '"');
    }
    waivers.forEach(
        (title, reason) -> {
          require(
              checks.stream().anyMatch(check -> check.title().equals(title)),
              "waivers: no check has the title \"" + title + '"');
          require(!reason.isBlank(), "waivers: \"" + title + "\" needs a reason");
        });
  }

  private static void require(boolean holds, String problem) {
    if (!holds) {
      throw new IllegalArgumentException(problem);
    }
  }

  Optional<String> reasonFor(Check check) {
    Rule rule = check.rule();
    if (!included.test(rule.number())) {
      return Optional.of("Rule " + rule.number() + " is not included");
    } else if (waivers.containsKey(check.title())) {
      return Optional.of("Waived: " + waivers.get(check.title()));
    } else if (rule.isOptional() && !optionalRules.contains(rule.number())) {
      return Optional.of("The transport does not declare the optional rule " + rule.number());
    }
    return rule.feature()
        .filter(feature -> !features.contains(feature))
        .map(feature -> "The transport does not declare the feature for " + feature)
        .or(() -> missingCapability(check));
  }

  private Optional<String> missingCapability(Check check) {
    return check.needs().stream()
        .filter(need -> !capabilities.contains(need))
        .findFirst()
        .map(need -> "The transport does not declare the capability " + need);
  }
}
