/** A cache store that a fleet shares through Redis. */
module dev.loomfetch.redis {
  requires transitive dev.loomfetch;
  requires transitive redis.clients.jedis;
  requires org.apache.commons.pool2;

  exports dev.loomfetch.redis;
}
