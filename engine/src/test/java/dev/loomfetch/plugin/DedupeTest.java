package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static dev.loomfetch.plugin.Background.until;
import static dev.loomfetch.plugin.GatedOrigin.reply;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DedupeTest {
  private final GatedOrigin origin = new GatedOrigin();
  private Dedupe dedupe = Dedupe.create();
  private FetchClient client = origin.client(dedupe);

  @AfterEach
  void nothingIsLeft() {
    assertThat(dedupe.active()).isZero();
    assertThat(dedupe.waiting()).isZero();
    assertThat(client.pendingRequests()).isEmpty();
    client.close();
  }

  private void use(Dedupe.Builder builder, Plugin... others) {
    client.close();
    dedupe = builder.build();
    client = origin.builder(others).plugin(dedupe).build();
  }

  /** Sends {@code second} while {@code first} is held, and returns whether it joined. */
  private boolean shares(Call first, Call second) throws Exception {
    return shares(first, () -> {}, second);
  }

  private boolean shares(Call first, Runnable between, Call second) throws Exception {
    int number = origin.count() + 1;
    long joined = dedupe.joined();
    origin.hold(number);
    Future<Response> one = async(first::send);
    origin.awaitCount(number);
    between.run();
    Future<Response> two = async(second::send);
    until("the second call joined or ended", () -> dedupe.joined() > joined || two.isDone());
    origin.release(number);
    return one.get().text().equals(two.get().text());
  }

  private Call post(String body, String type) {
    return client.post("/a").body(RequestBody.of(body, type));
  }

  @Test
  void aThousandCallersShareOneRequestAndEachOwnsItsBytes() throws Exception {
    origin.hold(1);
    List<Future<byte[]>> calls = async(1000, () -> client.get("/a").bytes());
    until("all wait", () -> dedupe.waiting() == 1000);
    assertThat(dedupe.active()).isOne();
    origin.release(1);
    for (Future<byte[]> call : calls) {
      assertThat(call.get()).asString(UTF_8).isEqualTo("#1");
      call.get()[0] = 0;
    }
    assertThat(dedupe.joined()).isEqualTo(999);
    assertThat(client.get("/a").text()).isEqualTo("#2");
  }

  @Test
  void theKeyIsMethodUrlAndAllHeadersButIds() throws Exception {
    assertThat(
            shares(
                client.get("/a").header("A", "1").header("B", "2"),
                client.get("/a").header("b", "2").header("a", "1")))
        .isTrue();
    assertThat(
            shares(
                client.get("/a").header("traceparent", "1"),
                client.get("/a").header("X-Request-ID", "2")))
        .isTrue();
    assertThat(shares(client.get("/a"), client.head("/a"))).isFalse();
    assertThat(shares(client.get("/a?x=1"), client.get("/a?x=2"))).isFalse();
    assertThat(shares(client.get("/a").header("X-Tenant", "1"), client.get("/a"))).isFalse();
    assertThat(shares(client.get("/a").header("A", "Aa"), client.get("/a").header("A", "BB")))
        .isFalse();
    assertThat(shares(client.get("/a"), client.get("/a").maxRedirects(1))).isFalse();
    assertThat(shares(client.get("/a"), client.get("/a").maxBodyBytes(100))).isFalse();
    assertThat(shares(client.get("/a"), client.get("/a").withoutPlugin(Dedupe.NAME))).isFalse();
    assertThat(shares(client.post("/a"), client.post("/a"))).isFalse();
  }

  @Test
  void aStreamIsNeverShared() throws Exception {
    origin.hold(1);
    Future<String> first = async(() -> client.get("/a").stream().text());
    origin.awaitCount(1);
    assertThat(client.get("/a").stream().text()).isEqualTo("#2");
    origin.release(1);
    assertThat(first.get()).isEqualTo("#1");
  }

  @Test
  void aCustomKeyCannotDropCredentials() throws Exception {
    use(Dedupe.builder().key(request -> request.url().path()));
    assertThat(shares(client.get("/a?t=1").header("A", "1"), client.get("/a?t=2"))).isTrue();
    assertThat(shares(client.get("/a").bearerAuth("ann"), client.get("/a").bearerAuth("bob")))
        .isFalse();
    assertThat(shares(client.get("/a").sensitiveHeaders("K").header("K", "1"), client.get("/a")))
        .isFalse();
    assertThat(shares(client.get("/a").header("Range", "bytes=0-1"), client.get("/a"))).isFalse();
    assertThat(shares(client.head("/a"), client.get("/a"))).isFalse();
  }

  @Test
  void anIgnoredHeaderStaysInTheKeyIfItIsSensitive() throws Exception {
    use(Dedupe.builder().ignoreHeaders("K"));
    assertThat(shares(client.get("/a").header("K", "1"), client.get("/a"))).isTrue();
    assertThat(shares(client.get("/a").sensitiveHeaders("K").header("K", "1"), client.get("/a")))
        .isFalse();
  }

  @Test
  void anOptedInPostIsKeyedByItsBodyAndMediaType() throws Exception {
    use(Dedupe.builder().methods("post"));
    assertThat(shares(post("x", "text/plain"), post("x", "text/plain"))).isTrue();
    assertThat(shares(post("x", "text/plain"), post("y", "text/plain"))).isFalse();
    assertThat(shares(post("x", "text/plain"), post("x", "text/csv"))).isFalse();
    RequestBody source = RequestBody.ofSource(InputStream::nullInputStream, "text/plain");
    assertThat(shares(client.post("/a").body(source), client.post("/a").body(source))).isFalse();
  }

  @Test
  void generatedIdsDoNotKeepCallsApartButACallersIdempotencyKeyDoes() throws Exception {
    use(
        Dedupe.builder().methods("POST"),
        RequestId.builder().header("X-Call").build(),
        IdempotencyKey.create());
    assertThat(shares(client.post("/a"), client.post("/a"))).isTrue();
    assertThat(
            shares(
                client.post("/a").header("Idempotency-Key", "1"),
                client.post("/a").header("Idempotency-Key", "2")))
        .isFalse();
  }

  @Test
  void aSharedWriteStaysJoinableBetweenItsAttemptsButNotAfterAnotherWrite() throws Exception {
    use(Dedupe.builder().methods("POST", "PUT"), Retry.builder().delay(Duration.ZERO).build());
    origin.answer = (request, number) -> reply(number == 1 ? 503 : 200, "#" + number);
    origin.hold(2);
    Future<String> first = async(() -> client.put("/a").text());
    origin.awaitCount(2);
    Future<String> second = async(() -> client.put("/a").text());
    until("joined", () -> dedupe.joined() == 1);
    origin.release(2);
    assertThat(List.of(first.get(), second.get())).containsOnly("#2");

    assertThat(shares(post("1", ""), () -> post("2", "").send(), post("1", ""))).isFalse();
  }

  @Test
  void ttlLimitsJoining() throws Exception {
    AtomicLong now = new AtomicLong();
    use(Dedupe.builder().ttl(Duration.ofNanos(100)).nanoTime(now::get));
    assertThat(shares(client.get("/a"), () -> now.addAndGet(99), client.get("/a"))).isTrue();
    assertThat(shares(client.get("/a"), () -> now.addAndGet(100), client.get("/a"))).isFalse();
  }

  @Test
  void joiningEndsAtTheFirstCallersDeadline() throws Exception {
    AtomicLong now = new AtomicLong();
    use(Dedupe.builder().nanoTime(now::get));
    Call first = client.get("/a").timeout("10m");
    assertThat(shares(first, () -> now.addAndGet(TimeUnit.MINUTES.toNanos(5)), client.get("/a")))
        .isTrue();
    first = client.get("/a").timeout("10m");
    assertThat(shares(first, () -> now.addAndGet(TimeUnit.MINUTES.toNanos(10)), client.get("/a")))
        .isFalse();
  }

  @Test
  void aPatientFirstCallerDoesNotHoldHastyOnesToAStalledExchange() throws Exception {
    AtomicLong now = new AtomicLong();
    use(Dedupe.builder().nanoTime(now::get));
    Runnable oneTimesOut =
        () -> {
          assertThatThrownBy(() -> client.get("/a").timeout("300ms").text())
              .isInstanceOf(FetchTimeoutException.class);
          now.addAndGet(TimeUnit.MINUTES.toNanos(1));
        };
    assertThat(shares(client.get("/a").timeout(Duration.ZERO), oneTimesOut, client.get("/a")))
        .isFalse();
  }

  @ParameterizedTest
  @CsvSource({"/a/b,false", "/a,false", "/a/b/c,false", "/a/bc,true", "/a/c,true"})
  void aReadAfterAWriteJoinsNoOlderExchange(String written, boolean shared) throws Exception {
    Runnable write = () -> client.put(written).withoutPlugin(Dedupe.NAME).send();
    assertThat(shares(client.get("/a/b"), write, client.get("/a/b"))).isEqualTo(shared);
  }

  @Test
  void aWriteToWhereARedirectLedAlsoCounts() throws Exception {
    origin.answer =
        (request, number) ->
            request.url().path().equals("/old")
                ? reply(302, "", "Location", "/new")
                : reply(200, "#" + number);
    origin.hold(2);
    Future<String> before = async(() -> client.get("/old").text());
    origin.awaitCount(2);
    client.put("/new").send();
    Future<String> after = async(() -> client.get("/old").text());
    until("joined", () -> dedupe.joined() == 1);
    origin.release(2);
    assertThat(before.get()).isEqualTo("#2");
    assertThat(after.get()).isEqualTo("#5");
  }

  @Test
  void theExchangeOutlivesItsFirstCallerAndEndsWithItsLast() {
    origin.hold(1);
    AbortSignal first = new AbortSignal();
    AbortSignal second = new AbortSignal();
    Future<String> one = async(() -> client.get("/a").signal(first).text());
    origin.awaitCount(1);
    Future<String> two = async(() -> client.get("/a").signal(second).text());
    until("joined", () -> dedupe.waiting() == 2);
    first.abort();
    assertThatThrownBy(one::get).hasCauseInstanceOf(AbortedException.class);
    assertThat(origin.aborted).hasValue(0);
    assertThat(dedupe.active()).isOne();
    second.abort();
    assertThatThrownBy(two::get).hasCauseInstanceOf(AbortedException.class);
    until("the exchange is aborted", () -> origin.aborted.get() == 1);
    assertThat(client.get("/a").text()).isEqualTo("#2");
  }

  @Test
  void aJoinerKeepsItsOwnDeadline() throws Exception {
    origin.hold(1);
    Future<String> patient = async(() -> client.get("/a").text());
    origin.awaitCount(1);
    assertThatThrownBy(() -> client.get("/a").timeout("50ms").text())
        .isInstanceOf(FetchTimeoutException.class);
    origin.release(1);
    assertThat(patient.get()).isEqualTo("#1");
  }

  @Test
  void aJoinerExtendsTheExchangesDeadline() throws Exception {
    AtomicReference<Plugin.Chain> shared = new AtomicReference<>();
    use(
        Dedupe.builder(),
        new Plugin() {
          @Override
          public String name() {
            return "spy";
          }

          @Override
          public int order() {
            return PER_ATTEMPT;
          }

          @Override
          public Response intercept(Request request, Chain chain) {
            shared.set(chain);
            return chain.proceed(request);
          }
        });
    assertThat(shares(client.get("/a").timeout("1m"), client.get("/a").timeout("100m"))).isTrue();
    assertThat(shared.get().remainingNanos()).isGreaterThan(TimeUnit.MINUTES.toNanos(50));
  }

  @Test
  void eachCallerGetsItsOwnCopyOfASharedFailure() {
    origin.answer =
        (request, number) -> {
          throw new IOException("reset");
        };
    origin.hold(1);
    List<Future<String>> calls = async(3, () -> client.get("/a").text());
    until("all wait", () -> dedupe.waiting() == 3);
    origin.release(1);
    assertThat(
            calls.stream()
                .map(call -> catchThrowableOfType(ExecutionException.class, call::get).getCause()))
        .hasOnlyElementsOfType(NetworkException.class)
        .doesNotHaveDuplicates();
    assertThat(origin.count()).isOne();
  }

  @Test
  void aKeyFunctionThatThrowsFailsOnlyItsCall() {
    use(Dedupe.builder().key(request -> request.url().query().orElseThrow()));
    assertThatThrownBy(() -> client.get("/a").send()).isInstanceOf(PluginException.class);
    assertThat(client.get("/a?b").text()).isEqualTo("#1");
  }

  @Test
  void badSettingsNameThemselves() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Dedupe.builder().ttl(Duration.ofSeconds(-1)))
        .withMessageContaining("ttl");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Dedupe.builder().methods())
        .withMessageContaining("methods");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Dedupe.builder().ignoreHeaders("cookie"))
        .withMessageContaining("ignoreHeaders");
  }
}
