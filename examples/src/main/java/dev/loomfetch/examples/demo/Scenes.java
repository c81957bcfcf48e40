package dev.loomfetch.examples.demo;

import static com.github.tomakehurst.wiremock.client.WireMock.get;
import static com.github.tomakehurst.wiremock.client.WireMock.getRequestedFor;
import static com.github.tomakehurst.wiremock.client.WireMock.ok;
import static com.github.tomakehurst.wiremock.client.WireMock.okJson;
import static com.github.tomakehurst.wiremock.client.WireMock.serviceUnavailable;
import static com.github.tomakehurst.wiremock.client.WireMock.urlEqualTo;

import com.github.tomakehurst.wiremock.WireMockServer;
import com.github.tomakehurst.wiremock.stubbing.Scenario;
import dev.loomfetch.AbortedException;
import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.Hooks;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.NodeState;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** Each scene returns what it saw, and throws if that is not what the client promises. */
final class Scenes {
  record User(int id, String name) {}

  private static final int STALL_MILLIS = 20_000;

  private final WireMockServer server;

  Scenes(WireMockServer server) {
    this.server = server;
  }

  String typedJson() {
    server.stubFor(get("/users/42").willReturn(okJson("{\"id\":42,\"name\":\"Ada\"}")));
    try (FetchClient api = client().build()) {
      User user = api.get("/users/{id}").pathParam("id", 42).json(User.class);
      return expect(user.equals(new User(42, "Ada")), "GET /users/42 gave " + user);
    }
  }

  String retry() {
    server.stubFor(
        get("/flaky")
            .inScenario("flaky")
            .whenScenarioStateIs(Scenario.STARTED)
            .willSetStateTo("2")
            .willReturn(serviceUnavailable()));
    server.stubFor(
        get("/flaky")
            .inScenario("flaky")
            .whenScenarioStateIs("2")
            .willSetStateTo("3")
            .willReturn(serviceUnavailable()));
    server.stubFor(get("/flaky").inScenario("flaky").whenScenarioStateIs("3").willReturn(ok()));
    StringBuilder story = new StringBuilder();
    Hooks narrator =
        new Hooks() {
          @Override
          public void onRetry(
              PendingRequest call, int attempt, FetchException cause, Duration delay) {
            story.append(
                "%s, waited %d ms; ".formatted(cause.toMap().get("status"), delay.toMillis()));
          }
        };
    try (FetchClient api = client().retries(3).hooks(narrator).build()) {
      Response reply = api.get("/flaky").send();
      return expect(
          reply.isSuccess() && received("/flaky") == 3,
          story.toString() + reply.status() + " on attempt " + reply.attempt());
    }
  }

  String dedupe() throws InterruptedException {
    server.stubFor(get("/popular").willReturn(ok("shared")));
    int callers = 1000;
    Dedupe dedupe = Dedupe.create();
    // The request is held until every caller has arrived, however slow this machine is.
    Plugin gate =
        new Plugin() {
          @Override
          public String name() {
            return "gate";
          }

          @Override
          public int order() {
            return PER_ATTEMPT;
          }

          @Override
          public Response intercept(Request request, Chain chain) {
            while (dedupe.joined() < callers - 1) {
              chain.sleep(Duration.ofMillis(5));
            }
            return chain.proceed(request);
          }
        };
    try (FetchClient api = client().plugin(dedupe).plugin(gate).build();
        ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      Callable<String> call = () -> api.get("/popular").text();
      long answered =
          threads.invokeAll(Collections.nCopies(callers, call)).stream()
              .filter(reply -> reply.resultNow().equals("shared"))
              .count();
      int requests = received("/popular");
      return expect(
          answered == callers && requests == 1,
          "%d virtual threads got the reply; the server saw %d request"
              .formatted(answered, requests));
    }
  }

  String timeout() {
    server.stubFor(get("/slow").willReturn(ok().withFixedDelay(STALL_MILLIS)));
    try (FetchClient api = client().timeout("300ms").build()) {
      long start = System.nanoTime();
      FetchException failure = failureOf(api.get("/slow"));
      return expect(
          failure instanceof FetchTimeoutException,
          failure.getMessage() + "; back after " + millisSince(start) + " ms");
    }
  }

  String circuit() throws InterruptedException {
    server.stubFor(get("/orders").willReturn(serviceUnavailable()));
    CircuitBreaker circuit = CircuitBreaker.of(3, Duration.ofSeconds(1));
    try (FetchClient api = client().plugin(circuit).build()) {
      FetchException failure = failureOf(api.get("/orders"));
      for (int i = 0; i < 10 && !(failure instanceof CircuitOpenException); i++) {
        failure = failureOf(api.get("/orders"));
      }
      String opened =
          "%s after %d failures, next call %s"
              .formatted(circuit.state(), received("/orders"), failure.code());
      Duration wait =
          failure instanceof CircuitOpenException open
              ? open.retryAfter().orElseThrow()
              : Duration.ZERO;
      expect(!wait.isZero(), opened);

      server.stubFor(get("/orders").willReturn(ok()));
      Thread.sleep(wait.plusMillis(10));
      int status = api.get("/orders").send().status();
      return expect(
          circuit.state() == CircuitBreaker.State.CLOSED,
          "%s; the probe got %d, now %s".formatted(opened, status, circuit.state()));
    }
  }

  String aNodeDies() {
    WireMockServer doomed = Demo.startServer();
    server.stubFor(get("/stock").willReturn(ok("first")));
    doomed.stubFor(get("/stock").willReturn(ok("second")));
    try (FetchClient api =
        Demo.client()
            .baseUrls("http://127.0.0.1:" + server.port(), "http://127.0.0.1:" + doomed.port())
            .resilient()
            .build()) {
      int before = 0;
      int bySecond = 0;
      for (; before < 20 || (bySecond == 0 && before < 10_000); before++) {
        bySecond += api.get("/stock").text().equals("second") ? 1 : 0;
      }
      doomed.stop();
      NodeState second = api.nodes().getLast();
      int after = 0;
      // Any call that failed would throw, and fail the scene.
      for (;
          after < 50 || (second.status() != NodeState.Status.FAILING && after < 10_000);
          after++) {
        api.get("/stock").text();
        second = api.nodes().getLast();
      }
      return expect(
          bySecond > 0 && second.status() == NodeState.Status.FAILING,
          "node 2 took %d of %d calls and died; %d more calls, none failed; it is %s"
              .formatted(bySecond, before, after, second.status()));
    } finally {
      doomed.stop();
    }
  }

  String abortAll() throws InterruptedException, ExecutionException {
    server.stubFor(get("/stuck").willReturn(ok().withFixedDelay(STALL_MILLIS)));
    try (FetchClient api = client().build();
        ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      List<Future<FetchException>> calls =
          Stream.generate(() -> threads.submit(() -> failureOf(api.get("/stuck"))))
              .limit(5)
              .toList();
      while (received("/stuck") < calls.size() && calls.stream().noneMatch(Future::isDone)) {
        Thread.sleep(5);
      }
      int pending = api.pendingRequests().size();
      api.abortAll();
      int aborted = 0;
      for (Future<FetchException> call : calls) {
        aborted += call.get() instanceof AbortedException ? 1 : 0;
      }
      int left = api.pendingRequests().size();
      return expect(
          aborted == calls.size() && left == 0,
          "%d calls pending, %d aborted, %d left".formatted(pending, aborted, left));
    }
  }

  private FetchClient.Builder client() {
    return Demo.client().baseUrl("http://127.0.0.1:" + server.port());
  }

  private int received(String path) {
    return server.findAll(getRequestedFor(urlEqualTo(path))).size();
  }

  private static FetchException failureOf(Call call) {
    try {
      call.discard();
    } catch (FetchException e) {
      return e;
    }
    throw new IllegalStateException(call + " succeeded, and should have failed");
  }

  private static String expect(boolean asPromised, String whatHappened) {
    if (!asPromised) {
      throw new IllegalStateException(whatHappened);
    }
    return whatHappened;
  }

  static long millisSince(long startNanos) {
    return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos);
  }
}
