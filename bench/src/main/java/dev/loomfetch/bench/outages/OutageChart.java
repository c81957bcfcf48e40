package dev.loomfetch.bench.outages;

import dev.loomfetch.bench.outages.Outages.Match;
import dev.loomfetch.bench.outages.ScenarioRun.Score;
import java.util.List;
import java.util.Locale;

/** An SVG with two bars for each scenario, in a column for failures and one for latency. */
final class OutageChart {
  private static final String OURS = "#2f81d6";
  private static final String THEIRS = "#c2c8d0";
  private static final int FAILURES_LEFT = 250;
  private static final int LATENCY_LEFT = 520;
  private static final int LONGEST_BAR = 190;
  private static final int TOP = 60;
  private static final int ROW = 36;

  private final StringBuilder body = new StringBuilder();

  private OutageChart() {}

  static String svg(List<Match> matches) {
    OutageChart chart = new OutageChart();
    chart.draw(
        "<rect x='12' y='12' width='12' height='12' fill='%s'/><text x='30' y='23'>Loomfetch</text>",
        OURS);
    chart.draw(
        "<rect x='112' y='12' width='12' height='12' fill='%s'/><text x='130' y='23'>Dialogue 3.78</text>",
        THEIRS);
    chart.draw("<text x='%d' y='48' font-weight='bold'>Calls that failed</text>", FAILURES_LEFT);
    chart.draw(
        "<text x='%d' y='48' font-weight='bold'>Mean latency, each row to its own scale</text>",
        LATENCY_LEFT);
    double mostFailed =
        matches.stream()
            .mapToDouble(match -> 100 - Math.min(match.ours().percent(), match.theirs().percent()))
            .reduce(1, Math::max);
    int y = TOP;
    for (Match match : matches) {
      double slowest = Math.max(match.ours().meanMillis(), match.theirs().meanMillis());
      chart.draw(
          "<text x='%d' y='%d' text-anchor='end'>%s</text>",
          FAILURES_LEFT - 10, y + 18, match.scenario());
      chart.bars(match.ours(), y, OURS, mostFailed, slowest);
      chart.bars(match.theirs(), y + 14, THEIRS, mostFailed, slowest);
      y += ROW;
    }
    return "<svg xmlns='http://www.w3.org/2000/svg' width='810' height='%d' font-family='sans-serif' font-size='12' fill='#1f2328'>\n<rect width='100%%' height='100%%' fill='#fff'/>\n%s</svg>\n"
        .formatted(y + 4, chart.body);
  }

  private void bars(Score score, int y, String colour, double mostFailed, double slowest) {
    double failed = 100 - score.percent();
    bar(
        FAILURES_LEFT,
        y,
        failed / mostFailed,
        colour,
        String.format(Locale.ROOT, "%.1f%%", failed));
    bar(
        LATENCY_LEFT,
        y,
        score.meanMillis() / slowest,
        colour,
        String.format(Locale.ROOT, "%,.0f ms", score.meanMillis()));
  }

  private void bar(int x, int y, double share, String colour, String label) {
    double width = share * LONGEST_BAR;
    draw(
        "<rect x='%d' y='%d' width='%.1f' height='12' fill='%s'/>",
        x, y, Math.max(1, width), colour);
    draw("<text x='%.1f' y='%d'>%s</text>", x + width + 6, y + 11, label);
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private void draw(String element, Object... values) {
    body.append(String.format(Locale.ROOT, element, values)).append('\n');
  }
}
