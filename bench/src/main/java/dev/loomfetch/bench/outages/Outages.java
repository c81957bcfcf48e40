package dev.loomfetch.bench.outages;

import dev.loomfetch.bench.harness.Options;
import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.harness.Row;
import dev.loomfetch.bench.outages.LoomfetchSubject.Repeats;
import dev.loomfetch.bench.outages.ScenarioRun.Score;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;

/**
 * Plays each scenario to Loomfetch and to Dialogue at the same time, each on nodes of its own. The
 * scenarios mostly wait, so they overlap on a fixed timetable that spreads their load. With {@code
 * --full} they have their published lengths and run one after another.
 */
public final class Outages {
  private static final String USAGE =
      "--smoke --full --varied --drills --only=REGEX --seed=N --transport=NAME --out=FOLDER";

  /** Two clients that do the same still differ by this much in a mean latency. */
  private static final double LATENCY_NOISE = 1.02;

  /** Both libraries' scores in one scenario. */
  record Match(String scenario, Score ours, Score theirs) {
    /** Allows two standard deviations of the difference between two counts of rare events. */
    boolean succeedsAsOften() {
      return ours.failed() - theirs.failed() <= 2 * Math.sqrt(ours.failed() + theirs.failed());
    }

    boolean isAsFast() {
      return ours.meanMillis() <= theirs.meanMillis() * LATENCY_NOISE;
    }
  }

  private Outages() {}

  /** Exits with 1 if a target is missed. */
  public static void main(String[] args) throws Exception {
    Options options = Options.parse(args, USAGE);
    String transport = options.text("transport", "apache");
    long seed = options.count("seed", 1);
    Verdict verdict = new Verdict();
    if (options.has("drills")) {
      Drills.run(transport, seed, verdict);
    } else {
      Subject ours = new LoomfetchSubject(transport, Repeats.AS_DIALOGUE_DOES);
      Subject theirs = new DialogueSubject();
      Match warmUp = play(List.of(warmUp()), ours, theirs, seed).getFirst();
      verdict.require(
          warmUp.ours().succeeded() > 0 && warmUp.theirs().succeeded() > 0,
          "both libraries make calls");
      if (!options.has("smoke")) {
        List<Match> matches = playAll(options, ours, theirs, seed);
        report(matches, Results.begin("outages", args), options.out("outages"));
        judge(matches, options, verdict);
      }
    }
    System.exit(verdict.status());
  }

  /** Has both libraries' code compiled, that for failures too. */
  static Scenario warmUp() {
    Behaviour well = Behaviour.fixed(200, 5);
    return Scenario.of(
        "warm-up", 0, 1000, 3, 20, well, well.except(1, 1.5, Behaviour.fixed(503, 5)));
  }

  private static List<Match> playAll(Options options, Subject ours, Subject theirs, long seed)
      throws Exception {
    Random random = new Random(seed);
    List<Scenario> all =
        Scenario.all(options.has("full")).stream()
            .map(each -> options.has("varied") ? each.varied(random) : each)
            .toList();
    List<String> wanted = options.filter("only", all.stream().map(Scenario::name).toList());
    List<Scenario> chosen = all.stream().filter(each -> wanted.contains(each.name())).toList();
    if (!options.has("full")) {
      return play(chosen, ours, theirs, seed);
    }
    List<Match> matches = new ArrayList<>();
    for (Scenario scenario : chosen) {
      matches.addAll(play(List.of(scenario), ours, theirs, seed));
    }
    return matches;
  }

  private static List<Match> play(List<Scenario> scenarios, Subject ours, Subject theirs, long seed)
      throws Exception {
    double first = scenarios.stream().mapToDouble(Scenario::startAt).min().orElseThrow();
    List<ScenarioRun> trials = new ArrayList<>();
    for (Scenario scenario : scenarios) {
      trials.add(new ScenarioRun(scenario, ours, seed));
      trials.add(new ScenarioRun(scenario, theirs, seed));
    }
    List<Future<Score>> scores = new ArrayList<>();
    for (int i = 0; i < trials.size(); i++) {
      scores.add(start(trials.get(i), scenarios.get(i / 2).startAt() - first));
    }
    List<Match> matches = new ArrayList<>();
    for (int i = 0; i < scenarios.size(); i++) {
      matches.add(
          new Match(scenarios.get(i).name(), scores.get(2 * i).get(), scores.get(2 * i + 1).get()));
    }
    return matches;
  }

  static Future<Score> start(ScenarioRun trial, double afterSeconds) {
    FutureTask<Score> score =
        new FutureTask<>(
            () -> {
              Thread.sleep((long) (afterSeconds * 1000));
              return trial.run();
            });
    Thread.ofPlatform().daemon().start(score);
    return score;
  }

  private static void report(List<Match> matches, Results results, Path file) throws Exception {
    System.out.printf(
        "%s%n%-34s %6s  %-28s %s%n",
        results.machine(), "scenario", "calls", "Loomfetch: success, mean, sent", "Dialogue");
    for (Match match : matches) {
      System.out.printf(
          "%-34s %6d  %s    %s%n",
          match.scenario(), match.ours().calls(), show(match.ours()), show(match.theirs()));
      results.add(row(match.scenario(), "loomfetch", match.ours()));
      results.add(row(match.scenario(), "dialogue", match.theirs()));
    }
    results.write(file);
    Files.writeString(file.resolveSibling("outages.svg"), OutageChart.svg(matches));
    System.out.println("Written to " + file + " and outages.svg");
  }

  private static String show(Score score) {
    return "%6.2f%% %8.0f ms %7d".formatted(score.percent(), score.meanMillis(), score.requests());
  }

  private static Row row(String scenario, String subject, Score score) {
    return Row.of(scenario, subject)
        .add("calls", score.calls())
        .add("succeeded", score.succeeded())
        .add("meanMillis", score.meanMillis())
        .add("requests", score.requests());
  }

  private static void judge(List<Match> matches, Options options, Verdict verdict) {
    List<String> lessSuccess =
        matches.stream().filter(match -> !match.succeedsAsOften()).map(Match::scenario).toList();
    verdict.require(
        lessSuccess.isEmpty(), "success at least Dialogue's everywhere; behind in " + lessSuccess);
    List<String> slower =
        matches.stream()
            .filter(match -> !match.isAsFast() && !match.scenario().equals(Scenario.REFUSING))
            .map(Match::scenario)
            .toList();
    verdict.require(
        slower.size() <= 2, "mean latency no worse in all but two; behind in " + slower);
    for (Match match : options.has("varied") ? List.<Match>of() : matches) {
      if (match.scenario().equals("black_hole")) {
        verdict.require(match.ours().percent() >= 95, "95% in black_hole");
      } else if (match.scenario().startsWith("one_endpoint")) {
        verdict.require(match.ours().percent() >= 90, "90% in " + match.scenario());
      }
    }
  }
}
