package dev.loomfetch.conformance;

import static dev.loomfetch.conformance.DownloadChecks.CHUNKED;

import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.NetworkException.Kind;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.TransportConformance.Capability;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.function.Function;

/** Section 5: replies that are cut or malformed, and what a failure says. */
final class FailureChecks {
  private static final String STATUS = "HTTP/1.1 200 OK\r\n";
  private static final String HALF = STATUS + "Content-Length: 10\r\n\r\nhalf.";

  private FailureChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    truncation(of.apply(Rule.TRUNCATION));
    malformed(of.apply(Rule.MALFORMED));
    ambiguous(of.apply(Rule.AMBIGUOUS));
    sent(of.apply(Rule.SENT));
    connectTimeout(of.apply(Rule.CONNECT_TIMEOUT));
  }

  /** Returns how a POST through the engine failed, which must be as a network failure. */
  static NetworkException failedPost(Trial t, String url) {
    FetchClient client = t.client();
    RequestBody body = RequestBody.of("payload", "text/plain");
    return t.call(() -> client.post(url).body(body).send()).failure(NetworkException.class);
  }

  static void expectFailure(Trial t, String url, Kind kind, boolean mayHaveBeenSent) {
    NetworkException failure = failedPost(t, url);
    t.require(failure.kind() == kind, "a failure of kind " + kind, failure.kind() + ": " + failure);
    t.expect("mayHaveBeenSent", mayHaveBeenSent, failure.mayHaveBeenSent());
  }

  private static void truncation(Checks checks) {
    cut(checks, "before any byte", "");
    cut(checks, "inside the status line", "HTTP/1.1 20");
    cut(checks, "inside a header", STATUS + "Content-Ty");
    cut(checks, "between two headers", STATUS + "X-A: 1\r\n");
    cut(checks, "after an interim reply", "HTTP/1.1 103 Early Hints\r\n\r\n");
    cut(checks, "before a declared body", STATUS + "Content-Length: 10\r\n\r\n");
    cut(checks, "before the declared length", HALF);
    cut(checks, "inside a chunk", CHUNKED + "a\r\nhalf.");
    cut(checks, "before the last chunk", CHUNKED + "5\r\nwhole\r\n");
    checks.inBothModes(
        "the connection is reset inside the body",
        t -> t.start(t.get(t.server(x -> half(x).reset()).url("/"))).failsOnTheWire());
    checks
        .needing(Capability.TLS)
        .add(
            "TLS ends in good order before the declared length",
            t -> t.start(t.get(t.trustedServer(x -> half(x).close()).url("/"))).failsOnTheWire());
  }

  private static Exchange half(Exchange exchange) throws IOException {
    exchange.write(HALF);
    return exchange;
  }

  private static void cut(Checks checks, String where, String raw) {
    checks.inBothModes(
        "the connection ends " + where,
        t -> t.start(t.get(t.writingThenClosing(raw).url("/"))).failsOnTheWire());
  }

  private static void malformed(Checks checks) {
    bad(checks, "another protocol answers", "SSH-2.0-Server\r\n\r\n");
    bad(checks, "the status is not a number", "HTTP/1.1 2x0 OK\r\nContent-Length: 0\r\n\r\n");
    bad(checks, "the status has two digits", "HTTP/1.1 20 OK\r\nContent-Length: 0\r\n\r\n");
    bad(checks, "the length is not a number", STATUS + "Content-Length: two\r\n\r\nok");
    bad(checks, "the length is negative", STATUS + "Content-Length: -2\r\n\r\nok");
    bad(checks, "a chunk's size is not a number", CHUNKED + "zz\r\nok\r\n0\r\n\r\n");
    bad(checks, "a chunk is longer than its size", CHUNKED + "2\r\nokxyzzy\r\n0\r\n\r\n");
  }

  private static void bad(Checks checks, String name, String raw) {
    checks.inBothModes(
        name, t -> t.start(t.get(t.writingThenClosing(raw).url("/"))).failsOnTheWire());
  }

  private static void ambiguous(Checks checks) {
    String chunks = "\r\n\r\n2\r\nok\r\n0\r\n\r\n";
    unclear(
        checks,
        "a length and chunking",
        STATUS + "Content-Length: 12\r\nTransfer-Encoding: chunked" + chunks);
    unclear(
        checks,
        "two lengths that differ",
        STATUS + "Content-Length: 2\r\nContent-Length: 4\r\n\r\nokay");
    unclear(
        checks,
        "an unknown transfer coding",
        STATUS + "Transfer-Encoding: rot13, chunked" + chunks);
    unclear(
        checks,
        "a 101 that was not asked for",
        "HTTP/1.1 101 Switching Protocols\r\nConnection: upgrade\r\nUpgrade: other\r\n\r\n");
  }

  private static void unclear(Checks checks, String name, String raw) {
    checks.add(
        name + " fails the call",
        t -> {
          NetworkException failure = failedPost(t, t.writingThenClosing(raw).url("/"));
          t.expect("mayHaveBeenSent", true, failure.mayHaveBeenSent());
        });
  }

  private static void sent(Checks checks) {
    checks.add(
        "a refused connection sent nothing",
        t -> expectFailure(t, t.own(DeadPort.refusing()).url("/"), Kind.CONNECT, false));
    checks
        .needing(Capability.RESOLVER)
        .add(
            "an unknown name sent nothing",
            t -> {
              t.settings().resolver(host -> List.of());
              expectFailure(t, t.okServer().url("localhost", "/"), Kind.DNS, false);
            });
    checks.add(
        "a close after the request may have sent it",
        t -> expectFailure(t, t.server(Exchange::close).url("/"), Kind.IO, true));
    checks.add(
        "a reset after the request may have sent it",
        t -> expectFailure(t, t.server(Exchange::reset).url("/"), Kind.IO, true));
    checks.add(
        "a cut body may have sent it",
        t -> expectFailure(t, t.writingThenClosing(HALF).url("/"), Kind.IO, true));
    checks.add(
        "a close on a used connection may have sent it",
        t -> {
          ScriptedServer server =
              t.server(ScriptedServer.inTurn(x -> x.reply(200), Exchange::close));
          t.fetch(t.get(server.url("/warm")));
          expectFailure(t, server.url("/"), Kind.IO, true);
          t.expectRequests(server, 2);
        });
  }

  private static void connectTimeout(Checks checks) {
    checks.add("a connect that hangs times out", t -> timesOut(t, t.stallingPort().url("/")));
    checks
        .needing(Capability.TLS)
        .add(
            "a handshake that hangs times out",
            t -> timesOut(t, t.own(ScriptedServer.silent()).url("/").replace("http:", "https:")));
    checks.add(
        "zero means no limit",
        t -> {
          t.settings().connectTimeout(Duration.ZERO);
          t.expectReply(200, "ok", t.fetch(t.get(t.okServer().url("/"))));
        });
    checks.add(
        "a reply may take longer than the limit",
        t -> {
          t.settings().connectTimeout(Duration.ofMillis(300));
          survivesSlowReply(t);
        });
    checks.lengthy().add("no limit of the library ends a long silence", FailureChecks::longSilence);
  }

  private static void longSilence(Trial t) throws InterruptedException {
    CountDownLatch answer = t.latch();
    ScriptedServer server =
        t.server(
            x -> {
              answer.await();
              x.reply(200, "late");
            });
    Flight<Response> call = t.start(t.post(server.url("/")));
    call.runFor(Check.LONG_SILENCE);
    answer.countDown();
    t.expectReply(200, "late", call.result());
  }

  private static void timesOut(Trial t, String url) {
    t.settings().connectTimeout(Duration.ofMillis(200));
    FetchClient client = t.client();
    FetchTimeoutException failure =
        t.call(() -> client.post(url).send()).failure(FetchTimeoutException.class);
    t.expect("limit", FetchTimeoutException.Limit.CONNECT, failure.limit());
    t.expect("mayHaveBeenSent", false, failure.mayHaveBeenSent());
  }

  /** Expects a reply with long silences to arrive, under some limit of 300 ms. */
  static void survivesSlowReply(Trial t) {
    ScriptedServer server =
        t.server(
            x -> {
              Trial.pause(450);
              x.startChunks(200);
              Trial.pause(450);
              x.chunk("late");
              x.endChunks();
            });
    // On a busy machine the short limit can rightly pass before the request has left.
    Flight<Response> call = t.start(t.post(server.url("/")));
    for (int i = 0; i < 10 && call.outcome().isPresent() && server.requestCount() == 0; i++) {
      call = t.start(t.post(server.url("/")));
    }
    t.expectReply(200, "late", call.result());
  }
}
