package dev.loomfetch.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.stream.Stream;
import redis.clients.jedis.Jedis;

/** A real {@code redis-server} on a free loopback port. */
final class RedisServer implements AutoCloseable {
  static final String HOST = "127.0.0.1";

  private final Path folder;
  private int port;
  private Process process;

  /** Skips the test if Redis is not installed, and fails it if the environment has CI=true. */
  RedisServer(Path folder) throws IOException {
    boolean installed =
        Stream.of(System.getenv("PATH").split(File.pathSeparator, -1))
            .anyMatch(dir -> Files.isExecutable(Path.of(dir, "redis-server")));
    if ("true".equals(System.getenv("CI"))) {
      assertThat(installed).as("redis-server is on the PATH, as it must be in CI").isTrue();
    }
    assumeTrue(installed, "redis-server is not on the PATH");
    this.folder = folder;
    // Another process may take the port between its release here and Redis's start.
    for (int tries = 0; tries < 5; tries++) {
      try (ServerSocket free = new ServerSocket(0, 1, loopback())) {
        port = free.getLocalPort();
      }
      if (start()) {
        return;
      }
    }
    throw new IOException("redis-server did not start: " + log());
  }

  static InetAddress loopback() throws IOException {
    return InetAddress.getByAddress(new byte[] {127, 0, 0, 1});
  }

  static void until(String what, BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - start > TimeUnit.SECONDS.toNanos(30)) {
        throw new AssertionError("Never happened: " + what);
      }
      LockSupport.parkNanos(5_000_000);
    }
  }

  /** Starts from the last snapshot, if there is one, and returns whether Redis is ready. */
  boolean start() throws IOException {
    process =
        new ProcessBuilder(
                "redis-server",
                "--bind",
                HOST,
                "--port",
                Integer.toString(port),
                "--save",
                "",
                "--dir",
                folder.toString())
            .redirectErrorStream(true)
            .redirectOutput(folder.resolve("log").toFile())
            .start();
    try {
      until(
          "Redis is ready",
          () -> !process.isAlive() || log().contains("eady to accept connections"));
    } catch (AssertionError e) {
      close();
      throw e;
    }
    return process.isAlive();
  }

  private String log() {
    try {
      return Files.readString(folder.resolve("log"), ISO_8859_1);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  int port() {
    return port;
  }

  String url() {
    return "redis://" + HOST + ":" + port;
  }

  <T> T ask(Function<Jedis, T> command) {
    try (Jedis admin = new Jedis(HOST, port, 30_000)) {
      return command.apply(admin);
    }
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
