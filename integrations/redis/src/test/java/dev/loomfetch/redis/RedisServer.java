package dev.loomfetch.redis;

import dev.loomfetch.daemon.Daemon;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import redis.clients.jedis.Jedis;

/** A real {@code redis-server} on a free loopback port. */
final class RedisServer implements AutoCloseable {
  static final String HOST = "127.0.0.1";

  private static final String READY = "eady to accept connections";

  private final Path folder;
  private final String program;
  private final List<String> options;
  private int port;
  private Daemon daemon;

  /** Skips the test if Redis is not installed, and fails it if the environment has CI=true. */
  RedisServer(Path folder, String... options) throws IOException {
    this.options = List.of(options);
    this.folder = folder;
    program = Daemon.require(Daemon.installed("redis-server").stream().findFirst(), "redis-server");
    daemon =
        Daemon.start(
            folder,
            READY,
            () -> {
              port = Daemon.freePort();
              return command();
            });
  }

  /** Starts again on the same port, from the last snapshot if there is one. */
  void restart() throws IOException {
    daemon = Daemon.start(folder, READY, this::command);
  }

  private List<String> command() {
    return Stream.concat(
            Stream.of(
                program,
                "--bind",
                HOST,
                "--port",
                "" + port,
                "--save",
                "",
                "--dir",
                folder.toString()),
            options.stream())
        .toList();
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
    daemon.close();
  }
}
