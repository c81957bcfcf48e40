package dev.loomfetch.conformance;

import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.FetchTimeoutException.Limit;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.conformance.server.ScriptedServer.Script;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.TokenAuth;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;

/** Section 13: the engine's lifecycle on top of the transport. */
final class EngineChecks {
  private static final Duration SHORT = Duration.ofMillis(300);

  private EngineChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    timeLimits(of.apply(Rule.TIME_LIMITS));
    aborts(of.apply(Rule.CLIENT_ABORT));
    leaks(of.apply(Rule.NO_LEAK));
    policies(of.apply(Rule.POLICY));
  }

  private static Plugin retry() {
    return Retry.builder().maxRetries(1).delay(Duration.ofMillis(1)).build();
  }

  /** Returns a server that answers {@code /ok} and gives all else to {@code script}. */
  private static ScriptedServer besideOk(Trial t, Script script) {
    return t.server(
        x -> {
          if (x.request().path().equals("/ok")) {
            x.reply(200, "ok");
          } else {
            script.run(x);
          }
        });
  }

  private static void expectRecovery(Trial t, FetchClient client, ScriptedServer server) {
    t.expectReply(200, "ok", t.call(() -> client.get(server.url("/ok")).send()).result());
    for (ReceivedRequest seen : server.requests()) {
      if (!seen.path().equals("/ok")) {
        t.awaitClosed(server, seen.connection());
      }
    }
    t.expect("pending calls", List.of(), client.pendingRequests());
  }

  private static void timeLimits(Checks checks) {
    checks.add("20 calls time out on a silent server", t -> timeOut(t, 20, Exchange::stall));
    checks.add("a body stalls", t -> timeOut(t, 1, AbortChecks::part));
    checks.add(
        "a body drips",
        t ->
            timeOut(
                t,
                1,
                x -> {
                  x.head(200, "Content-Length", "10000");
                  x.drip("x".repeat(10_000), Duration.ofMillis(50));
                }));
    checks.add(
        "readTimeout ends a blocked read of a stream",
        t -> {
          ScriptedServer server = besideOk(t, AbortChecks::part);
          FetchClient client = t.client();
          Response reply =
              t.own(t.call(() -> client.get(server.url("/")).readTimeout(SHORT).stream()).result());
          Flight<byte[]> read = t.run("the read ends", reply.bodyStream()::readAllBytes);
          t.expect("limit", Limit.READ, read.failure(FetchTimeoutException.class).limit());
          expectRecovery(t, client, server);
        });
  }

  private static void timeOut(Trial t, int count, Script script) {
    ScriptedServer server = besideOk(t, script);
    FetchClient client = t.client();
    List<Flight<Response>> calls = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      String url = server.url("/" + i);
      calls.add(t.call(() -> client.get(url).timeout(SHORT).send()));
    }
    for (Flight<Response> call : calls) {
      t.expect("limit", Limit.CALL, call.failure(FetchTimeoutException.class).limit());
      t.expect("the caller's interrupt flag", false, call.endedInterrupted());
    }
    expectRecovery(t, client, server);
    List<String> paths = server.requests().stream().map(ReceivedRequest::path).toList();
    t.require(Set.copyOf(paths).size() == paths.size(), "no request is sent again", paths);
  }

  private static void aborts(Checks checks) {
    checks.add("a signal", t -> aborted(t, (client, call) -> call.abort()));
    checks.add(
        "an interrupt",
        t -> {
          Flight<Response> call = aborted(t, (client, flight) -> flight.interrupt());
          t.expect("the caller's interrupt flag", true, call.endedInterrupted());
        });
    checks.add(
        "abortAll",
        t -> aborted(t, (client, call) -> t.finishes("abortAll returns", client::abortAll)));
    checks.add(
        "closing the client",
        t -> {
          ScriptedServer server = t.server(AbortChecks::part);
          FetchClient client = t.client();
          Flight<Response> call = t.call(() -> client.get(server.url("/")).send());
          t.awaitRequests(server, 1);
          t.startClosing(client).result();
          call.failure(AbortedException.class);
          t.awaitOpenAtMost(server, 0);
        });
  }

  private static Flight<Response> aborted(
      Trial t, BiConsumer<FetchClient, Flight<Response>> abort) {
    ScriptedServer server = besideOk(t, Exchange::stall);
    FetchClient client = t.client();
    Flight<Response> call =
        t.fly(
            "the call ends",
            Flight.Caller.PLATFORM,
            signal -> client.get(server.url("/")).signal(signal).send());
    t.awaitRequests(server, 1);
    abort.accept(client, call);
    call.failure(AbortedException.class);
    expectRecovery(t, client, server);
    return call;
  }

  private static void leaks(Checks checks) {
    checks.inBothModes(
        "50 retried 503s", t -> discards(t, 503, builder -> builder.plugin(retry())));
    checks.inBothModes("50 followed 302s", t -> discards(t, 302, builder -> {}));
    checks.inBothModes(
        "50 refreshed 401s",
        t -> {
          AtomicInteger token = new AtomicInteger();
          Plugin auth =
              TokenAuth.bearer(() -> "t" + token.get(), () -> "t" + token.incrementAndGet());
          discards(t, 401, builder -> builder.plugin(auth));
        });
    checks.inBothModes(
        "50 replies that a plugin throws on",
        t -> {
          ScriptedServer server = t.server(x -> bulky(x, 200));
          FetchClient client = t.client(builder -> builder.plugin(new Throwing()));
          for (int i = 0; i < 50; i++) {
            t.call(() -> t.send(client.get(server.url("/")))).failure(PluginException.class);
          }
          t.awaitOpenAtMost(server, Trial.SMALL_POOL);
        });
    checks.add(
        "a hedge's loser",
        t -> {
          ScriptedServer server =
              t.server(ScriptedServer.inTurn(Exchange::stall, x -> x.reply(200, "ok")));
          FetchClient client =
              t.client(builder -> builder.plugin(Hedge.after(Duration.ofMillis(100))));
          t.expectReply(200, "ok", t.call(() -> client.get(server.url("/")).send()).result());
          t.awaitClosed(server, server.awaitRequest(1).connection());
          t.expectRequests(server, 2);
        });
  }

  private static void bulky(Exchange x, int status) throws IOException {
    x.startChunks(status, "Location", x.request().path());
    x.chunk(new byte[64 << 10]);
    x.endChunks();
  }

  private static void discards(Trial t, int status, Consumer<FetchClient.Builder> policy) {
    Set<String> asked = ConcurrentHashMap.newKeySet();
    ScriptedServer server =
        t.server(
            x -> {
              if (asked.add(x.request().path())) {
                bulky(x, status);
              } else {
                x.reply(200, "ok");
              }
            });
    FetchClient client = t.client(policy);
    for (int i = 0; i < 50; i++) {
      String url = server.url("/" + i);
      t.expectReply(200, "ok", t.call(() -> t.send(client.get(url))).result());
    }
    t.awaitOpenAtMost(server, Trial.SMALL_POOL);
  }

  private static void policies(Checks checks) {
    checks.add(
        "a retry sends the same bytes",
        t -> {
          byte[] bytes = Payload.bytes(100_000);
          RequestBody body =
              RequestBody.ofSource(() -> new ByteArrayInputStream(bytes), Payload.TYPE);
          ScriptedServer server =
              t.server(
                  ScriptedServer.inTurn(x -> x.reply(503), x -> x.reply(200, x.request().body())));
          FetchClient client = t.client(builder -> builder.plugin(retry()));
          Response reply = t.call(() -> client.put(server.url("/")).body(body).send()).result();
          t.expect("the second body", bytes, reply.bytes());
          t.expect("the first body", bytes, server.awaitRequest(1).body());
        });
    checks.add(
        "a cut body is retried",
        t -> {
          Script cut =
              x -> {
                x.head(200, "Content-Length", "9");
                x.close();
              };
          ScriptedServer server = t.server(ScriptedServer.inTurn(cut, x -> x.reply(200, "ok")));
          FetchClient client = t.client(builder -> builder.plugin(retry()));
          t.expectReply(200, "ok", t.call(() -> client.get(server.url("/")).send()).result());
        });
    checks.add(
        "a POST that may have been sent is not retried",
        t -> {
          ScriptedServer server = t.server(Exchange::close);
          FetchClient client = t.client(builder -> builder.plugin(retry()));
          t.call(() -> client.post(server.url("/")).send()).failure(NetworkException.class);
          t.expectRequests(server, 1);
        });
    checks.inBothModes(
        "gzip is decoded once",
        t -> {
          byte[] packed = NoPolicyChecks.gzip("squeezed");
          String url = t.server(x -> x.reply(200, packed, "Content-Encoding", "gzip")).url("/");
          FetchClient client = t.client();
          t.expectReply(200, "squeezed", t.call(() -> t.send(client.get(url))).result());
        });
  }

  /** Gets the reply, and then throws without closing it. */
  private static final class Throwing implements Plugin {
    @Override
    public String name() {
      return "throwing";
    }

    @Override
    public Response intercept(Request request, Chain chain) {
      throw new IllegalStateException("Dropping " + chain.proceed(request));
    }
  }
}
