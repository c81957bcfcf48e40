package dev.loomfetch.conformance;

import dev.loomfetch.RequestBody;
import dev.loomfetch.Timings;
import dev.loomfetch.conformance.TransportConformance.Capability;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.spi.FetchHandler;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** Section 15: what real networks need, and not every library can give. */
final class OptionalChecks {
  private static final int EARLY_REPLIES = 10;

  private OptionalChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    of.apply(Rule.RACE)
        .needing(Capability.RESOLVER)
        .add("the second address is used while the first hangs", OptionalChecks::race);
    earlyReplies(of.apply(Rule.EARLY_REPLY));
    oddReplies(of.apply(Rule.ODD_REPLY));
    of.apply(Rule.DOTLESS_NAME)
        .needing(Capability.TLS, Capability.RESOLVER)
        .add("a name without a dot", t -> named(t, "ledger"));
    measures(of.apply(Rule.MEASURES));
  }

  /** The connect timeout is ten minutes, so no share of it can stand in for a race. */
  private static void race(Trial t) throws Exception {
    InetSocketAddress hanging = t.stallingPort().address();
    ScriptedServer server = RouteChecks.onSecondAddress(t, hanging.getPort());
    t.settings().resolver(host -> List.of(hanging.getAddress(), server.address().getAddress()));
    t.expectReply(200, "ok", t.fetch(t.post(server.url("origin.test", "/"))));
  }

  private static void earlyReplies(Checks checks) {
    checks.add("a 413, then a close", t -> refusedEarly(t, ScriptedServer.builder(), true));
    checks.add("a 413, then no reading", t -> refusedEarly(t, ScriptedServer.builder(), false));
    checks
        .needing(Capability.TLS)
        .add(
            "a 413 over TLS, then a close",
            t -> {
              t.settings().trustStore(Certificates.AUTHORITY.trustStore());
              refusedEarly(t, ScriptedServer.builder().tls(Certificates.SERVER), true);
            });
  }

  private static void refusedEarly(Trial t, ScriptedServer.Builder builder, boolean closes) {
    var end = t.latch();
    ScriptedServer server =
        t.server(
            builder.streamBodies(),
            x -> {
              x.reply(413, "too large", "Connection", "close");
              if (!closes) {
                end.await();
              }
              x.close();
            });
    // The reply races the failing write, so one round proves little.
    for (int round = 0; round < (closes ? EARLY_REPLIES : 1); round++) {
      RequestBody body = new Payload(Payload.BEYOND_BUFFERS).body(Payload.BEYOND_BUFFERS);
      t.expectReply(413, "too large", t.fetch(t.request("POST", server.url("/"), body)));
    }
  }

  private static void oddReplies(Checks checks) {
    accepted(checks, "two equal lengths", "Content-Length: 2\r\nContent-Length: 2");
    accepted(checks, "a space before a colon", "X-Odd : v\r\nContent-Length: 2");
    checks.add(
        "an HTTP/1.0 reply ends its connection",
        t -> {
          ScriptedServer server = t.writing("HTTP/1.0 200 OK\r\nContent-Length: 2\r\n\r\nok");
          t.expectReply(200, "ok", t.fetch(t.post(server.url("/"))));
          t.expectReply(200, "ok", t.fetch(t.post(server.url("/"))));
          t.expect("connections", 2, server.acceptedConnections());
        });
  }

  private static void accepted(Checks checks, String name, String fields) {
    checks.inBothModes(
        name,
        t -> {
          String url = t.writing("HTTP/1.1 200 OK\r\n" + fields + "\r\n\r\nok").url("/");
          var client = t.client();
          t.expectReply(200, "ok", t.call(() -> t.send(client.get(url))).result());
        });
  }

  private static void named(Trial t, String host) {
    t.settings()
        .trustStore(Certificates.AUTHORITY.trustStore())
        .resolver(any -> List.of(InetAddress.getLoopbackAddress()));
    ScriptedServer server =
        t.server(
            ScriptedServer.builder().tls(Certificates.AUTHORITY.serverFor(host)),
            TlsChecks::replyWithServerName);
    t.expect("the name in the handshake", host, t.fetch(t.get(server.url(host, "/"))).text());
  }

  private static void measures(Checks checks) {
    checks.inBothModes(
        "timings tell a new connection from a reused one",
        t -> {
          String url = t.okServer().url("/");
          t.expect("reused", Optional.of(false), reused(t, url));
          t.eventually("a reused one", () -> reused(t, url).orElse(false), () -> "only new ones");
          t.expect("timings unasked", Optional.empty(), t.fetch(t.get(url)).timings());
        });
    checks.add(
        "connections are counted",
        t -> {
          ScriptedServer server =
              t.server(
                  ScriptedServer.inTurn(
                      x -> x.head(200, "Content-Length", "9"), x -> x.reply(200, "ok")));
          t.open(t.get(server.url("/")));
          t.fetch(t.get(server.url("/")));
          var expected = Optional.of(new FetchHandler.Connections(2, 1));
          FetchHandler handler = t.handler();
          t.eventually(
              "two open, of which one is idle",
              () -> handler.connections().equals(expected),
              handler::connections);
        });
  }

  private static Optional<Boolean> reused(Trial t, String url) {
    return t.fetch(t.get(url).withTimings()).timings().flatMap(Timings::reused);
  }
}
