package dev.loomfetch.bench.cachehit;

import dev.loomfetch.bench.harness.Build;
import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Options;
import dev.loomfetch.bench.harness.Results;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Times a fresh hit in each HTTP cache. Each has a JVM of its own, and they take turns. */
public final class CacheHit {
  private static final String USAGE =
      "--subjects=REGEX --warmup=SECONDS --turns=N --jvm=OPTIONS --out=FOLDER --smoke";

  private CacheHit() {}

  /** Runs the subjects, and prints each one's speed beside the fastest peer's. */
  public static void main(String[] args) throws IOException, InterruptedException {
    Options options = Options.parse(args, USAGE);
    boolean smoke = options.has("smoke");
    double warmup = options.number("warmup", smoke ? 0.1 : 8);
    int turns = options.count("turns", smoke ? 1 : 15);
    List<String> jvm = new ArrayList<>(List.of("-Xms512m", "-Xmx512m"));
    jvm.addAll(options.jvm());

    Results results = Results.begin("cache-hit", args);
    List<ChildJvm> children = new ArrayList<>();
    for (String subject : options.filter("subjects", CachingClient.SUBJECTS)) {
      children.add(ChildJvm.start(CacheHitRun.class, Build.CURRENT, jvm, subject, warmup, turns));
    }
    Duration limit = Duration.ofSeconds(Math.round(children.size() * (warmup + turns + 60)));
    ChildJvm.takeTurns(children, limit).forEach(rows -> rows.forEach(results::add));
    results.finish(options.out("cache-hit"));
  }
}
