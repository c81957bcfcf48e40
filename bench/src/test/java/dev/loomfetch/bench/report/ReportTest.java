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
    results(rated("loomfetch-apache", 39_000), rated("apache", 30_000), rated("socket", 41_000))
        .write(folder.resolve("wire.json"));
    results().write(folder.resolve("footprint.json"));
    results(Row.of("upload", "loomfetch-jdk").add("mibPerSecond", 700))
        .write(folder.resolve("transfer.json"));
    Path page =
        Files.copy(Path.of("..", "docs", "performance.md"), folder.resolve("performance.md"));
    Path guide = Files.copy(Path.of("README.md"), folder.resolve("README.md"));
    String[] args = {
      "--accept", "--results=" + folder, "--baseline=" + folder.resolve("kept"), "--docs=" + folder
    };

    Report.main(args);
    String first = Files.readString(page);
    Report.main(args);

    assertThat(Files.readString(page))
        .isEqualTo(first)
        .contains("| `resilient` | loomfetch | 6.00× (6.00–6.00) | 500 | 600 |")
        .contains("| `upload` | loomfetch-jdk | 700 |");
    assertThat(Files.readString(guide))
        .contains("failsafe | 6.00× (6.00–6.00) | 10.00×, **missed** |")
        .contains("bytes a call | 600 | 400, **missed** |")
        .contains("speed over socket | 0.95× (0.95–0.95) | 0.92×, met |");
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
