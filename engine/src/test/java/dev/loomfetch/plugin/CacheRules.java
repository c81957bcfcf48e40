package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static dev.loomfetch.plugin.Background.until;
import static dev.loomfetch.plugin.GatedOrigin.BASE;
import static dev.loomfetch.plugin.GatedOrigin.reply;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortedException;
import dev.loomfetch.GuardException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Plugin;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.Response.Source;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.internal.WallClock;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What holds for the cache wherever it keeps its entries. */
abstract class CacheRules {
  static final Duration MINUTE = Duration.ofMinutes(1);

  final GatedOrigin origin = new GatedOrigin();
  final AtomicLong nowMillis = new AtomicLong(1_000_000);
  Cache cache;
  FetchClient client;

  abstract Cache.Builder withBackend(Cache.Builder builder);

  Cache.Builder timed(Cache.Builder builder) {
    return builder.clocks(
        () -> TimeUnit.MILLISECONDS.toNanos(nowMillis.get()),
        new WallClock(() -> Instant.ofEpochMilli(nowMillis.get())));
  }

  void use(Cache.Builder builder, Plugin... others) {
    cache = timed(withBackend(builder)).build();
    client = origin.builder(others).plugin(cache).build();
  }

  @AfterEach
  void close() {
    if (client != null) {
      client.close();
    }
  }

  String get(String path) {
    return client.get(path).text();
  }

  void awaitRefreshes() {
    until("no refresh runs", () -> cache.refreshing() == 0);
  }

  @Test
  void aReplyIsFreshForItsTimeToLiveAndEachCallerOwnsItsBytes() {
    use(Cache.builder());
    Response first = client.get("/a?q=1").send();
    assertThat(first.source()).isEqualTo(Source.NETWORK);
    first.bytes()[0] = 0;
    nowMillis.addAndGet(59_999);
    client.get("/a?q=1").bytes()[0] = 0;
    Response hit = client.get("/a?q=1").send();
    assertThat(hit.text()).isEqualTo("#1");
    assertThat(hit.source()).isEqualTo(Source.FRESH_CACHE);
    assertThat(hit.url().href()).isEqualTo(BASE + "/a?q=1");
    nowMillis.addAndGet(1);
    assertThat(get("/a?q=1")).isEqualTo("#2");
    assertThat(cache.stats())
        .extracting(
            Cache.Stats::hits, Cache.Stats::misses, Cache.Stats::writes, Cache.Stats::hitRate)
        .containsExactly(2L, 2L, 2L, 0.5);
  }

  @Test
  void theTimeToLiveCascades() {
    use(Cache.builder());
    Duration hour = Duration.ofHours(1);
    client.get("/long").attribute(Cache.TTL, hour).send();
    client.get("/short").attribute(Cache.TTL, Duration.ofSeconds(1)).send();
    nowMillis.addAndGet(2_000);
    assertThat(get("/short")).isEqualTo("#3");
    nowMillis.addAndGet(120_000);
    assertThat(client.get("/long").attribute(Cache.TTL, hour).text()).isEqualTo("#1");
    assertThat(get("/long")).isEqualTo("#4");
  }

  @Test
  void oneCallCanBypassOrForceARefresh() {
    use(Cache.builder());
    get("/a");
    assertThat(client.get("/a").attribute(Cache.MODE, Cache.Mode.BYPASS).text()).isEqualTo("#2");
    assertThat(get("/a")).isEqualTo("#1");
    assertThat(client.get("/a").attribute(Cache.MODE, Cache.Mode.REFRESH).text()).isEqualTo("#3");
    assertThat(get("/a")).isEqualTo("#3");
  }

  @ParameterizedTest
  @CsvSource({"404,A,b", "500,A,b", "200,cache-control,'private, No-Store'", "200,Vary,*"})
  void someRepliesAreNeverStored(int status, String header, String value) {
    use(Cache.builder());
    origin.answer = (request, number) -> reply(status, "#" + number, header, value);
    client.get("/a").send();
    assertThat(client.get("/a").send().text()).isEqualTo("#2");
  }

  @Test
  void someRequestsAreNeverAnsweredFromTheCache() {
    use(Cache.builder());
    for (int i = 0; i < 2; i++) {
      client.get("/a").header("Cache-Control", "no-store").send();
      client.get("/a").header("Cache-Control", "no-cache").send();
      client.get("/a").stream().close();
      client.head("/a").send();
    }
    assertThat(origin.count()).isEqualTo(8);
  }

  @Test
  void cookiesAreNotStored() {
    use(Cache.builder());
    origin.answer = (request, number) -> reply(200, "", "Set-Cookie", "id=1", "ETag", "x");
    assertThat(client.get("/a").send().header("Set-Cookie")).isPresent();
    assertThat(client.get("/a").send().headers().toMap()).containsOnlyKeys("ETag");
  }

  @Test
  void usersNeverShareAnEntryEvenUnderACustomKey() {
    use(Cache.builder().key(request -> request.url().path()));
    assertThat(client.get("/me?t=1").bearerAuth("ann").text()).isEqualTo("#1");
    assertThat(client.get("/me?t=1").bearerAuth("bob").text()).isEqualTo("#2");
    assertThat(get("/me?t=1")).isEqualTo("#3");
    client.put("/elsewhere").send();
    assertThat(client.get("/me?t=2").bearerAuth("ann").text()).isEqualTo("#1");
  }

  @Test
  void aCustomKeyThatSpansPathsStillReadsItsWrites() {
    use(Cache.builder().key(request -> "all"));
    get("/a");
    assertThat(get("/b")).isEqualTo("#1");
    client.put("/b").send();
    assertThat(get("/b")).isEqualTo("#3");
  }

  @Test
  void whatTheEnvelopeCheckRejectsIsNeitherKeptNorServed() {
    use(Cache.builder());
    origin.answer = (request, number) -> reply(200, "{\"ok\":" + (number > 2) + "}");
    client.get("/a").envelopeCheck("ok").result(Object.class);
    assertThat(cache.stats().writes()).isZero();
    get("/a");
    assertThat(client.get("/a").envelopeCheck("ok").json(Object.class))
        .isEqualTo(Map.of("ok", true));
  }

  @Test
  void aHitNeverPassesTheCallersSizeLimit() {
    use(Cache.builder());
    get("/a");
    assertThatThrownBy(() -> client.get("/a").maxBodyBytes(1).send())
        .isInstanceOf(GuardException.class);
  }

  @Test
  void staleReadsCauseOneBackgroundRefresh() throws Exception {
    List<String> heard = new CopyOnWriteArrayList<>();
    use(
        Cache.builder()
            .staleWhileRevalidate(MINUTE)
            .onRevalidate(
                event -> heard.add(event.request().url().href() + event.response().text())));
    get("/a?key=secret");
    nowMillis.addAndGet(60_000);
    origin.hold(2);
    for (Future<Response> read : async(20, () -> client.get("/a?key=secret").send())) {
      assertThat(read.get().text()).isEqualTo("#1");
      assertThat(read.get().source()).isEqualTo(Source.STALE_CACHE);
    }
    origin.release(2);
    awaitRefreshes();
    assertThat(heard).containsExactly(BASE + "/a?key=***#2");
    assertThat(get("/a?key=secret")).isEqualTo("#2");
    assertThat(cache.stats().staleHits()).isEqualTo(20);
    nowMillis.addAndGet(120_000);
    assertThat(get("/a?key=secret")).isEqualTo("#3");
  }

  @Test
  void aFailedRefreshKeepsTheEntryAndALaterReadTriesAgain() {
    use(
        Cache.builder()
            .staleWhileRevalidate(MINUTE)
            .onRevalidate(
                event -> {
                  throw new IllegalStateException("expected in this test");
                }));
    origin.answer =
        (request, number) -> {
          if (number == 2) {
            throw new IOException("reset");
          }
          return reply(number == 3 ? 503 : 200, "#" + number);
        };
    get("/a");
    nowMillis.addAndGet(60_000);
    for (int i = 0; i < 3; i++) {
      assertThat(get("/a")).isEqualTo("#1");
      awaitRefreshes();
    }
    assertThat(get("/a")).isEqualTo("#4");
  }

  @Test
  void aRefreshThatSaysNoStoreDropsTheEntry() {
    use(Cache.builder().staleWhileRevalidate(MINUTE));
    get("/a");
    nowMillis.addAndGet(60_000);
    origin.answer = (request, number) -> reply(200, "#" + number, "Cache-Control", "no-store");
    get("/a");
    awaitRefreshes();
    assertThat(get("/a")).isEqualTo("#3");
  }

  @Test
  void closingTheClientStopsARefresh() {
    use(Cache.builder().staleWhileRevalidate(MINUTE));
    get("/a");
    nowMillis.addAndGet(60_000);
    origin.hold(2);
    get("/a");
    origin.awaitCount(2);
    client.close();
    until("the refresh is aborted", () -> origin.aborted.get() == 1);
    awaitRefreshes();
  }

  @Test
  void staleDataStandsInForAFailingOriginWithinItsWindow() {
    use(Cache.builder().staleIfError(MINUTE));
    get("/a");
    nowMillis.addAndGet(60_000);
    origin.answer = (request, number) -> reply(503, "");
    Response stale = client.get("/a").send();
    assertThat(stale.source()).isEqualTo(Source.STALE_CACHE);
    assertThat(stale.suppressed()).singleElement().isInstanceOf(HttpStatusException.class);
    origin.answer =
        (request, number) -> {
          throw new IOException("reset");
        };
    assertThat(get("/a")).isEqualTo("#1");
    nowMillis.addAndGet(60_000);
    assertThatThrownBy(() -> get("/a")).isInstanceOf(NetworkException.class);
    assertThat(cache.stats())
        .extracting(Cache.Stats::staleHits, Cache.Stats::misses)
        .containsExactly(2L, 2L);
  }

  @ParameterizedTest
  @CsvSource({"404,A,b", "410,A,b", "403,A,b", "200,Cache-Control,no-store", "200,Vary,*"})
  void whatTheOriginWithdrewNeverStandsInAgain(int status, String header, String value) {
    use(Cache.builder().staleIfError(MINUTE));
    get("/a");
    nowMillis.addAndGet(60_000);
    origin.answer = (request, number) -> reply(status, "", header, value);
    assertThat(client.get("/a").send().status()).isEqualTo(status);
    origin.answer = (request, number) -> reply(503, "");
    assertThat(client.get("/a").send().status()).isEqualTo(503);
  }

  @Test
  void aBackgroundRefreshThatGetsA404DropsTheEntry() {
    use(Cache.builder().staleWhileRevalidate(MINUTE));
    get("/a");
    nowMillis.addAndGet(60_000);
    origin.answer = (request, number) -> reply(404, "");
    assertThat(get("/a")).isEqualTo("#1");
    awaitRefreshes();
    assertThat(client.get("/a").send().status()).isEqualTo(404);
  }

  @Test
  void aForcedRefreshThatMeetsAnOutageKeepsTheEntry() {
    use(Cache.builder());
    get("/a");
    origin.answer = (request, number) -> reply(503, "");
    client.get("/a").attribute(Cache.MODE, Cache.Mode.REFRESH).send();
    assertThat(get("/a")).isEqualTo("#1");
  }

  @ParameterizedTest
  @CsvSource({"200,#2", "404,#3"})
  void aSlowReadDoesNotUndoAForcedRefresh(int refreshed, String expected) throws Exception {
    use(Cache.builder());
    origin.answer = (request, number) -> reply(number == 2 ? refreshed : 200, "#" + number);
    origin.hold(1);
    Future<String> slow = async(() -> get("/a"));
    origin.awaitCount(1);
    client.get("/a").attribute(Cache.MODE, Cache.Mode.REFRESH).send();
    origin.release(1);
    slow.get();
    assertThat(get("/a")).isEqualTo(expected);
  }

  @Test
  void aMissJoinsNoExchangeFromBeforeAWithdrawal() throws Exception {
    use(Cache.builder(), Dedupe.create());
    origin.answer = (request, number) -> reply(number == 1 ? 200 : 404, "#" + number);
    origin.hold(1);
    Future<String> slow = async(() -> get("/a"));
    origin.awaitCount(1);
    client.get("/a").header("Cache-Control", "no-cache").send();
    assertThat(client.get("/a").timeout("10s").send().status()).isEqualTo(404);
    origin.release(1);
    slow.get();
  }

  @Test
  void anExpiredEntryIsRevalidatedOnlyWhenAskedFor() {
    origin.answer =
        (request, number) ->
            request.header("If-None-Match").equals(Optional.of("\"v1\""))
                ? reply(304, "", "ETag", "\"v1\"", "X-Checked", "yes")
                : reply(200, "#" + number, "ETag", "\"v1\"");
    use(Cache.builder().staleIfError(MINUTE));
    get("/plain");
    nowMillis.addAndGet(60_000);
    assertThat(get("/plain")).isEqualTo("#2");
    client.close();

    use(Cache.builder().revalidateFor(MINUTE));
    get("/a");
    nowMillis.addAndGet(60_000);
    Response confirmed = client.get("/a").send();
    assertThat(confirmed.status()).isEqualTo(200);
    assertThat(confirmed.text()).isEqualTo("#3");
    assertThat(confirmed.wasRevalidated()).isTrue();
    nowMillis.addAndGet(59_999);
    assertThat(client.get("/a").send().header("X-Checked")).hasValue("yes");
    assertThat(origin.count()).isEqualTo(4);
    assertThat(cache.stats().revalidations()).isOne();
  }

  @Test
  void aReplyThatVariesByAJsonReadersAcceptServesNoOtherReader() {
    use(Cache.builder());
    String accept = "application/json, */*;q=0.8";
    get("/same");
    assertThat(client.get("/same").header("Accept", accept).text()).isEqualTo("#1");
    origin.answer = (request, number) -> reply(200, "#" + number, "Vary", "Accept");
    client.get("/a").header("Accept", accept).send();
    assertThat(client.get("/a").header("Accept", accept).text()).isEqualTo("#2");
    assertThat(get("/a")).isEqualTo("#3");
  }

  @ParameterizedTest
  @CsvSource({
    "/a/b,true",
    "/a/b/,true",
    "/a//%62?x=1,true",
    "/a,true",
    "/,true",
    "/a/b/c/d,true",
    "/a/bc,false",
    "/a/c,false",
    "/a%2Fb,false"
  })
  void aWriteInvalidatesItsPathAncestorsAndDescendants(String written, boolean invalidates) {
    use(Cache.builder());
    get("/a/b?page=2");
    client.delete(written).withoutPlugin(Cache.NAME).send();
    assertThat(get("/a/b?page=2")).isEqualTo(invalidates ? "#3" : "#1");
  }

  @Test
  void aVeryDeepPathIsInvalidatedToo() {
    use(Cache.builder());
    String deep = "/x".repeat(2_000);
    get(deep);
    assertThat(get(deep)).isEqualTo("#1");
    client.put(deep + "/y").send();
    assertThat(get(deep)).isEqualTo("#3");
  }

  @Test
  void aWriteWithAnUnknownOutcomeCounts() {
    use(Cache.builder());
    get("/a");
    origin.hold(2);
    Future<Response> write = async(() -> client.post("/a").send());
    origin.awaitCount(2);
    client.abortAll();
    assertThatThrownBy(write::get).hasCauseInstanceOf(AbortedException.class);
    assertThat(get("/a")).isEqualTo("#3");
  }

  @Test
  void invalidationOnWritesCanBeSwitchedOff() {
    use(Cache.builder().invalidateOnWrite(false));
    get("/a");
    client.put("/a").send();
    assertThat(get("/a")).isEqualTo("#1");
  }

  @Test
  void oneWriteCanSayWhetherItInvalidates() {
    use(Cache.builder());
    get("/a");
    client.post("/a/search").attribute(Cache.INVALIDATE_ON_WRITE, false).send();
    assertThat(get("/a")).isEqualTo("#1");
    client.close();
    use(Cache.builder().invalidateOnWrite(false));
    get("/b");
    client.put("/b").attribute(Cache.INVALIDATE_ON_WRITE, true).send();
    assertThat(get("/b")).isEqualTo("#5");
  }

  @Test
  void aReadInFlightDuringAWriteIsNotServedLater() throws Exception {
    use(Cache.builder());
    origin.hold(1);
    Future<String> slow = async(() -> get("/a"));
    origin.awaitCount(1);
    client.put("/a").send();
    origin.release(1);
    assertThat(slow.get()).isEqualTo("#1");
    assertThat(get("/a")).isEqualTo("#3");
  }

  @Test
  void aRefreshInFlightDuringAWriteIsNotServedLater() {
    use(Cache.builder().staleWhileRevalidate(MINUTE));
    get("/a");
    nowMillis.addAndGet(60_000);
    origin.hold(2);
    get("/a");
    origin.awaitCount(2);
    client.put("/a").send();
    origin.release(2);
    awaitRefreshes();
    assertThat(get("/a")).isEqualTo("#4");
  }

  @ParameterizedTest
  @ValueSource(strings = {"write", "invalidate", "clear"})
  void aMissJoinsNoExchangeFromBeforeAnInvalidation(String how) throws Exception {
    use(Cache.builder(), Dedupe.create());
    origin.hold(1);
    Future<String> slow = async(() -> get("/a"));
    origin.awaitCount(1);
    switch (how) {
      case "write" -> client.put("/a").send();
      case "invalidate" -> cache.invalidate(BASE + "/a");
      default -> cache.clear();
    }
    assertThat(client.get("/a").timeout("10s").text()).isNotEqualTo("#1");
    origin.release(1);
    assertThat(slow.get()).isEqualTo("#1");
    assertThat(get("/a")).isNotEqualTo("#1");
  }

  @Test
  void missesThatShareAnExchangeStoreItOnce() throws Exception {
    Dedupe dedupe = Dedupe.create();
    use(Cache.builder(), dedupe);
    origin.hold(1);
    List<Future<String>> reads = async(20, () -> get("/a"));
    until("all wait", () -> dedupe.waiting() == 20);
    origin.release(1);
    for (Future<String> read : reads) {
      assertThat(read.get()).isEqualTo("#1");
    }
    assertThat(cache.stats().writes()).isOne();
    assertThat(get("/a")).isEqualTo("#1");
  }

  @Test
  void aRedirectedReplyKeepsItsUrlAndFallsToAWriteThere() {
    use(Cache.builder());
    origin.answer =
        (request, number) ->
            request.url().path().equals("/old")
                ? reply(302, "", "Location", "/new?sig=1")
                : reply(200, "#" + number);
    get("/old");
    Response hit = client.get("/old").send();
    assertThat(hit.text()).isEqualTo("#2");
    assertThat(hit.url().target()).isEqualTo("/new?sig=1");
    client.put("/new").send();
    assertThat(get("/old")).isEqualTo("#5");
  }

  @Test
  void aCachedPostInvalidatesGetsButNotItsOwnKind() {
    use(Cache.builder().methods("GET", "POST"));
    Function<String, String> search =
        q -> client.post("/a").body(RequestBody.of(q, "text/plain")).text();
    get("/a");
    assertThat(Stream.of("x", "y", "x", "y").map(search)).containsExactly("#2", "#3", "#2", "#3");
    assertThat(get("/a")).isEqualTo("#4");
    client.post("/a").attribute(Cache.MODE, Cache.Mode.BYPASS).send();
    assertThat(search.apply("x")).isEqualTo("#6");
  }

  @Test
  void entriesCanBeInvalidatedByUrlByPrefixAndAllAtOnce() {
    use(Cache.builder());
    List<String> paths = List.of("/", "/a?q=1", "/a/b", "/ab");
    Supplier<List<String>> fetched =
        () ->
            paths.stream()
                .filter(path -> client.get(path).send().source() == Source.NETWORK)
                .toList();
    assertThat(fetched.get()).isEqualTo(paths);
    cache.invalidate(BASE + "/a");
    assertThat(fetched.get()).containsExactly("/a?q=1");
    cache.invalidatePrefix(BASE + "/a");
    assertThat(fetched.get()).containsExactly("/a?q=1", "/a/b");
    cache.invalidatePrefix("http://other.test/");
    assertThat(fetched.get()).isEmpty();
    cache.clear();
    assertThat(fetched.get()).isEqualTo(paths);
  }

  @Test
  void noCallerEverReadsLessThanItsOwnFinishedWrite() throws Exception {
    use(Cache.builder().ttl(Duration.ofMillis(3)).staleWhileRevalidate(MINUTE), Dedupe.create());
    AtomicInteger version = new AtomicInteger();
    origin.answer =
        (request, number) -> {
          int seen = request.isSafe() ? version.get() : version.incrementAndGet();
          nowMillis.incrementAndGet();
          LockSupport.parkNanos(number % 5 * 50_000L);
          return reply(200, Integer.toString(seen));
        };
    Callable<Boolean> caller =
        () -> {
          int written = 0;
          for (int i = 0; i < 150; i++) {
            if (i % 10 == 0) {
              written = Integer.parseInt(client.put("/a/b").text());
            }
            assertThat(Integer.parseInt(get(i % 2 == 0 ? "/a" : "/a/b/c")))
                .isGreaterThanOrEqualTo(written);
          }
          return true;
        };
    for (Future<Boolean> run : async(8, caller)) {
      run.get();
    }
  }
}
