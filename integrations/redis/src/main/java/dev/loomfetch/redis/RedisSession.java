package dev.loomfetch.redis;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.commands.JedisBinaryCommands;

/** A way to send commands to one server, and the tag of that server's current run. */
final class RedisSession {
  static final int TAG_BYTES = 8;

  /** A restart breaks the connection. The age limit is for a demotion, and for a proxy. */
  private static final long TAG_TRUSTED_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  /**
   * A script, so that its key sends it to the node that has the data, and INFO may be denied. The
   * UNLINK, of a key that holds nothing, fails with READONLY on a primary that has become a
   * replica. A process that only reads would otherwise go on with a server that gets no more
   * invalidations.
   */
  private static final byte[] RUN_TAG =
      """
      redis.call('UNLINK', KEYS[1])
      local info = redis.pcall('INFO', 'server')
      return type(info) == 'string' and string.match(info, 'run_id:(........)') or '00000000'
      """
          .getBytes(US_ASCII);

  final JedisBinaryCommands commands;
  private volatile @Nullable RunTag runTag;

  RedisSession(JedisBinaryCommands commands) {
    this.commands = commands;
  }

  /** Returns the start of the server's run id. {@code unusedKey} is any key under the prefix. */
  byte[] tag(byte[] unusedKey) {
    RunTag known = runTag;
    long now = System.nanoTime();
    if (known == null || now - known.askedNanos > TAG_TRUSTED_NANOS) {
      known = new RunTag((byte[]) commands.eval(RUN_TAG, List.of(unusedKey), List.of()), now);
      runTag = known;
    }
    return known.bytes;
  }

  void forgetTag() {
    runTag = null;
  }

  private static final class RunTag {
    final byte[] bytes;
    final long askedNanos;

    RunTag(byte[] bytes, long askedNanos) {
      this.bytes = bytes;
      this.askedNanos = askedNanos;
    }
  }
}
