package dev.loomfetch.daemon;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assumptions.abort;

import dev.loomfetch.conformance.server.Await;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** A server that somebody else wrote, running from a folder of its own until it is closed. */
public final class Daemon implements AutoCloseable {
  private static final List<String> USUAL_FOLDERS =
      List.of("/usr/bin", "/usr/sbin", "/usr/local/bin", "/usr/local/sbin", "/opt/homebrew/bin");

  private final Process process;
  private final Path log;
  private final Thread stopAtExit = new Thread(this::stop);

  private Daemon(Process process, Path log) {
    this.process = process;
    this.log = log;
    Runtime.getRuntime().addShutdownHook(stopAtExit);
  }

  /** Writes a server's configuration, for ports that are free now, and returns its command. */
  public interface Launch {
    /** Runs before each try to start the server. */
    List<String> prepare() throws IOException;
  }

  /**
   * Starts a server and waits for the line that it logs once it holds its ports, so that nothing is
   * ever sent to another program that took one of them first. In that case it starts again.
   */
  public static Daemon start(Path folder, String readyLine, Launch launch) throws IOException {
    for (int tries = 1; ; tries++) {
      Path log = Files.createTempFile(folder, "server", ".log");
      Daemon daemon =
          new Daemon(
              new ProcessBuilder(launch.prepare())
                  .directory(folder.toFile())
                  .redirectErrorStream(true)
                  .redirectOutput(log.toFile())
                  .start(),
              log);
      Await.within(
          Duration.ofSeconds(60),
          () -> daemon.log().contains(readyLine) || !daemon.process.isAlive());
      if (daemon.log().contains(readyLine)) {
        return daemon;
      }
      daemon.close();
      if (tries == 3 || !daemon.log().contains("in use")) {
        throw new AssertionError("The server did not start:\n" + daemon.log());
      }
    }
  }

  /** Returns each installed program of this name, on the path or where a package would put it. */
  public static List<String> installed(String program) {
    String path = System.getenv().getOrDefault("PATH", "");
    return Stream.concat(USUAL_FOLDERS.stream(), Stream.of(path.split(File.pathSeparator, -1)))
        .map(folder -> new File(folder, program))
        .filter(File::canExecute)
        .map(File::getPath)
        .distinct()
        .toList();
  }

  /** Skips the test on a user's machine, and fails it in CI, if {@code found} is empty. */
  public static String require(Optional<String> found, String packages) {
    String advice = "A server is missing. On Debian or Ubuntu: apt-get install " + packages;
    if (found.isEmpty() && "true".equalsIgnoreCase(System.getenv("CI"))) {
      throw new AssertionError(advice);
    } else if (found.isEmpty()) {
      System.err.println("Skipped. " + advice);
      abort(advice);
    }
    return found.orElseThrow();
  }

  /** Runs a command to its end, and returns whether it exists and its status is 0. */
  public static boolean succeeds(String... command) {
    try {
      return new ProcessBuilder(command)
              .redirectErrorStream(true)
              .redirectOutput(ProcessBuilder.Redirect.DISCARD)
              .start()
              .onExit()
              .join()
              .exitValue()
          == 0;
    } catch (IOException e) {
      return false;
    }
  }

  /** Returns a loopback port that is free now. */
  public static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }

  /** Returns how many child processes the server has. */
  public long workers() {
    return process.children().count();
  }

  /** Returns all that the server has printed. */
  public String log() {
    return read(log);
  }

  /** Returns the text of a file that a server wrote. */
  public static String read(Path file) {
    try {
      return Files.readString(file, ISO_8859_1);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void stop() {
    List<ProcessHandle> workers = process.descendants().toList();
    process.destroyForcibly().onExit().join();
    workers.forEach(ProcessHandle::destroyForcibly);
  }

  @Override
  public void close() {
    stop();
    Runtime.getRuntime().removeShutdownHook(stopAtExit);
  }
}
