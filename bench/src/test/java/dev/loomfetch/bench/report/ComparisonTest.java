package dev.loomfetch.bench.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.bench.harness.Ratio;
import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.harness.Row;
import dev.loomfetch.bench.report.Comparison.Verdict;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ComparisonTest {
  static Results results(Row... rows) {
    return new Results("suite", "command", "machine", List.of(rows));
  }

  static Row timed(String workload, String subject, double nanos, double bytes) {
    return Row.of(workload, subject).add(Row.NANOS, nanos).add(Row.BYTES, bytes);
  }

  static Row rated(String subject, double rate) {
    return Row.of("get-1k@64", subject).add(Row.RATE, rate);
  }

  private static Row ours(double nanos, double bytes) {
    return timed("resilient", "loomfetch", nanos, bytes);
  }

  private static Verdict verdict(Supplier<Row> before, Supplier<Row> now) {
    Comparison comparison = new Comparison();
    do {
      comparison.add(before.get(), now.get());
    } while (comparison.verdict() == Verdict.UNDECIDED);
    return comparison.verdict();
  }

  @ParameterizedTest
  @CsvSource({
    "200, 500, HELD",
    "100, 100, HELD",
    "228, 500, HELD",
    "232, 500, REGRESSED",
    "200, 580, HELD",
    "200, 590, REGRESSED"
  })
  void judgesTimeAndBytes(double nanos, double bytes, Verdict expected) {
    assertThat(verdict(() -> ours(200, 500), () -> ours(nanos, bytes))).isEqualTo(expected);
  }

  @Test
  void tellsAThirdSlowerFromJvmsThatDifferByChance() {
    Random luck = new Random(1);
    Supplier<Row> same = () -> ours(200 * Math.exp(luck.nextGaussian(0, 0.05)), 500);
    Supplier<Row> slower = () -> ours(260 * Math.exp(luck.nextGaussian(0, 0.05)), 500);
    assertThat(IntStream.range(0, 200).mapToObj(i -> verdict(same, same)))
        .containsOnly(Verdict.HELD);
    assertThat(IntStream.range(0, 200).mapToObj(i -> verdict(same, slower)))
        .containsOnly(Verdict.REGRESSED);
  }

  @Test
  void aMachineThatChangesItsSpeedCancelsOut() {
    Row fast = Row.of("get-1k@64", "loomfetch-jdk");
    Row slow = Row.of("get-1k@64", "jdk");
    for (double machine : new double[] {100, 300, 120, 280, 100, 310, 90, 200, 150, 250}) {
      fast.add(Row.RATE, 12 * machine);
      slow.add(Row.RATE, 10 * machine);
    }
    fast.add(Row.RATE, 1);
    slow.add(Row.RATE, 1000);
    assertThat(Ratio.speed(fast, slow)).isEqualTo(new Ratio(1.2, 1.2, 1.2));
  }

  @Test
  void anErrorOrAStandstillIsARegression() {
    Supplier<Row> before = () -> rated("loomfetch-jdk", 20);
    assertThat(verdict(before, () -> rated("loomfetch-jdk", 20).add(Row.ERRORS, 1)))
        .isEqualTo(Verdict.REGRESSED);
    assertThat(verdict(before, () -> rated("loomfetch-jdk", 0))).isEqualTo(Verdict.REGRESSED);
  }

  @ParameterizedTest
  @CsvSource({
    "--plnat=1, --plnat",
    "--plant, needs a value",
    "stray, stray",
    "--rows=x, matches none"
  })
  void aBadOptionIsNamed(String option, String message) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Compare.main(new String[] {option}))
        .withMessageContaining(message);
  }
}
