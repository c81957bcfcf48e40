package dev.loomfetch.conformance;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.loomfetch.RequestBody;
import dev.loomfetch.conformance.TransportConformance.Capability;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.conformance.server.ScriptedServer.Script;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.function.Function;

/** Section 6: which connections are used again. */
final class ConnectionChecks {
  private static final int CALLS = 20;

  private ConnectionChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    reuse(of.apply(Rule.REUSE));
    unfit(of.apply(Rule.UNFIT));
    stale(of.apply(Rule.STALE));
    idle(of.apply(Rule.IDLE_TIMEOUT));
  }

  private static void reuse(Checks checks) {
    checks.inBothModes("after a known length", t -> reused(t, "POST", t.okServer()));
    checks.inBothModes("after chunks", t -> reused(t, "GET", t.server(ConnectionChecks::chunks)));
    checks.inBothModes("after HEAD", t -> reused(t, "HEAD", t.okServer()));
    checks.add("after a 204", t -> reused(t, "DELETE", t.server(x -> x.reply(204))));
    checks.add("after a 500", t -> reused(t, "GET", t.server(x -> x.reply(500, "sorry"))));
    checks
        .needing(Capability.TLS)
        .add("over TLS", t -> reused(t, "GET", t.trustedServer(x -> x.reply(200, "ok"))));
  }

  private static void chunks(Exchange x) throws IOException {
    x.startChunks(200);
    x.chunk("ok");
    x.endChunks();
  }

  private static void reused(Trial t, String method, ScriptedServer server) {
    for (int i = 0; i < CALLS; i++) {
      t.fetch(t.request(method, server.url("/" + i)));
    }
    int used = server.acceptedConnections();
    t.require(
        used <= Trial.SMALL_POOL,
        CALLS + " calls in turn use at most " + Trial.SMALL_POOL + " connections",
        used + " connections");
  }

  private static ScriptedServer thenOk(Trial t, Script first) {
    return t.server(ScriptedServer.inTurn(first, x -> x.reply(200, "ok")));
  }

  private static void unfit(Checks checks) {
    checks.inBothModes(
        "after Connection: close",
        t -> {
          ScriptedServer server = thenOk(t, x -> x.reply(200, "bye", "Connection", "close"));
          t.expectReply(200, "bye", t.fetch(t.get(server.url("/"))));
          expectFreshConnection(t, server);
        });
    checks.add(
        "after a body that was left unread",
        t -> {
          ScriptedServer server = thenOk(t, x -> x.head(200, "Content-Length", "9"));
          t.finishes("close returns", t.open(t.get(server.url("/")))::close);
          expectFreshConnection(t, server);
        });
    checks.inBothModes(
        "after a malformed body",
        t -> {
          ScriptedServer server = thenOk(t, x -> x.write(DownloadChecks.CHUNKED + "zz\r\n"));
          t.start(t.post(server.url("/"))).failure(Exception.class);
          expectFreshConnection(t, server);
        });
    checks.add(
        "surplus bytes do not become the next reply",
        t -> {
          String reply = "HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\n";
          ScriptedServer server = thenOk(t, x -> x.write(reply + "first" + reply + "stray"));
          t.expectReply(200, "first", t.fetch(t.get(server.url("/"))));
          Trial.pause(200);
          t.expectReply(200, "ok", t.fetch(t.post(server.url("/next"))));
        });
    checks.add(
        "two origins never share a connection",
        t -> {
          ScriptedServer one = t.server(x -> x.reply(200, "one"));
          ScriptedServer two = t.server(x -> x.reply(200, "two"));
          for (int i = 0; i < 2; i++) {
            t.expectReply(200, "one", t.fetch(t.get(one.url("/"))));
            t.expectReply(200, "two", t.fetch(t.get(two.url("/"))));
          }
        });
  }

  private static void expectFreshConnection(Trial t, ScriptedServer server) {
    t.expectReply(200, "ok", t.fetch(t.post(server.url("/next"))));
    int first = server.awaitRequest(1).connection();
    t.require(server.awaitRequest(2).connection() != first, "a new connection", server.requests());
    t.awaitClosed(server, first);
  }

  private static void stale(Checks checks) {
    checks
        .alone()
        .add("a POST 100 ms after a close", t -> afterIdle(t, false, 100, Exchange::close));
    checks.inBothModes("a POST after a reset", t -> afterIdle(t, false, 400, Exchange::reset));
    checks.add(
        "a POST after an unasked 408",
        t ->
            afterIdle(
                t,
                false,
                400,
                x -> {
                  x.reply(408, "", "Connection", "close");
                  x.close();
                }));
    checks
        .needing(Capability.TLS)
        .add("a POST after TLS was closed", t -> afterIdle(t, true, 400, Exchange::close));
  }

  private static void afterIdle(Trial t, boolean tls, int millis, Script ending) {
    CountDownLatch idle = t.latch();
    Script script =
        ScriptedServer.inTurn(
            x -> {
              x.reply(200, "warm");
              idle.await();
              ending.run(x);
            },
            x -> x.reply(200, x.request().text()));
    ScriptedServer server = tls ? t.trustedServer(script) : t.server(script);
    t.expectReply(200, "warm", t.fetch(t.get(server.url("/warm"))));
    Trial.pause(50);
    idle.countDown();
    t.awaitClosed(server, server.awaitRequest(1).connection());
    Trial.pause(millis);
    RequestBody once =
        RequestBody.ofStream(new ByteArrayInputStream("once".getBytes(UTF_8)), "text/plain");
    t.expectReply(200, "once", t.fetch(t.request("POST", server.url("/"), once)));
    t.expectRequests(server, 2);
  }

  private static void idle(Checks checks) {
    checks.add(
        "an unused connection is closed",
        t -> {
          t.settings().idleTimeout(Duration.ofMillis(300));
          ScriptedServer server = t.okServer();
          t.eventually(
              "a call succeeds",
              () -> t.start(t.get(server.url("/"))).outcome().isEmpty(),
              () -> "each one failed");
          t.awaitOpenAtMost(server, 0);
        });
    checks.inBothModes(
        "a silent exchange is not idle",
        t -> {
          t.settings().idleTimeout(Duration.ofMillis(300));
          FailureChecks.survivesSlowReply(t);
        });
    checks.add(
        "zero keeps connections",
        t -> {
          t.settings().idleTimeout(Duration.ZERO);
          assumeTrue(RouteChecks.accepts(t), "The transport refuses an idleTimeout of zero");
          reused(t, "GET", t.okServer());
        });
  }
}
