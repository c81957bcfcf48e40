package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static dev.loomfetch.plugin.Background.until;
import static dev.loomfetch.plugin.HeldHandler.client;
import static dev.loomfetch.plugin.HeldHandler.failureOf;
import static dev.loomfetch.plugin.HeldHandler.stream;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.Hooks;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.PluginException;
import dev.loomfetch.RejectedException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.spi.FetchHandler;
import java.io.ByteArrayInputStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class HedgeTest {
  private final HeldHandler server = new HeldHandler();

  /** Returns a context wrapper that counts the branches that have ended. */
  static UnaryOperator<Runnable> counting(AtomicInteger ended) {
    return task ->
        () -> {
          task.run();
          ended.incrementAndGet();
        };
  }

  @Test
  void aQuickReplyIsNotHedgedAndAQuickFailureComesBackAtOnce() {
    Hedge hedge = Hedge.after(Duration.ofMinutes(10));
    FakeChain script = new FakeChain(200, 503, FakeChain.reset());
    try (FetchClient client = client((request, signal) -> script.proceed(request), hedge).build()) {
      assertThat(client.get("/").send().status()).isEqualTo(200);
      assertThat(client.get("/").send().status()).isEqualTo(503);
      assertThatThrownBy(() -> client.get("/").send()).isInstanceOf(NetworkException.class);
      assertThat(hedge.launched()).isZero();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void theFirstGoodReplyWinsAndHooksSeeOnlyThat(int winner) throws Exception {
    List<String> heard = new CopyOnWriteArrayList<>();
    Hedge hedge =
        Hedge.builder()
            .maxHedges(2)
            .delay(
                event -> {
                  heard.add("delay " + event.number());
                  return Duration.ofMillis(event.number());
                })
            .onHedge(event -> heard.add("hedge " + event.number()))
            .build();
    Hooks hooks =
        new Hooks() {
          @Override
          public void after(PendingRequest call, Response response) {
            heard.add("after " + response.status());
          }

          @Override
          public void onError(PendingRequest call, FetchException failure) {
            heard.add(failure.code());
          }
        };
    try (FetchClient client = client(server, hedge).hooks(hooks).build()) {
      Future<Response> call = async(() -> client.get("/").send());
      server.exchange(3);
      server.exchange(winner).end(404);
      assertThat(call.get().status()).isEqualTo(404);
      assertThat(IntStream.of(1, 2, 3).filter(each -> !server.exchange(each).signal().isAborted()))
          .isSubsetOf(winner);
      assertThat(heard).containsExactly("delay 1", "hedge 1", "delay 2", "hedge 2", "after 404");
      assertThat(server.count()).isEqualTo(3);
      assertThat(hedge.launched()).isEqualTo(2);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void countsAWinOnlyForAHedge(int winner) {
    // The wrapper is asked for in the order of the branches, and holds the loser back.
    AtomicInteger branches = new AtomicInteger();
    CompletableFuture<Boolean> decided = new CompletableFuture<>();
    Hedge hedge = Hedge.after(Duration.ZERO);
    UnaryOperator<Runnable> holdLoser =
        task -> {
          boolean wins = branches.getAndIncrement() == winner;
          return () -> {
            until(() -> wins ? hedge.launched() == 1 : decided.isDone());
            task.run();
          };
        };
    try (FetchClient client =
        client((request, signal) -> FakeChain.play(200), hedge)
            .propagateContext(holdLoser)
            .build()) {
      assertThat(client.get("/").send().status()).isEqualTo(200);
      decided.complete(true);
      assertThat(hedge.won()).isEqualTo(winner);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "503, 200, 200",
    "429, 404, 404",
    "reset, 200, 200",
    "503, reset, 503",
    "reset, 503, 503",
    "reset, unreachable, network.io",
    "unreachable, reset, network.io",
    "503, refused, 503",
    "refused, unreachable, network.connect",
    "unreachable, refused, network.connect"
  })
  void theBetterOutcomeStands(String first, String second, String expected) throws Exception {
    AtomicInteger ended = new AtomicInteger();
    try (FetchClient client =
        client(server, Hedge.after(Duration.ZERO)).propagateContext(counting(ended)).build()) {
      Future<Response> call = async(() -> client.get("/").send());
      server.exchange(2).end(outcome(first));
      until(() -> ended.get() == 1);
      server.exchange(1).end(outcome(second));
      until(call::isDone);
      String result =
          call.state() == Future.State.SUCCESS
              ? String.valueOf(call.get().status())
              : ((FetchException) call.exceptionNow()).code();
      assertThat(result).isEqualTo(expected);
    }
  }

  private static Object outcome(String name) {
    return switch (name) {
      case "reset" -> FakeChain.reset();
      case "unreachable" -> FakeChain.unreachable();
      case "refused" -> new RejectedException("was refused", null);
      default -> Integer.valueOf(name);
    };
  }

  @Test
  void aStreamWinsOpenAndAFallbackStreamIsClosedMeanwhile() throws Exception {
    AtomicInteger open = new AtomicInteger();
    try (FetchClient client = client(server, Hedge.after(Duration.ZERO)).build()) {
      Future<Response> call = async(() -> client.get("/").stream());
      server.exchange(2).end(stream(503, open));
      until(() -> open.get() == 0);
      server.exchange(1).end(stream(200, open));
      assertThat(call.get().isBuffered()).isFalse();
      assertThat(open).hasValue(1);
      assertThat(call.get().text()).isEqualTo("body");
      assertThat(open).hasValue(0);
    }
  }

  @Test
  void aLoserThatIgnoresItsSignalIsClosedWhenItAnswers() throws Exception {
    AtomicInteger open = new AtomicInteger();
    try (FetchClient client =
        client(
                (request, signal) -> server.fetch(request, new AbortSignal()),
                Hedge.after(Duration.ZERO))
            .build()) {
      Future<Response> call = async(() -> client.get("/").stream());
      server.exchange(2).end(200);
      call.get().close();
      server.exchange(1).end(stream(200, open));
      until(() -> open.get() == 0);
      assertThat(client.pendingRequests()).isEmpty();
    }
  }

  @Test
  void anAbortWinsOverAFallbackAndReachesEveryBranch() {
    try (FetchClient client =
        client(server, Hedge.builder().delay(Duration.ZERO).maxHedges(2).build()).build()) {
      Future<Response> call = async(() -> client.get("/").send());
      server.exchange(3).end(503);
      client.abortAll();
      assertThat(failureOf(call)).isInstanceOf(AbortedException.class);
      until(
          () -> server.exchange(1).signal().isAborted() && server.exchange(2).signal().isAborted());
    }
  }

  @Test
  void anErrorInOneBranchEndsTheCallAndTheOtherBranch() {
    try (FetchClient client = client(server, Hedge.after(Duration.ZERO)).build()) {
      Future<Response> call = async(() -> client.get("/").send());
      server.exchange(2).end(new LinkageError("broken"));
      assertThat(failureOf(call)).isInstanceOf(LinkageError.class);
      assertThat(server.exchange(1).signal().isAborted()).isTrue();
    }
  }

  @Test
  void aPostAndAOneShotBodyStayOnTheCallersThreadUnlessOptedIn() {
    Thread caller = Thread.currentThread();
    FetchHandler handler =
        (request, signal) -> FakeChain.play(Thread.currentThread() == caller ? 200 : 202);
    Hedge optedIn = Hedge.builder().delay(Duration.ZERO).methods("POST").build();
    try (FetchClient client =
        client(handler, Hedge.after(Duration.ZERO), IdempotencyKey.create()).build()) {
      RequestBody oneShot = RequestBody.ofStream(new ByteArrayInputStream(new byte[1]), "a/b");
      assertThat(client.post("/").send().status()).isEqualTo(200);
      assertThat(client.request("OPTIONS", "/").body(oneShot).send().status()).isEqualTo(200);
      assertThat(client.request("OPTIONS", "/").send().status()).isEqualTo(202);
      assertThat(client.post("/").plugin(optedIn).send().status()).isEqualTo(202);
    }
  }

  @Test
  void aCallbackThatThrowsIsLoggedButADelayThatThrowsFailsTheCall() throws Exception {
    Hedge noisy =
        Hedge.builder()
            .delay(Duration.ZERO)
            .onHedge(
                event -> {
                  throw new IllegalStateException("a broken callback, which is only logged");
                })
            .build();
    try (FetchClient client = client(server, noisy).build()) {
      Future<Response> call = async(() -> client.get("/").send());
      server.exchange(2).end(200);
      assertThat(call.get().status()).isEqualTo(200);

      Hedge broken =
          Hedge.builder()
              .maxHedges(2)
              .delay(event -> Duration.ofMillis(1 - event.number()))
              .build();
      assertThatThrownBy(() -> client.get("/").plugin(broken).send())
          .isInstanceOf(PluginException.class)
          .hasMessageContaining("Hedge's delay");
      assertThat(client.pendingRequests()).isEmpty();
    }
  }
}
