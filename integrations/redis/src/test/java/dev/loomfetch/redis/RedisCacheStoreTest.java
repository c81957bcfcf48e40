package dev.loomfetch.redis;

import static dev.loomfetch.conformance.server.Await.until;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.daemon.Daemon;
import dev.loomfetch.plugin.Cache;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.RedisClient;
import redis.clients.jedis.RedisClusterClient;
import redis.clients.jedis.args.ClientPauseMode;

@Tag("slow")
class RedisCacheStoreTest {
  private static final Duration HOUR = Duration.ofHours(1);
  private static final Duration PATIENT = Duration.ofSeconds(20);

  private final AtomicInteger version = new AtomicInteger();
  private final Deque<AutoCloseable> open = new ArrayDeque<>();
  private RedisServer redis;
  private String origin;

  @BeforeEach
  void start(@TempDir Path folder) throws IOException {
    redis = closing(new RedisServer(folder));
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          int now =
              exchange.getRequestMethod().equals("GET") ? version.get() : version.incrementAndGet();
          byte[] body = ("v" + now).getBytes(UTF_8);
          exchange.sendResponseHeaders(200, body.length);
          try (OutputStream out = exchange.getResponseBody()) {
            out.write(body);
          }
        });
    server.start();
    open.push(() -> server.stop(0));
    origin = "http://" + RedisServer.HOST + ":" + server.getAddress().getPort();
  }

  @AfterEach
  void stop() throws Exception {
    while (!open.isEmpty()) {
      open.pop().close();
    }
  }

  private <T extends AutoCloseable> T closing(T resource) {
    open.push(resource);
    return resource;
  }

  private Cache cache(RedisCacheStore store, Duration storeTimeout) {
    return Cache.builder().ttl(HOUR).store(store).storeTimeout(storeTimeout).build();
  }

  private FetchClient process(Cache cache) {
    return closing(FetchClient.builder().baseUrl(origin).plugin(cache).build());
  }

  private FetchClient process() {
    return process(cache(RedisCacheStore.of(redis.url()), PATIENT));
  }

  private static boolean isHit(FetchClient client, String path) {
    return client.get(path).send().source() == Response.Source.FRESH_CACHE;
  }

  private Set<String> keys() {
    return redis.ask(admin -> admin.keys("*"));
  }

  @Test
  void aFleetSharesEntriesAndAWriteInvalidatesForAll() {
    FetchClient one = process();
    FetchClient other = process();
    assertThat(isHit(one, "/users")).isFalse();
    assertThat(isHit(one, "/teams")).isFalse();
    assertThat(isHit(other, "/users")).isTrue();
    assertThat(other.get("/users").bearerAuth("ann").send().source())
        .isEqualTo(Response.Source.NETWORK);
    other.put("/users/7").send();
    assertThat(one.get("/users").text()).isEqualTo("v1");
    assertThat(isHit(one, "/teams")).isTrue();
  }

  @Test
  void everyKeyHasThePrefixAndRedisExpiresIt() {
    FetchClient client = process();
    client.get("/long").send();
    assertThat(keys())
        .isNotEmpty()
        .allSatisfy(
            key -> {
              assertThat(key).startsWith("loomfetch:");
              long left = redis.ask(admin -> admin.pttl(key));
              assertThat(left).isBetween(HOUR.toMillis() / 2, HOUR.toMillis() * 2);
            });
    client.get("/short").attribute(Cache.TTL, Duration.ofMillis(50)).send();
    until(
        "Redis expires the entry",
        () -> redis.ask(admin -> admin.info("stats").lines().anyMatch("expired_keys:1"::equals)));
    assertThat(keys()).filteredOn(key -> key.contains(":e:")).hasSize(1);
  }

  @Test
  void putAllIfAbsentKeepsValuesAndOnlyLengthensTheirLives() throws IOException {
    RedisCacheStore store = closing(RedisCacheStore.of(redis.url()));
    byte[] first = {0, -1};
    byte[] second = {2};
    store.put("short", first, Duration.ofMinutes(5));
    store.put("long", first, HOUR.multipliedBy(10));
    assertThat(store.putAllIfAbsent(List.of("short", "new", "long"), second, HOUR))
        .containsExactly(first, second, first);
    assertThat(redis.<Long>ask(admin -> admin.ttl("loomfetch:short"))).isBetween(1_800L, 3_600L);
    assertThat(redis.<Long>ask(admin -> admin.ttl("loomfetch:long"))).isGreaterThan(3_600L);
    store.removeAll(List.of("long", "unknown"));
    assertThat(store.getAll(List.of("long", "new"))).containsExactly(null, second);
  }

  @Test
  void clearTouchesOnlyItsPrefixEvenOneThatLooksLikeAPattern() {
    redis.ask(admin -> admin.mset("ab:session", "1", "other", "2"));
    Cache cache = cache(RedisCacheStore.builder(redis.url()).prefix("[a]*:").build(), PATIENT);
    FetchClient neighbour = process();
    neighbour.get("/a").send();
    Set<String> others = keys();
    assertThat(isHit(process(cache), "/a")).isFalse();
    redis.ask(
        admin ->
            admin.mset(
                IntStream.range(0, 6_000).mapToObj(i -> "[a]*:" + i).toArray(String[]::new)));
    cache.clear();
    assertThat(keys()).isEqualTo(others);
    assertThat(isHit(neighbour, "/a")).isTrue();
  }

  @Test
  void whileRedisIsPausedCallsKeepTheirDeadlineAndNoInvalidatedEntryReturns() {
    Cache cache = cache(RedisCacheStore.of(redis.url()), Duration.ofMillis(300));
    FetchClient client = process(cache);
    until("it is cached", () -> isHit(client, "/a"));
    long failures = cache.stats().storeFailures();
    // A pause of writes can be lifted again; it holds every script, and so every miss.
    redis.ask(admin -> admin.clientPause(HOUR.toMillis(), ClientPauseMode.WRITE));
    assertThat(client.put("/a").timeout("10s").text()).isEqualTo("v1");
    assertThat(client.get("/a").timeout("10s").text()).isEqualTo("v1");
    assertThat(cache.stats().storeFailures()).isGreaterThan(failures);
    redis.ask(admin -> admin.clientUnpause());
    until(
        "it is cached again",
        () -> {
          Response reply = client.get("/a").send();
          assertThat(reply.text()).isEqualTo("v1");
          return reply.source() == Response.Source.FRESH_CACHE;
        });
    assertThat(process().get("/a").text()).isEqualTo("v1");
  }

  @Test
  void aReadGoesToTheOriginInTimeWhenRedisAnswersNothing() {
    FetchClient client = process(cache(RedisCacheStore.of(redis.url()), HOUR));
    client.get("/a").send();
    redis.ask(admin -> admin.clientPause(HOUR.toMillis(), ClientPauseMode.ALL));
    assertThat(client.get("/a").timeout("3s").send().source()).isEqualTo(Response.Source.NETWORK);
  }

  @Test
  void whileRedisIsDownCallsGoOnAndItsSnapshotBringsNothingBack() throws IOException {
    FetchClient client = process();
    client.get("/before").send();
    client.get("/during").send();
    redis.ask(admin -> admin.save());
    Set<String> saved = keys();
    client.put("/before").send();
    redis.close();
    assertThat(client.put("/during").text()).isEqualTo("v2");
    assertThat(client.get("/during").text()).isEqualTo("v2");
    FetchClient startedDuringTheOutage = process();
    assertThat(startedDuringTheOutage.get("/before").text()).isEqualTo("v2");

    redis.restart();
    assertThat(keys()).containsAll(saved.stream().filter(key -> key.contains(":e:")).toList());
    for (FetchClient reader : List.of(process(), client, startedDuringTheOutage)) {
      until("Redis is used again", () -> isHit(reader, "/probe"));
      assertThat(reader.get("/before").text()).isEqualTo("v2");
      assertThat(reader.get("/during").text()).isEqualTo("v2");
    }
  }

  @Test
  void theUrlGivesUserPasswordAndDatabaseAndInfoMayBeDenied() {
    redis.ask(
        admin ->
            admin.aclSetUser(
                "app",
                "on",
                ">p@ss",
                "~loomfetch:*",
                "+select",
                "+mget",
                "+get",
                "+set",
                "+unlink",
                "+pttl",
                "+pexpire",
                "+scan",
                "+eval"));
    String address = "@" + RedisServer.HOST + ":" + redis.port() + "/3\n";
    FetchClient client =
        process(cache(RedisCacheStore.of("redis://app:p%40ss" + address), PATIENT));
    client.get("/a").send();
    assertThat(isHit(client, "/a")).isTrue();
    assertThat(redis.<String>ask(admin -> admin.info("keyspace")))
        .contains("db3:")
        .doesNotContain("db0:");

    RedisCacheStore refused = closing(RedisCacheStore.of("redis://app:hunter2" + address));
    assertThatThrownBy(() -> refused.getAll(List.of("a")))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("WRONGPASS")
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void afterAFailoverWritersAndReadersLeaveTheOldPrimary(@TempDir Path folder) throws IOException {
    RedisServer successor = closing(new RedisServer(folder));
    MovingAddress address = closing(new MovingAddress(redis.port()));
    String url = "redis://under_score.test:" + address.port();
    RedisClient own = closing(RedisClient.create(RedisServer.HOST, address.port()));
    FetchClient writer = process(cache(RedisCacheStore.of(url), PATIENT));
    List<FetchClient> readers =
        List.of(
            process(cache(RedisCacheStore.of(url), PATIENT)),
            process(cache(RedisCacheStore.builder(own).build(), PATIENT)));
    writer.get("/a").send();
    assertThat(readers).allMatch(reader -> isHit(reader, "/a"));

    // The old primary keeps its data and its connections, and hears of no later write.
    DeadPort nowhere = closing(DeadPort.refusing());
    redis.ask(admin -> admin.replicaof(RedisServer.HOST, nowhere.address().getPort()));
    address.moveTo(successor.port());
    FetchClient newcomer = process(cache(RedisCacheStore.of(url), PATIENT));
    newcomer.get("/a").send();
    writer.put("/a").send();

    until("the invalidation reaches the new primary", () -> newcomer.get("/a").text().equals("v1"));
    for (FetchClient reader : readers) {
      until("the reader moves", () -> reader.get("/a").text().equals("v1") && isHit(reader, "/a"));
    }
  }

  @Test
  void aFullRedisGoesOnServingHitsAndTakingInvalidations() throws IOException {
    RedisCacheStore store = RedisCacheStore.of(redis.url());
    Cache cache = cache(store, PATIENT);
    FetchClient client = process(cache);
    client.get("/a").send();
    store.put("replaced", new byte[] {1}, HOUR);
    redis.ask(admin -> admin.configSet("maxmemory", "1"));
    Set<String> before = keys();

    for (int i = 0; i < 5; i++) {
      assertThat(isHit(client, "/miss/" + i)).isFalse();
      assertThat(isHit(client, "/a")).isTrue();
    }
    assertThat(keys()).isEqualTo(before);
    store.put("replaced", new byte[] {2}, HOUR);
    assertThat(store.getAll(List.of("replaced"))).containsOnlyNulls();
    client.put("/a").send();
    assertThat(client.get("/a").text()).isEqualTo("v1");
    assertThat(cache.stats().storeFailures()).isZero();
  }

  @Test
  void overTlsTheCertificateMustBeForTheHost() throws Exception {
    Authority authority = Authority.create();
    MovingAddress tls =
        closing(
            new MovingAddress(
                redis.port(),
                authority.serverFor("origin.test").sslContext().getServerSocketFactory()));
    SSLContext usual = SSLContext.getDefault();
    SSLContext.setDefault(authority.sslContext());
    open.push(() -> SSLContext.setDefault(usual));

    RedisCacheStore right = closing(RedisCacheStore.of("rediss://origin.test:" + tls.port()));
    RedisCacheStore wrong = closing(RedisCacheStore.of("rediss://other.test:" + tls.port()));

    assertThat(right.getAll(List.of("a"))).containsOnlyNulls();
    assertThatThrownBy(() -> wrong.getAll(List.of("a")))
        .isInstanceOf(IOException.class)
        .hasStackTraceContaining("other.test found");
  }

  @Test
  void aClusterNeedsAHashTagInThePrefix(@TempDir Path folder) throws IOException {
    RedisServer node =
        closing(
            new RedisServer(
                folder,
                "--cluster-enabled",
                "yes",
                "--cluster-announce-ip",
                RedisServer.HOST,
                "--cluster-port",
                "" + Daemon.freePort()));
    node.ask(admin -> admin.clusterAddSlotsRange(0, 16_383));
    until(
        "the cluster is up",
        () -> node.ask(admin -> admin.clusterInfo().contains("cluster_state:ok")));
    RedisClusterClient cluster =
        closing(RedisClusterClient.create(new HostAndPort(RedisServer.HOST, node.port())));
    FetchClient client =
        process(cache(RedisCacheStore.builder(cluster).prefix("{billing}:").build(), PATIENT));

    client.get("/a").send();
    assertThat(isHit(client, "/a")).isTrue();
    RedisCacheStore untagged = RedisCacheStore.builder(cluster).build();
    assertThatThrownBy(() -> untagged.putAllIfAbsent(List.of("a", "b"), new byte[1], HOUR))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("slot");
  }

  @Test
  void yourOwnClientWorksAndStaysOpen() {
    RedisClient own = closing(RedisClient.create(RedisServer.HOST, redis.port()));
    FetchClient client = process(cache(RedisCacheStore.builder(own).build(), PATIENT));
    client.get("/a").send();
    assertThat(isHit(client, "/a")).isTrue();
    client.close();
    assertThat(own.ping()).isEqualTo("PONG");
  }

  @Test
  void losingAnyKeysAsInAnEvictionBringsNoInvalidatedEntryBack() {
    FetchClient client = process();
    client.get("/a").send();
    int count = keys().size();
    assertThat(count).isBetween(2, 6);

    // Each bit of the number says whether one key is lost.
    for (int lost = 1; lost < 1 << count; lost++) {
      redis.ask(admin -> admin.flushAll());
      client.get("/a").send();
      List<String> stored = keys().stream().sorted().toList();
      String written = client.put("/a").text();
      for (int i = 0; i < count; i++) {
        String key = stored.get(i);
        if ((lost >> i & 1) == 1) {
          redis.ask(admin -> admin.del(key));
        }
      }
      assertThat(client.get("/a").text()).isEqualTo(written);
    }
  }
}
