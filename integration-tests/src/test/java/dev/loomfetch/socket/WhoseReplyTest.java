package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.Retry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;

/** A cached or shared reply reaches only those whom it is for, and only while it is the newest. */
@Tag("slow")
class WhoseReplyTest {
  private static final ThreadLocal<String> TENANT = ThreadLocal.withInitial(() -> "default");

  private final ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor();
  private final Dedupe dedupe = Dedupe.create();
  private final Cache cache = Cache.ttl(Duration.ofHours(1));
  private final Retry retry = Retry.builder().delay(Duration.ZERO).build();
  private final AtomicBoolean released = new AtomicBoolean();
  private final AtomicInteger count = new AtomicInteger();

  @AfterEach
  void stopThreads() {
    threads.shutdownNow();
  }

  private FetchClient.Builder client(String transport, ScriptedServer server) {
    return FetchClient.builder().transport(transport).baseUrl(server.url()).plugin(dedupe);
  }

  /** Holds every request until it is released, and then answers with the user who sent it. */
  private ScriptedServer echoingUser(int firstStatus) {
    return ScriptedServer.start(
        x -> {
          int number = count.incrementAndGet();
          Await.until("the release", released::get);
          x.reply(number == 1 ? firstStatus : 200, x.request().header("X-User").orElse("nobody"));
        });
  }

  /** Starts the calls in turn, releases the server once all wait, and returns their results. */
  private <T> List<T> together(List<Callable<T>> calls) throws Exception {
    List<Future<T>> running = new ArrayList<>();
    for (Callable<T> call : calls) {
      running.add(threads.submit(call));
      Await.until("the call waits", () -> dedupe.waiting() == running.size());
    }
    released.set(true);
    List<T> results = new ArrayList<>();
    for (Future<T> call : running) {
      results.add(call.get());
    }
    return results;
  }

  private static final class Signer implements Plugin {
    private final String user;

    Signer(String user) {
      this.user = user;
    }

    @Override
    public String name() {
      return "signer";
    }

    @Override
    public int order() {
      return PER_ATTEMPT;
    }

    @Override
    public Response intercept(Request request, Chain chain) {
      return chain.proceed(request.withHeader("X-User", user));
    }
  }

  @OnEachTransport
  void aStalledExchangeIsNotJoinedPastItsFirstDeadline(String transport) throws Exception {
    ShortLimit.widenUntilReached(seconds -> stalledExchangeIsNotJoined(transport, seconds));
  }

  private boolean stalledExchangeIsNotJoined(String transport, int seconds) throws Exception {
    Dedupe fresh = Dedupe.create();
    CountDownLatch release = new CountDownLatch(1);
    try (ScriptedServer server =
            ScriptedServer.start(
                x -> {
                  if (x.request().number() == 1) {
                    release.await();
                  }
                  x.reply(200, "ok");
                });
        FetchClient client = client(transport, server).plugin(fresh).build()) {
      Future<String> first = threads.submit(() -> client.get("/a").timeout(seconds + "s").text());
      Await.until("the first call", () -> fresh.waiting() == 1 || first.isDone());
      Future<String> joiner = threads.submit(() -> client.get("/a").timeout("2m").text());
      assertThatThrownBy(first::get).hasCauseInstanceOf(FetchTimeoutException.class);
      if (fresh.joined() == 0) {
        release.countDown();
        joiner.cancel(true);
        return false;
      }
      server.awaitRequests(1);
      assertThat(client.get("/a").timeout(Await.PATIENCE).text()).isEqualTo("ok");
      release.countDown();
      assertThat(joiner.get()).isEqualTo("ok");
      return true;
    }
  }

  private List<Response> threeAtOnce(String transport, String cacheControl) throws Exception {
    try (ScriptedServer server =
            ScriptedServer.start(
                x -> {
                  String session = "S" + count.incrementAndGet();
                  Await.until("the release", released::get);
                  x.reply(
                      200, session, "Set-Cookie", "sid=" + session, "Cache-Control", cacheControl);
                });
        FetchClient client = client(transport, server).build()) {
      Callable<Response> call = () -> client.get("/login").send();
      return together(List.of(call, call, call));
    }
  }

  @OnEachTransport
  void aPrivateReplyThatOpensASessionIsNotShared(String transport) throws Exception {
    List<Response> replies = threeAtOnce(transport, "private, no-store");
    assertThat(replies).extracting(Response::text).containsExactlyInAnyOrder("S1", "S2", "S3");
    assertThat(replies)
        .allSatisfy(
            reply -> assertThat(reply.header("Set-Cookie")).hasValue("sid=" + reply.text()));
  }

  @OnEachTransport
  void onlyTheFirstCallerGetsTheCookieOfASharedReply(String transport) throws Exception {
    assertThat(threeAtOnce(transport, "public"))
        .extracting(reply -> reply.text() + reply.headers().all("Set-Cookie"))
        .containsExactly("S1[sid=S1]", "S1[]", "S1[]");
  }

  @OnEachTransport
  void clientsWithTheirOwnSignersShareNothing(String transport) throws Exception {
    try (ScriptedServer server = echoingUser(200);
        FetchClient ann =
            client(transport, server).plugin(cache).plugin(new Signer("ann")).build();
        FetchClient bob =
            client(transport, server).plugin(cache).plugin(new Signer("bob")).build()) {
      assertThat(together(List.<Callable<String>>of(ann.get("/me")::text, bob.get("/me")::text)))
          .containsExactly("ann", "bob");
      assertThat(Stream.of(ann, bob).map(client -> client.get("/me").text()))
          .containsExactly("ann", "bob");
      assertThat(count).hasValue(2);
    }
  }

  @OnEachTransport
  void signersWithOneIdentityHashCodeShareNothing(String transport) {
    Map<Integer, Signer> seen = new HashMap<>();
    Signer one;
    Signer twin;
    do {
      one = new Signer("user" + seen.size());
      twin = seen.put(System.identityHashCode(one), one);
    } while (twin == null);
    released.set(true);
    try (ScriptedServer server = echoingUser(200);
        FetchClient client = client(transport, server).plugin(cache).build()) {
      assertThat(Stream.of(one, twin, one).map(signer -> client.get("/me").plugin(signer).text()))
          .containsExactly(one.user, twin.user, one.user);
      assertThat(count).hasValue(2);
    }
  }

  @OnEachTransport
  void aSharedRetryAsksASupplierOnTheCallersThread(String transport) {
    released.set(true);
    TENANT.set("ann");
    try (ScriptedServer server = echoingUser(503);
        FetchClient client =
            client(transport, server)
                .plugin(cache)
                .plugin(retry)
                .dynamicHeader("X-User", TENANT::get)
                .build()) {
      assertThat(List.of(client.get("/me").text(), client.get("/me").text())).containsOnly("ann");
    } finally {
      TENANT.remove();
    }
  }

  @OnEachTransport
  void aHedgeAsksASupplierOnTheCallersThread(String transport) {
    TENANT.set("ann");
    try (ScriptedServer server =
            ScriptedServer.start(
                x -> {
                  Await.until("the hedge", () -> count.get() > 0 || x.request().number() > 1);
                  x.reply(200, "");
                });
        FetchClient client =
            FetchClient.builder()
                .transport(transport)
                .plugin(Hedge.after(Duration.ofMillis(1)))
                .dynamicHeader("X-User", TENANT::get)
                .build()) {
      client.get(server.url("/me")).send();
      count.incrementAndGet();
      assertThat(server.requests())
          .extracting(request -> request.header("X-User").orElseThrow())
          .containsExactly("ann", "ann");
    } finally {
      TENANT.remove();
    }
  }

  @OnEachTransport
  void aReplyFetchedWithAChangedHeaderIsNeitherSharedNorStored(String transport) throws Exception {
    AtomicReference<String> user = new AtomicReference<>("ann");
    try (ScriptedServer server = echoingUser(503);
        FetchClient client = client(transport, server).plugin(cache).plugin(retry).build()) {
      Callable<String> switching =
          client.get("/me").dynamicHeader("X-User", () -> user.getAndSet("bob"))::text;
      Callable<String> ann = () -> client.get("/me").header("X-User", "ann").text();
      assertThat(together(List.of(switching, ann))).containsExactly("bob", "ann");
      assertThat(ann.call()).isEqualTo("ann");

      count.set(0);
      user.set("ann");
      client.get("/alone").dynamicHeader("X-User", () -> user.getAndSet("bob")).send();
      assertThat(client.get("/alone").header("X-User", "ann").text()).isEqualTo("ann");
    }
  }

  @OnEachTransport
  void theNewestAnswerIsTheOneThatIsServed(String transport) {
    try (ScriptedServer server =
            ScriptedServer.start(
                x -> x.reply(count.incrementAndGet() < 3 ? 200 : 404, "#" + count.get()));
        FetchClient client = client(transport, server).plugin(cache).build()) {
      client.get("/a").send();
      client.get("/a").header("Cache-Control", "no-cache").header("Pragma", "no-cache").send();
      assertThat(client.get("/a").text()).isEqualTo("#2");
      client.get("/a").attribute(Cache.MODE, Cache.Mode.REFRESH).send();
      assertThat(client.get("/a").send().status()).isEqualTo(404);
    }
  }

  private int requestsWhenTheFirstClientStops(String transport, boolean closes) throws Exception {
    try (ScriptedServer server = echoingUser(200);
        FetchClient one = client(transport, server).build();
        FetchClient other = client(transport, server).build()) {
      Future<String> first = threads.submit(() -> one.get("/a").text());
      Await.until("the request", () -> count.get() == 1);
      Future<String> second = threads.submit(() -> other.get("/a").text());
      Await.until(
          "the other call has joined",
          () -> other.pendingRequests().stream().anyMatch(call -> call.attempts() == 1));
      (closes ? (Runnable) () -> one.close(Duration.ZERO) : (Runnable) one::abortAll).run();
      assertThatThrownBy(first::get).hasCauseInstanceOf(AbortedException.class);
      released.set(true);
      assertThat(second.get()).isEqualTo("nobody");
      return count.get();
    }
  }

  @OnEachTransport
  void abortAllSparesACallThatAnotherClientShares(String transport) throws Exception {
    assertThat(requestsWhenTheFirstClientStops(transport, false)).isOne();
  }

  @OnEachTransport
  void aClientThatClosesLeavesTheOtherToAskAgain(String transport) throws Exception {
    assertThat(requestsWhenTheFirstClientStops(transport, true)).isEqualTo(2);
  }
}
