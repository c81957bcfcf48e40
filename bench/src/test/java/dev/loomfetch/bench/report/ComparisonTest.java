package dev.loomfetch.bench.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.harness.Row;
import dev.loomfetch.bench.report.Comparison.Finding;
import dev.loomfetch.bench.report.Comparison.Verdict;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ComparisonTest {
  @TempDir Path folder;

  static Results results(Row... rows) {
    return new Results("suite", "command", "machine", List.of(rows));
  }

  static Row timed(String workload, String subject, double nanos, double bytes) {
    return Row.of(workload, subject).add(Row.NANOS, nanos).add(Row.BYTES, bytes);
  }

  static Row rated(String subject, double rate) {
    return Row.of("get-1k@64", subject).add(Row.RATE, rate);
  }

  private static Results hotPath(double ours, double bytes, double peer) {
    return results(
        timed("resilient", "loomfetch", ours, bytes),
        timed("resilient", "slow", 9000, 0),
        timed("resilient", "fast", peer, 0));
  }

  private static boolean passes(String... args) throws IOException {
    return Compare.passes(new PrintStream(OutputStream.nullOutputStream()), args);
  }

  private static List<String> regressions(Results baseline, Results run) {
    return Comparison.of(baseline, run, 0.25).stream()
        .filter(finding -> finding.verdict() == Verdict.REGRESSED)
        .map(Finding::text)
        .toList();
  }

  @ParameterizedTest
  @CsvSource({
    "200, 500, 2000, 0", // The same.
    "600, 500, 6000, 0", // A slower machine.
    "249, 500, 2000, 0",
    "251, 500, 2000, 1",
    "150, 500, 1000, 1", // A faster machine hides nothing.
    "200, 598, 2000, 0",
    "200, 599, 2000, 1",
    "400, 900, 2000, 2"
  })
  void judgesByRatioToTheFastestPeerAndByBytes(double ours, double bytes, double peer, int found) {
    assertThat(regressions(hotPath(200, 500, 2000), hotPath(ours, bytes, peer))).hasSize(found);
  }

  @Test
  void aTransportIsHeldAgainstItsOwnLibrary() {
    Results baseline = results(rated("loomfetch-jdk", 20), rated("jdk", 10), rated("apache", 30));
    Results worse = results(rated("loomfetch-jdk", 20), rated("jdk", 15), rated("apache", 30));
    Results same = results(rated("loomfetch-jdk", 20), rated("jdk", 10), rated("apache", 90));
    assertThat(regressions(baseline, worse)).singleElement().asString().contains("that of jdk");
    assertThat(regressions(baseline, same)).isEmpty();
  }

  @Test
  void aPluginAloneIsHeldAgainstThePeersOnAsManyThreads() {
    Row peer = timed("resilient@contended", "fast", 1000, 0);
    assertThat(
            regressions(
                results(timed("hedge@contended", "loomfetch", 100, 0), peer),
                results(timed("hedge@contended", "loomfetch", 200, 0), peer)))
        .hasSize(1);
  }

  @Test
  void oneWildSampleIsNoRegression() {
    Results run = hotPath(200, 500, 2000);
    run.rows().getFirst().add(Row.NANOS, 9000).add(Row.NANOS, 210);
    assertThat(regressions(hotPath(200, 500, 2000), run)).isEmpty();
  }

  @Test
  void anErrorOrAStandstillIsARegression() {
    Results baseline = results(rated("loomfetch-jdk", 20), rated("jdk", 10));
    Row failing =
        rated("loomfetch-jdk", 20).add(Row.ERRORS, 0).add(Row.ERRORS, 1).add(Row.ERRORS, 0);
    assertThat(regressions(baseline, results(failing, rated("jdk", 10)))).hasSize(1);
    assertThat(regressions(baseline, results(rated("loomfetch-jdk", 0), rated("jdk", 10))))
        .hasSize(1);
  }

  @Test
  void theCommandFailsOnARegressionOnMissingRowsAndOnNothingToCompare() throws IOException {
    hotPath(200, 500, 2000).write(folder.resolve("baseline/hot-path.json"));
    String baseline = "--baseline=" + folder.resolve("baseline");
    String latest = "--results=" + folder;
    Path file = folder.resolve("hot-path.json");
    assertThat(passes(baseline, latest, "--partial")).isFalse();

    hotPath(210, 500, 2000).write(file);
    assertThat(passes(baseline, latest)).isTrue();
    hotPath(300, 500, 2000).write(file);
    assertThat(passes(baseline, latest)).isFalse();
    assertThat(passes(baseline, latest, "--tolerance", "0.6")).isTrue();

    results(timed("resilient", "loomfetch", 200, 500)).write(file);
    assertThat(passes(baseline, latest)).isFalse();
    assertThat(passes(baseline, latest, "--partial")).isTrue();
  }

  @ParameterizedTest
  @CsvSource({"--tolerence=1, --tolerence", "--tolerance, needs a value", "stray, stray"})
  void aBadOptionIsNamed(String option, String message) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> passes(option))
        .withMessageContaining(message);
  }
}
