package dev.loomfetch.conformance;

import dev.loomfetch.conformance.TransportConformance.Capability;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;

/** Collects the checks of one rule; {@link #all()} is the whole kit. */
final class Checks {
  private final List<Check> collected;
  private final Rule rule;
  private final Set<Capability> needs;
  private final Check.Timing timing;

  private Checks(List<Check> collected, Rule rule, Set<Capability> needs, Check.Timing timing) {
    this.collected = collected;
    this.rule = rule;
    this.needs = needs;
    this.timing = timing;
  }

  /** Returns every check in the order of the rules, those that run alone last. */
  static List<Check> all() {
    List<Check> all = new ArrayList<>();
    Function<Rule, Checks> of = rule -> new Checks(all, rule, Set.of(), Check.Timing.USUAL);
    RequestChecks.addTo(of);
    UploadChecks.addTo(of);
    ReplyChecks.addTo(of);
    DownloadChecks.addTo(of);
    FailureChecks.addTo(of);
    ConnectionChecks.addTo(of);
    NoPolicyChecks.addTo(of);
    AbortChecks.addTo(of);
    ConcurrencyChecks.addTo(of);
    TlsChecks.addTo(of);
    RouteChecks.addTo(of);
    ClosingChecks.addTo(of);
    EngineChecks.addTo(of);
    WireMockChecks.addTo(of);
    FeatureChecks.addTo(of);
    OptionalChecks.addTo(of);
    all.sort(Comparator.comparing(Check::timing).thenComparing(Check::rule));
    return List.copyOf(all);
  }

  Checks needing(Capability... more) {
    Set<Capability> all = new TreeSet<>(needs);
    all.addAll(List.of(more));
    return new Checks(collected, rule, all, timing);
  }

  Checks alone() {
    return new Checks(collected, rule, needs, Check.Timing.ALONE);
  }

  Checks lengthy() {
    return new Checks(collected, rule, needs, Check.Timing.LENGTHY);
  }

  /** Adds a check whose requests are buffered unless it streams them itself. */
  void add(String name, Check.Body body) {
    collected.add(new Check(rule, name, needs, true, timing, body));
  }

  /** Adds a check twice, because a transport may have one path for each mode. */
  void inBothModes(String name, Check.Body body) {
    add(name + " (buffered)", body);
    collected.add(new Check(rule, name + " (streamed)", needs, false, timing, body));
  }
}
