package dev.loomfetch.bench.report;

import static dev.loomfetch.bench.report.ComparisonTest.rated;
import static dev.loomfetch.bench.report.ComparisonTest.results;
import static dev.loomfetch.bench.report.ComparisonTest.timed;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.bench.harness.Row;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReportTest {
  @Test
  void drawsThePageFromTheResults(@TempDir Path folder) throws Exception {
    results(timed("resilient", "loomfetch", 500, 600), timed("resilient", "failsafe", 3000, 1500))
        .write(folder.resolve("hot-path.json"));
    results(rated("loomfetch-apache", 39_000), rated("apache", 30_000), rated("socket", 60_000))
        .write(folder.resolve("wire.json"));
    results().write(folder.resolve("footprint.json"));
    results(Row.of("upload", "loomfetch-jdk").add("mibPerSecond", 700))
        .write(folder.resolve("transfer.json"));
    Path page =
        Files.copy(Path.of("..", "docs", "performance.md"), folder.resolve("performance.md"));
    String[] args = {
      "--accept", "--results=" + folder, "--baseline=" + folder.resolve("kept"), "--docs=" + folder
    };

    Report.main(args);
    String first = Files.readString(page);
    Report.main(args);

    assertThat(Files.readString(page))
        .isEqualTo(first)
        .contains("failsafe | 6.00× | 5.00×, met | 10.00×, **missed** |")
        .contains("| 600 B | 700 B, met | 400 B, **missed** |")
        .contains("the fastest peer, apache | 1.30× | 1.40×, **missed** |")
        .contains("| `upload` | loomfetch-jdk | 700 |");
    File chart = folder.resolve("performance.svg").toFile();
    assertThat(
            DocumentBuilderFactory.newInstance()
                .newDocumentBuilder()
                .parse(chart)
                .getDocumentElement()
                .getTextContent())
        .contains("loomfetch-apache", "39,000");
  }

  @Test
  void keepsWhatStandsOutsideTheMarkers() {
    assertThat(Report.replace("a<!-- x -->old<!-- /x -->b", "x", "new\n"))
        .isEqualTo("a<!-- x -->\n\nnew\n\n<!-- /x -->b");
    assertThatThrownBy(() -> Report.replace("a<!-- x -->", "x", ""))
        .hasMessageContaining("markers");
  }
}
