package dev.loomfetch.limits;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Runs a class in a JVM of its own, which dies at the first lack of memory or at a time cap. */
public final class SmallJvm {
  private static final Duration CAP = Duration.ofSeconds(100);

  private SmallJvm() {}

  /** Returns what the class printed, and fails unless it ended well. */
  public static String run(Path folder, List<String> options, Class<?> main, String... arguments)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-XX:+UseSerialGC", "-XX:+ExitOnOutOfMemoryError"));
    String hosts = System.getProperty("jdk.net.hosts.file");
    if (hosts != null) {
      command.add("-Djdk.net.hosts.file=" + hosts);
    }
    command.addAll(options);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    command.addAll(List.of(arguments));
    Path output = Files.createTempFile(folder, "jvm", ".txt");
    Process jvm =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      boolean ended = jvm.waitFor(CAP.toSeconds(), TimeUnit.SECONDS);
      String printed = Files.readString(output, ISO_8859_1);
      assertThat(ended).as("ended within the cap, having printed:%n%s", printed).isTrue();
      assertThat(jvm.exitValue()).as("exit status, having printed:%n%s", printed).isZero();
      return printed;
    } finally {
      jvm.destroyForcibly();
    }
  }
}
