package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static dev.loomfetch.plugin.Background.until;
import static dev.loomfetch.plugin.GatedOrigin.reply;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TokenAuthTest {
  private final GatedOrigin origin = new GatedOrigin();
  private final AtomicInteger refreshes = new AtomicInteger();
  private final CompletableFuture<String> refreshed = new CompletableFuture<>();
  private FetchClient client;

  @BeforeEach
  void acceptOnlyNewTokens() {
    origin.answer =
        (request, number) -> {
          String sent = request.header("Authorization").orElse("");
          return sent.startsWith("Bearer new") ? reply(200, sent) : reply(401, "expired");
        };
  }

  @AfterEach
  void close() {
    if (client != null) {
      client.close();
    }
  }

  private String refresh() {
    refreshes.incrementAndGet();
    return refreshed.join();
  }

  private TokenAuth.Builder stuckOnOld() {
    return TokenAuth.builder(() -> "old-token\n", this::refresh);
  }

  @Test
  void concurrentRefusalsCauseOneRefreshWhoseTokenLaterCallsUse() throws Exception {
    client = origin.client(stuckOnOld().build());
    List<Future<String>> calls = async(200, () -> client.get("/a").text());
    origin.awaitCount(200);
    refreshed.complete("new");
    for (Future<String> call : calls) {
      assertThat(call.get()).isEqualTo("Bearer new");
    }
    client.get("/a").text();
    assertThat(refreshes).hasValue(1);
    assertThat(origin.count()).isEqualTo(401);
  }

  @ParameterizedTest
  @CsvSource({"new,true,200", "new,false,200", "old,false,401", "'',false,401"})
  void aLateRefusalCausesNoFurtherRefresh(String token, boolean supplierFollows, int status)
      throws Exception {
    AtomicReference<String> held = new AtomicReference<>("old");
    refreshed.complete(token);
    client =
        origin.client(
            TokenAuth.bearer(
                held::get,
                () -> supplierFollows ? held.updateAndGet(old -> refresh()) : refresh()));
    origin.hold(1);
    Future<Response> late = async(() -> client.get("/a").send());
    origin.awaitCount(1);
    client.get("/a").send();
    origin.release(1);
    assertThat(late.get().status()).isEqualTo(status);
    assertThat(refreshes).hasValue(1);
  }

  @Test
  void theCallersHeaderWinsAndCausesNoRefresh() {
    client = origin.client(stuckOnOld().build());
    assertThat(client.get("/a").header("authorization", "mine").send().status()).isEqualTo(401);
    assertThat(origin.sent("Authorization")).containsExactly("mine");
    assertThat(refreshes).hasValue(0);
  }

  @Test
  void noTokenMeansNoHeaderAlsoAfterALogout() {
    AtomicReference<String> held = new AtomicReference<>();
    client =
        origin.client(
            TokenAuth.bearer(
                held::get,
                () -> refreshes.incrementAndGet() == 1 ? held.updateAndGet(none -> "new") : null));
    client.get("/a").text();
    held.set(" ");
    assertThat(client.get("/a").send().status()).isEqualTo(401);
    assertThat(origin.sent("Authorization")).containsExactly("none", "Bearer new", "none");
  }

  @Test
  void aSupplierThatMovesOnWinsOverAnEarlierRefresh() {
    AtomicReference<String> held = new AtomicReference<>("old");
    client = origin.client(TokenAuth.bearer(held::get, () -> "new-1"));
    client.get("/a").text();
    held.set("new-2");
    assertThat(client.get("/a").text()).isEqualTo("Bearer new-2");
  }

  @Test
  void oneUsersRefreshNeverReachesAnother() throws Exception {
    InheritableThreadLocal<String> user = new InheritableThreadLocal<>();
    client = origin.client(TokenAuth.bearer(user::get, () -> refresh() + "-" + user.get()));
    Function<String, Future<String>> callAs =
        name ->
            async(
                () -> {
                  user.set(name);
                  return client.get("/me").text();
                });
    Future<String> ann = callAs.apply("ann");
    Future<String> bob = callAs.apply("bob");
    until("both refresh", () -> refreshes.get() == 2);
    refreshed.complete("new");
    assertThat(List.of(ann.get(), bob.get())).containsExactly("Bearer new-ann", "Bearer new-bob");
  }

  @Test
  void headerSchemeAndStatusesCanBeChosen() {
    refreshed.complete("new");
    origin.answer = (request, number) -> reply(number == 1 ? 419 : 401, "");
    client = origin.client(stuckOnOld().header("X-Token").scheme("").refreshStatuses(419).build());
    client.get("/a").send();
    client.get("/a").send();
    assertThat(origin.sent("X-Token")).containsExactly("old-token", "new", "new");
    assertThat(origin.requests).allMatch(request -> request.headers().isSensitive("x-token"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theRefreshCanCallThroughTheSameClient(boolean onAnotherThread) {
    Supplier<String> login = () -> "new-" + client.get("/a").send().status();
    Supplier<String> refresh =
        onAnotherThread
            ? () -> CompletableFuture.supplyAsync(login, Thread::startVirtualThread).join()
            : login;
    client =
        origin.client(TokenAuth.bearer(() -> "old", refresh), Dedupe.create(), Bulkhead.of(1, 0));
    assertThat(client.get("/a").text()).isEqualTo("Bearer new-401");
    assertThat(origin.sent("Authorization"))
        .containsExactly("Bearer old", "none", "Bearer new-401");
  }

  @Test
  void theAbortOfTheCallThatBeganARefreshDoesNotCancelIt() throws Exception {
    client = origin.client(stuckOnOld().build());
    AbortSignal signal = new AbortSignal();
    Future<String> first = async(() -> client.get("/a").signal(signal).text());
    until("the refresh runs", () -> refreshes.get() == 1);
    Future<String> second = async(() -> client.get("/a").text());
    signal.abort();
    assertThatThrownBy(first::get).hasCauseInstanceOf(AbortedException.class);
    assertThatThrownBy(() -> client.get("/a").timeout("50ms").text())
        .isInstanceOf(FetchTimeoutException.class);
    refreshed.complete("new");
    assertThat(second.get()).isEqualTo("Bearer new");
    assertThat(refreshes).hasValue(1);
  }

  @Test
  void aFailedRefreshIsAttachedRedactedAndReportedWithACooldown() {
    AtomicLong now = new AtomicLong();
    List<Throwable> heard = new CopyOnWriteArrayList<>();
    Supplier<String> failing =
        () -> {
          throw new IllegalStateException("old-token revoked " + refreshes.incrementAndGet());
        };
    client =
        origin.client(
            TokenAuth.builder(() -> "old-token", failing)
                .onAuthFailure(heard::add)
                .nanoTime(now::get)
                .build());
    HttpStatusException refused =
        catchThrowableOfType(HttpStatusException.class, () -> client.get("/a").text());
    assertThat(refused.response().text()).isEqualTo("expired");
    assertThat(refused.getSuppressed()).singleElement().asString().endsWith("*** revoked 1");
    until("the listener has heard", () -> heard.size() == 1);
    assertThat(client.get("/a").send().suppressed()).hasSize(1);
    now.addAndGet(TimeUnit.SECONDS.toNanos(10));
    client.get("/a").send();
    until("the listener has heard again", () -> heard.size() == 2);
    assertThat(heard.getLast()).hasMessageEndingWith("*** revoked 3");
    assertThat(origin.count()).isEqualTo(3);
  }

  @Test
  void aHangingRefreshTimesOutAndTheNextCallTriesAgain() {
    Supplier<String> hanging =
        () -> {
          while (!Thread.interrupted()) {
            LockSupport.park();
          }
          refreshes.incrementAndGet();
          return "new-but-late";
        };
    client =
        origin.client(
            TokenAuth.builder(() -> "old", hanging).refreshTimeout(Duration.ofMillis(50)).build());
    for (int i = 0; i < 2; i++) {
      assertThat(client.get("/a").send().suppressed())
          .singleElement()
          .asString()
          .contains("refreshTimeout");
    }
    until("both were interrupted", () -> refreshes.get() == 2);
  }

  @Test
  void aPostThatWasRedirectedBeforeItsRefusalIsNotSentAgain() {
    refreshed.complete("new");
    origin.answer =
        (request, number) -> number == 1 ? reply(303, "", "Location", "/receipt") : reply(401, "");
    client = origin.client(stuckOnOld().build());
    assertThat(client.post("/pay").send().status()).isEqualTo(401);
    assertThat(origin.requests).extracting(Request::method).containsExactly("POST", "GET");
    assertThat(refreshes).hasValue(1);
  }

  /** On a handler, since a test cannot listen on ports 80 and 443. */
  @ParameterizedTest
  @CsvSource({
    "http://origin.test/a, https://origin.test/a, 200",
    "http://origin.test/a, https://origin.test:8443/a, 401",
    "http://origin.test:8080/a, https://origin.test/a, 401",
    "http://origin.test/a, http://origin.test:443/a, 401",
    "http://origin.test/a, https://other.test/a, 401"
  })
  void onlyTheMoveToHttpsOnDefaultPortsKeepsAndRefreshesTheToken(
      String from, String to, int status) {
    refreshed.complete("new");
    GatedOrigin.Answer api = origin.answer;
    origin.answer =
        (request, number) ->
            request.url().href().equals(from)
                ? reply(301, "", "Location", to)
                : api.to(request, number);
    client = origin.builder(stuckOnOld().build()).allowAbsoluteUrls(true).build();
    assertThat(client.get(from).send().status()).isEqualTo(status);
    assertThat(origin.sent("Authorization").get(1))
        .isEqualTo(status == 200 ? "Bearer old-token" : "none");
    assertThat(refreshes).hasValue(status == 200 ? 1 : 0);
  }

  @Test
  void badSettingsNameThemselves() {
    Duration negative = Duration.ofSeconds(-1);
    Map.<String, Runnable>of(
            "header", () -> stuckOnOld().header("a b"),
            "scheme", () -> stuckOnOld().scheme("Bearer x"),
            "refreshStatuses", () -> stuckOnOld().refreshStatuses(200),
            "refreshTimeout", () -> stuckOnOld().refreshTimeout(negative),
            "failureCooldown", () -> stuckOnOld().failureCooldown(negative))
        .forEach(
            (name, bad) ->
                assertThatIllegalArgumentException()
                    .isThrownBy(bad::run)
                    .withMessageContaining(name));
  }
}
