/** A cache store that a fleet shares through Redis. */
@SuppressWarnings("requires-transitive-automatic") // Jedis names its module but has no descriptor.
module dev.loomfetch.redis {
  requires transitive dev.loomfetch;
  requires transitive redis.clients.jedis;
  // Jedis needs these and, as an automatic module, cannot ask.
  requires com.google.gson;
  requires org.apache.commons.pool2;
  requires org.json;
  requires org.slf4j;

  exports dev.loomfetch.redis;
}
