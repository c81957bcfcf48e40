package dev.loomfetch.bench.transfer;

import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Options;
import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/**
 * Has each transport download a file and upload it again, in a JVM with a 64 MiB heap. For
 * comparison, curl downloads it to the same disk.
 */
public final class Transfer {
  private static final String USAGE =
      "--subjects=REGEX --mib=N --rounds=N --jvm=OPTIONS --out=FOLDER --smoke";
  private static final List<String> SUBJECTS =
      List.of("loomfetch-apache", "curl", "loomfetch-jetty", "loomfetch-jdk");
  private static final int MIB = 1 << 20;

  private Transfer() {}

  /** Moves 2 GiB each way unless {@code --mib} says otherwise, and fails on any wrong byte. */
  public static void main(String[] args) throws IOException, InterruptedException {
    Options options = Options.parse(args, USAGE);
    int mib = options.count("mib", options.has("smoke") ? 80 : 2048);
    List<String> jvm = new ArrayList<>(List.of("-Xmx64m"));
    jvm.addAll(options.jvm());
    Results results = Results.begin("transfer", args);
    Path folder = Files.createTempDirectory("loomfetch-transfer");
    try (ScriptedServer server =
        ScriptedServer.builder()
            .recording(false)
            .streamBodies()
            .start(exchange -> serve(exchange, mib))) {
      List<String> subjects = options.filter("subjects", SUBJECTS);
      for (int round = 0; round < options.count("rounds", options.has("smoke") ? 1 : 3); round++) {
        for (String subject : ChildJvm.inTurn(subjects, round)) {
          ChildJvm.run(
                  TransferRun.class,
                  jvm,
                  Duration.ofMinutes(20),
                  subject,
                  server.url(),
                  folder,
                  mib)
              .forEach(results::add);
        }
      }
    } finally {
      try (Stream<Path> files = Files.walk(folder)) {
        for (Path file : files.toList().reversed()) {
          Files.delete(file);
        }
      }
    }
    results.finish(options.out("transfer"));
  }

  private static void serve(Exchange exchange, int mib) throws IOException {
    byte[] block = firstBlock();
    if (exchange.request().method().equals("GET")) {
      exchange.head(200, "Content-Length", Long.toString((long) mib * MIB));
      for (int i = 0; i < mib; i++) {
        exchange.write(numbered(block, i));
      }
    } else {
      exchange.reply(isContent(exchange.bodyStream(), mib) ? 204 : 422);
    }
  }

  /** Returns whether {@code in} holds exactly the bytes that the server sends. */
  static boolean isContent(InputStream in, int mib) throws IOException {
    byte[] expected = firstBlock();
    byte[] actual = new byte[MIB];
    for (int i = 0; i < mib; i++) {
      if (in.readNBytes(actual, 0, MIB) < MIB || !Arrays.equals(actual, numbered(expected, i))) {
        return false;
      }
    }
    return in.read() < 0;
  }

  private static byte[] firstBlock() {
    byte[] block = new byte[MIB];
    new Random(1).nextBytes(block);
    return block;
  }

  private static byte[] numbered(byte[] block, int number) {
    return ByteBuffer.wrap(block).putInt(0, number).array();
  }
}
