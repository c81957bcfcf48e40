package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static dev.loomfetch.plugin.Background.until;
import static dev.loomfetch.plugin.GatedOrigin.BASE;
import static dev.loomfetch.plugin.GatedOrigin.reply;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Plugin;
import dev.loomfetch.Response;
import dev.loomfetch.Response.Source;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Redirects;
import dev.loomfetch.plugin.internal.WallClock;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * RFC 9111 and RFC 5861, wherever the entries are kept. Each test begins at noon on Friday, 1 March
 * 2030. Headers are written as "Name: value", with " + " between them.
 */
abstract class HttpCacheRules {
  final GatedOrigin origin = new GatedOrigin();
  final AtomicLong nowMillis = new AtomicLong(Instant.parse("2030-03-01T12:00:00Z").toEpochMilli());
  Cache cache;
  FetchClient client;

  abstract Cache.Builder withBackend(Cache.Builder builder);

  @BeforeEach
  void useTheDefaults() {
    use(Cache.builder());
  }

  @AfterEach
  void close() {
    if (client != null) {
      client.close();
    }
  }

  Cache.Builder timed(Cache.Builder builder) {
    return builder.clocks(
        () -> TimeUnit.MILLISECONDS.toNanos(nowMillis.get()),
        new WallClock(() -> Instant.ofEpochMilli(nowMillis.get())));
  }

  void use(Cache.Builder builder, Plugin... others) {
    close();
    cache = timed(withBackend(builder.http())).build();
    client = origin.builder(others).plugin(cache).build();
  }

  private static String[] fields(String headers) {
    return Stream.of(headers.split(" \\+ "))
        .filter(field -> !field.isEmpty())
        .flatMap(field -> Stream.of(field.split(": ", 2)))
        .toArray(String[]::new);
  }

  void answer(int status, String headers) {
    origin.answer =
        (request, number) -> reply(status, status == 304 ? "" : "#" + number, fields(headers));
  }

  Response get(String headers) {
    Call call = client.get("/a");
    String[] fields = fields(headers);
    for (int i = 0; i < fields.length; i += 2) {
      call.addHeader(fields[i], fields[i + 1]);
    }
    return call.send();
  }

  Response get() {
    return get("");
  }

  void pass(long seconds) {
    nowMillis.addAndGet(seconds * 1000);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          200 | Cache-Control: max-age=90                                                      | 90
          200 | Cache-Control: PRIVATE, Max-Age="090"                                          | 90
          200 | Cache-Control: note="a, max-age=900", max-age=90, max-age=5                    | 90
          200 | Cache-Control: s-maxage=900 + Cache-Control: max-age=90                        | 90
          200 | Cache-Control: max-age=90 + Expires: never                                     | 90
          200 | Cache-Control: max-age=90 + Age: 30, 80                                        | 60
          200 | Cache-Control: max-age=90 + Age: soon                                          | 90
          200 | Cache-Control: max-age=90 + Date: Fri, 01 Mar 2030 11:59:20 GMT                | 50
          200 | Cache-Control: max-age=90 + Date: Fri, 01 Mar 2030 13:00:00 GMT                | 90
          200 | Cache-Control: max-age=90, no-store, must-understand                           | 90
          200 | Expires: fri, 01 MAR 2030 12:02:00 gmt                                         | 120
          200 | Expires: Friday, 01-Mar-30 12:02:00 GMT                                        | 120
          200 | Expires: Fri Mar  1 12:02:00 2030                                              | 120
          200 | Expires: Fri, 01 Mar 2030 13:02:00 GMT + Date: Fri, 01 Mar 2030 13:00:00 GMT   | 120
          200 | Last-Modified: Fri, 01 Mar 2030 11:00:00 GMT                                   | 360
          200 | Last-Modified: Sat, 01 Jan 2000 00:00:00 GMT                                   | 86400
          410 | Last-Modified: Fri, 01 Mar 2030 11:00:00 GMT                                   | 360
          422 | Last-Modified: Fri, 01 Mar 2030 11:00:00 GMT + Cache-Control: public           | 360
          503 | Cache-Control: max-age=90                                                      | 90
          """)
  void aReplyIsFreshForAsLongAsItsHeadersSay(int status, String headers, long seconds) {
    answer(status, headers);
    get();
    pass(seconds - 1);
    Response hit = get();
    assertThat(hit.source()).isEqualTo(Source.FRESH_CACHE);
    assertThat(hit.status()).isEqualTo(status);
    pass(1);
    assertThat(get().text()).isEqualTo("#2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          200 | X-Nothing: about caching
          200 | Cache-Control: max-age=90, No-Store
          200 | Cache-Control: max-age=90, no-cache
          200 | Cache-Control: max-age=90, no-cache="X-Part"
          200 | Cache-Control: max-age=-90 + Expires: Fri, 01 Mar 2030 13:00:00 GMT
          200 | Cache-Control: max-age=90 + Vary: Accept, *
          200 | Cache-Control: max-age=90 + Age: 99999999999999999999
          200 | Expires: Fri, 01 Mar 2030 13:00:00 CET + Last-Modified: Sat, 01 Jan 2000 00:00:00 GMT
          200 | Expires: Sat, 30 Feb 2031 13:00:00 GMT
          201 | Last-Modified: Sat, 01 Jan 2000 00:00:00 GMT
          206 | Cache-Control: max-age=90
          412 | Cache-Control: max-age=90
          500 | Last-Modified: Sat, 01 Jan 2000 00:00:00 GMT
          567 | Cache-Control: max-age=90, must-understand
          """)
  void someRepliesAreNotReused(int status, String headers) {
    answer(status, headers);
    get();
    assertThat(get().text()).isEqualTo("#2");
  }

  @Test
  void theTimeThatAReplyTookCountsTowardsItsAge() {
    origin.answer =
        (request, number) -> {
          pass(7);
          return reply(200, "", "Cache-Control", "max-age=99999999999", "Age", "20");
        };
    get();
    pass(3);
    assertThat(get().headers().all("Age")).containsExactly("30");
  }

  @Test
  void theUsersTimeToLiveIsForRepliesThatStateNone() {
    use(Cache.builder().ttl(Duration.ofSeconds(50)));
    get();
    pass(49);
    assertThat(get().text()).isEqualTo("#1");
    pass(1);
    answer(200, "Cache-Control: max-age=0");
    get();
    assertThat(get().text()).isEqualTo("#3");
  }

  @Test
  void secretsAndConnectionHeadersAreNotStored() {
    answer(
        200,
        "Cache-Control: max-age=9 + Set-Cookie: a=b + Connection: X-Hop + X-Hop: 1 + Keep-Alive: 5 + X-End: 2");
    assertThat(get().header("Set-Cookie")).isPresent();
    assertThat(get().headers().toMap()).containsOnlyKeys("Cache-Control", "X-End", "Date", "Age");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          max-age=60                  | 30  | Cache-Control: max-age=31                 | FRESH_CACHE
          max-age=60                  | 30  | Cache-Control: max-age=29                 | NETWORK
          max-age=60                  | 0   | Cache-Control: max-age=0                  | NETWORK
          max-age=60                  | 30  | Cache-Control: min-fresh=29               | FRESH_CACHE
          max-age=60                  | 30  | Cache-Control: min-fresh=31               | NETWORK
          max-age=60                  | 0   | Cache-Control: no-cache                   | NETWORK
          max-age=60                  | 0   | Cache-Control: no-store                   | NETWORK
          max-age=60                  | 0   | Pragma: no-cache                          | NETWORK
          max-age=60                  | 0   | If-Match: "v1"                            | NETWORK
          max-age=60                  | 0   | Cache-Control: only-if-cached             | FRESH_CACHE
          max-age=60                  | 900 | Cache-Control: max-stale                  | STALE_CACHE
          max-age=60                  | 70  | Cache-Control: max-stale=11               | STALE_CACHE
          max-age=60                  | 70  | Cache-Control: max-stale=9                | NETWORK
          max-age=60, must-revalidate | 70  | Cache-Control: max-stale                  | NETWORK
          """)
  void aRequestSaysWhatItAccepts(String stated, long seconds, String asked, Source source) {
    answer(200, "Cache-Control: " + stated);
    get();
    pass(seconds);
    assertThat(get(asked).source()).isEqualTo(source);
  }

  @Test
  void onlyIfCachedNeverReachesTheOrigin() {
    assertThat(get("Cache-Control: only-if-cached").status()).isEqualTo(504);
    assertThat(get("Cache-Control: only-if-cached, no-store").status()).isEqualTo(504);
    assertThat(get("Cache-Control: only-if-cached + If-Match: *").status()).isEqualTo(504);
    try (Response streamed = client.get("/a").header("Cache-Control", "only-if-cached").stream()) {
      assertThat(streamed.status()).isEqualTo(504);
      assertThat(streamed.bodyStream()).isEmpty();
    }
    assertThat(origin.count()).isZero();
  }

  @Test
  void a304RenewsTheEntryAndItsHeaders() {
    answer(
        200,
        "Cache-Control: max-age=5 + ETag: W/\"v1\" + Last-Modified: Fri, 01 Mar 2030 11:00:00 GMT + X-Old: 1 + X-Both: 1 + Content-Length: 2");
    get();
    pass(600);
    answer(
        304,
        "Cache-Control: max-age=50 + ETag: \"v1\" + X-Both: 2 + Content-Length: 0 + Set-Cookie: a=b");
    Response confirmed = get();
    assertThat(origin.sent("If-None-Match")).containsExactly("none", "W/\"v1\"");
    assertThat(origin.sent("If-Modified-Since"))
        .containsExactly("none", "Fri, 01 Mar 2030 11:00:00 GMT");
    assertThat(confirmed)
        .extracting(Response::status, Response::text, Response::source, Response::wasRevalidated)
        .containsExactly(200, "#1", Source.FRESH_CACHE, true);
    assertThat(confirmed.header("Set-Cookie")).isPresent();
    confirmed.bytes()[0] = 0;
    pass(49);
    Response hit = get();
    assertThat(hit)
        .extracting(Response::text, Response::wasRevalidated)
        .containsExactly("#1", false);
    assertThat(Stream.of("X-Old", "X-Both", "Content-Length", "Set-Cookie").map(hit.headers()::all))
        .containsExactly(List.of("1"), List.of("2"), List.of("2"), List.of());
    assertThat(cache.stats())
        .extracting(Cache.Stats::hits, Cache.Stats::revalidations, Cache.Stats::misses)
        .containsExactly(2L, 1L, 1L);
  }

  @Test
  void a304ForAnotherVersionIsNotTakenForThisOne() {
    origin.answer =
        (request, number) ->
            reply(number == 2 ? 304 : 200, "#" + number, "ETag", "\"v" + number + "\"");
    get();
    assertThat(get().text()).isEqualTo("#3");
    assertThat(origin.sent("If-None-Match")).containsExactly("none", "\"v1\"", "none");
  }

  @Test
  void validatorsThatAGuardRefusesAreLeftOut() {
    answer(200, "Cache-Control: max-age=5, stale-while-revalidate=10 + ETag: \"v1\"");
    Supplier<String> guarded = () -> client.get("/a").allowedHeaders("Accept").text();
    assertThat(guarded.get()).isEqualTo("#1");
    pass(60);
    assertThat(guarded.get()).isEqualTo("#2");
    pass(10);
    assertThat(guarded.get()).isEqualTo("#2");
    until("the refresh has ended", () -> cache.refreshing() == 0);
    assertThat(guarded.get()).isEqualTo("#3");
  }

  @Test
  void aWithdrawnReplyIsGoneEvenForARequestThatTakesStaleOnes() {
    answer(200, "Cache-Control: max-age=60");
    get();
    answer(404, "");
    get("Cache-Control: no-cache");
    assertThat(get("Cache-Control: max-stale").status()).isEqualTo(404);
  }

  /** Starts a read of a stale entry that is held at the origin, and five that wait for it. */
  private List<Future<Response>> fiveWaitingFor(Call first) {
    answer(200, "Cache-Control: no-cache + ETag: \"v1\"");
    get();
    answer(304, "");
    origin.hold(2);
    async(first::send);
    origin.awaitCount(2);
    List<Thread> threads = new CopyOnWriteArrayList<>();
    List<Future<Response>> reads =
        async(
            5,
            () -> {
              threads.add(Thread.currentThread());
              return get();
            });
    until(
        "all wait",
        () -> threads.size() == 5 && threads.stream().allMatch(HttpCacheRules::waitsForAnother));
    return reads;
  }

  /** Nothing public tells a wait for another call from a wait for the store. */
  private static boolean waitsForAnother(Thread thread) {
    return Stream.of(thread.getStackTrace())
        .anyMatch(frame -> frame.getMethodName().equals("awaitRenewal"));
  }

  @Test
  void oneRevalidationServesAllWhoWait() throws Exception {
    List<Future<Response>> reads = fiveWaitingFor(client.get("/a"));
    origin.release(2);
    for (Future<Response> read : reads) {
      assertThat(read.get())
          .extracting(Response::text, Response::wasRevalidated)
          .containsExactly("#1", true);
    }
    assertThat(origin.count()).isEqualTo(2);
  }

  @Test
  void thoseWhoWaitOutliveTheCallThatRevalidates() throws Exception {
    AbortSignal signal = new AbortSignal();
    List<Future<Response>> reads = fiveWaitingFor(client.get("/a").signal(signal));
    signal.abort();
    for (Future<Response> read : reads) {
      assertThat(read.get().text()).isEqualTo("#1");
    }
  }

  @Test
  void aRevalidationInFlightDuringAWriteServesNobodyElse() throws Exception {
    List<Future<Response>> reads = fiveWaitingFor(client.get("/a"));
    origin.answer = (request, number) -> reply(number == 2 ? 304 : 200, number == 2 ? "" : "new");
    client.put("/a").send();
    origin.release(2);
    for (Future<Response> read : reads) {
      assertThat(read.get().text()).isEqualTo("new");
    }
  }

  @Test
  void aStalledRevalidationHoldsOthersForHalfTheirTime() {
    answer(200, "Cache-Control: no-cache + ETag: \"v1\"");
    get();
    origin.hold(2);
    async(() -> client.get("/a").timeout(Duration.ZERO).send());
    origin.awaitCount(2);
    assertThat(client.get("/a").timeout("3s").text()).isEqualTo("#3");
  }

  @Test
  void theOriginsWindowAllowsARefreshInTheBackground() {
    answer(200, "Cache-Control: max-age=5, stale-while-revalidate=10 + ETag: \"v1\"");
    get();
    pass(14);
    answer(304, "");
    assertThat(get().source()).isEqualTo(Source.STALE_CACHE);
    until("the refresh has ended", () -> cache.refreshing() == 0);
    assertThat(origin.sent("If-None-Match")).containsExactly("none", "\"v1\"");
    assertThat(get().source()).isEqualTo(Source.FRESH_CACHE);
    pass(15);
    assertThat(get().wasRevalidated()).isTrue();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          max-age=5, stale-if-error=10                  | 0  | X-Asks: nothing                  | true
          max-age=5, stale-if-error=9                   | 0  | X-Asks: nothing                  | false
          max-age=5                                     | 0  | X-Asks: nothing                  | false
          max-age=5                                     | 10 | X-Asks: nothing                  | true
          max-age=5                                     | 0  | Cache-Control: stale-if-error=10 | true
          max-age=5, stale-if-error=10, must-revalidate | 10 | X-Asks: nothing                  | false
          max-age=5, no-cache                           | 10 | X-Asks: nothing                  | false
          """)
  void aStaleReplyStandsInOnlyByLeave(String stated, int setting, String asked, boolean standsIn) {
    use(Cache.builder().staleIfError(Duration.ofSeconds(setting)));
    answer(200, "ETag: \"v1\" + Cache-Control: " + stated);
    get(asked);
    pass(14);
    answer(503, "Cache-Control: max-age=60");
    assertThat(get(asked).status()).isEqualTo(standsIn ? 200 : 503);
    origin.answer =
        (request, number) -> {
          throw new IOException("reset");
        };
    if (standsIn) {
      assertThat(get(asked).suppressed()).singleElement().isInstanceOf(NetworkException.class);
    } else {
      assertThatThrownBy(() -> get(asked)).isInstanceOf(NetworkException.class);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          Vary: X-Size          | X-Size: s                   | X-Size: s                           | true
          Vary: X-Size          | X-Size: s                   | X-Size: m                           | false
          Vary: X-Size          | X-Size: s                   | X-Note: s                           | false
          Vary: x-size          | X-Size: s ,m                | X-Size: s + X-Size: m               | true
          Vary: X-Size          | X-Size: "s, m"              | X-Size: "s,m"                       | false
          Vary: X-Size          | X-Size: s + X-Note: 1       | X-Size: s + X-Note: 2               | true
          Vary: X-Size          | Authorization: ann          | Authorization: bob                  | false
          Vary: X-Size          | Cookie: ann                 | X-Note: 1                           | false
          Vary: X-Size          | Private-Token: ann          | Private-Token: bob                  | false
          Vary: Origin, Accept  | X-Shop: 1                   | X-Shop: 2                           | false
          X-No-Vary: 1          | X-Shop: 1                   | X-Shop: 2                           | false
          X-No-Vary: 1          | traceparent: 1              | traceparent: 2                      | true
          Vary: traceparent     | traceparent: 1              | traceparent: 2                      | false
          Vary: Accept-Encoding | Accept-Encoding: gzip       | Accept-Encoding: br                 | true
          Content-Encoding: odd | Accept-Encoding: odd        | Accept-Encoding: identity           | false
          Vary: Accept-Language | Accept-Language: nb, SV     | Accept-Language: sv;q=1.0,nb        | true
          Vary: Accept-Language | Accept-Language: nb         | Accept-Language: sv                 | false
          Vary: Accept-Language + Content-Language: nb | Accept-Language: nb | Accept-Language: sv;q=0.9, nb | true
          Vary: Accept-Language + Content-Language: nb | Accept-Language: nb | Accept-Language: sv, nb;q=0.9 | false
          """)
  void varyAndCredentialsDecideWhoGetsAReply(
      String vary, String first, String second, boolean same) {
    answer(200, "Cache-Control: max-age=60 + " + vary);
    get(first);
    assertThat(get(second).source()).isEqualTo(same ? Source.FRESH_CACHE : Source.NETWORK);
  }

  @Test
  void variantsAreKeptSideBySide() {
    answer(200, "Cache-Control: max-age=60 + Vary: X-Size");
    assertThat(Stream.of("s", "m", "s", "m").map(size -> get("X-Size: " + size).text()))
        .containsExactly("#1", "#2", "#1", "#2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          If-None-Match: "x,y", W/"v1"                                               | 304 | ''         | ''
          If-None-Match: *                                                           | 304 | ''         | ''
          If-None-Match: "v2" + If-Modified-Since: Fri, 01 Mar 2030 11:30:00 GMT     | 200 | abcdefghij | ''
          If-Modified-Since: Fri, 01 Mar 2030 11:00:00 GMT                           | 304 | ''         | ''
          If-Modified-Since: Fri, 01 Mar 2030 10:59:59 GMT                           | 200 | abcdefghij | ''
          If-Modified-Since: yesterday                                               | 200 | abcdefghij | ''
          Range: bytes=2-4                                                           | 206 | cde        | bytes 2-4/10
          Range: bytes=8-99                                                          | 206 | ij         | bytes 8-9/10
          Range: bytes=7-                                                            | 206 | hij        | bytes 7-9/10
          Range: bytes=-2                                                            | 206 | ij         | bytes 8-9/10
          Range: bytes=-99                                                           | 206 | abcdefghij | bytes 0-9/10
          Range: bytes=10-                                                           | 416 | ''         | bytes */10
          Range: bytes=-0                                                            | 416 | ''         | bytes */10
          Range: bytes=4-2                                                           | 200 | abcdefghij | ''
          Range: bytes=0-1,4-5                                                       | 200 | abcdefghij | ''
          Range: bytes=0-0 + If-Range: "v1"                                          | 206 | a          | bytes 0-0/10
          Range: bytes=0-0 + If-Range: Fri, 01 Mar 2030 11:00:00 GMT                 | 206 | a          | bytes 0-0/10
          Range: bytes=0-0 + If-Range: W/"v1"                                        | 200 | abcdefghij | ''
          """)
  void aCallersOwnConditionOrRangeIsAnswered(String asked, int status, String body, String range) {
    origin.answer =
        (request, number) ->
            reply(
                number == 1 ? 200 : 304,
                number == 1 ? "abcdefghij" : "",
                fields(
                    "Cache-Control: max-age=60 + ETag: \"v1\" + Last-Modified: Fri, 01 Mar 2030 11:00:00 GMT"));
    get();
    for (int requests = 1; requests <= 2; requests++) {
      Response reply = get(asked);
      assertThat(List.of(reply.status(), reply.text(), reply.header("Content-Range").orElse("")))
          .containsExactly(status, body, range);
      assertThat(origin.count()).isEqualTo(requests);
      pass(60);
    }
  }

  @Test
  void a304OrAPartNeverAnswersAPlainRequest() {
    answer(304, "Cache-Control: max-age=60");
    assertThat(get("If-None-Match: \"v1\"").status()).isEqualTo(304);
    answer(206, "Cache-Control: max-age=60 + Content-Range: bytes 0-1/9");
    assertThat(Stream.of("0-1", "0-1", "2-3").map(range -> get("Range: bytes=" + range).text()))
        .containsExactly("#2", "#2", "#3");
    answer(200, "");
    assertThat(get().text()).isEqualTo("#4");
  }

  @ParameterizedTest
  @CsvSource({
    "302,no-transform,0",
    "302,max-age=20,20",
    "307,max-age=900,60",
    "301,no-transform,60",
    "308,no-cache,0"
  })
  void aFollowedRedirectLimitsTheFinalReplysLife(int status, String stated, int seconds) {
    use(Cache.builder(), Dedupe.create());
    origin.answer =
        (request, number) ->
            request.url().path().equals("/a")
                ? reply(status, "", "Location", "/b", "Cache-Control", stated)
                : reply(200, "#" + number, "Cache-Control", "max-age=60");
    get();
    if (seconds > 0) {
      pass(seconds - 1);
      assertThat(get())
          .extracting(Response::text, hit -> hit.url().path())
          .containsExactly("#2", "/b");
      pass(1);
    }
    assertThat(get().text()).isEqualTo("#4");
  }

  @Test
  void aRedirectThatIsNotFollowedIsStored() {
    answer(302, "Location: /b + Cache-Control: max-age=60");
    client.get("/a").redirects(Redirects.MANUAL).send();
    assertThat(client.get("/a").redirects(Redirects.MANUAL).send().header("Location"))
        .hasValue("/b");
    assertThat(origin.count()).isOne();
  }

  @ParameterizedTest
  @CsvSource({
    "/a,200,X-None: 1,true",
    "/a,500,X-None: 1,true",
    "/b,201,Location: /a,true",
    "/b,200,Content-Location: " + BASE + "/a,true",
    "/b,400,Location: /a,false",
    "/b,201,Location: http://other.test/a,false",
    "/b,201,Location: http://[,false"
  })
  void aWriteInvalidatesItsPathAndWhatItsReplyNames(
      String path, int status, String header, boolean invalidates) {
    answer(200, "Cache-Control: max-age=60");
    get();
    answer(status, header);
    client.post(path).send();
    assertThat(get().text()).isEqualTo(invalidates ? "#3" : "#1");
  }
}
