package dev.loomfetch.conformance;

import dev.loomfetch.GuardException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Response;
import dev.loomfetch.conformance.TransportConformance.Capability;
import dev.loomfetch.conformance.server.ProxyServer;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;

/** Section 14: the duties that a provider takes on by declaring a feature. */
final class FeatureChecks {
  private FeatureChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    lifetime(of.apply(Rule.LIFETIME));
    socks(of.apply(Rule.SOCKS));
    environment(of.apply(Rule.CHOSEN_PROXY));
    guard(of.apply(Rule.ADDRESS_GUARD));
    of.apply(Rule.LATIN_1).inBothModes("a value with an accent", FeatureChecks::latin1);
  }

  private static void lifetime(Checks checks) {
    checks.add(
        "a connection that is never idle is replaced",
        t -> {
          t.settings().connectionLifetime(Duration.ofMillis(300));
          ScriptedServer server =
              t.server(
                  x -> {
                    Trial.pause(100);
                    x.reply(200, Integer.toString(x.request().connection()));
                  });
          String first = t.fetch(t.post(server.url("/"))).text();
          String last = first;
          for (int i = 0; i < 4; i++) {
            last = t.fetch(t.post(server.url("/"))).text();
          }
          t.require(!last.equals(first), "a new connection after 400 ms", "still the first");
        });
    checks.inBothModes(
        "an exchange may outlast it",
        t -> {
          t.settings().connectionLifetime(Duration.ofMillis(300));
          FailureChecks.survivesSlowReply(t);
        });
  }

  private static SocksServer throughSocks(Trial t) throws IOException {
    SocksServer proxy = t.own(new SocksServer());
    t.settings().proxy(proxy.url());
    return proxy;
  }

  private static void socks(Checks checks) {
    checks.add(
        "the proxy gets the name, and the origin a plain target",
        t -> {
          SocksServer proxy = throughSocks(t);
          ScriptedServer origin = t.server(x -> x.reply(200, x.request().target()));
          t.expectReply(200, "/a?b", t.fetch(t.get(origin.url("localhost", "/a?b"))));
          t.expect("tunnels", List.of("localhost:" + origin.port()), proxy.tunnels);
        });
    checks.add(
        "the credentials reach the proxy alone",
        t -> {
          SocksServer proxy = throughSocks(t);
          t.settings().proxyCredentials("agent", "sesame");
          ScriptedServer origin = t.okServer();
          t.fetch(t.get(origin.url("origin.test", "/")));
          t.expect("tunnels", List.of("agent:sesame@origin.test:" + origin.port()), proxy.tunnels);
          List<String> leaked = origin.awaitRequest(1).headers().all("Proxy-Authorization");
          t.expect("Proxy-Authorization at the origin", List.of(), leaked);
        });
    checks.add(
        "a refusal is the proxy's failure",
        t -> {
          throughSocks(t);
          String url = t.okServer().url(SocksServer.FORBIDDEN, "/");
          FailureChecks.expectFailure(t, url, NetworkException.Kind.PROXY, false);
        });
    checks
        .needing(Capability.TLS)
        .add(
            "TLS goes through to the origin",
            t -> {
              throughSocks(t);
              String url = t.trustedServer(x -> x.reply(200, "ok")).url("origin.test", "/");
              t.expectReply(200, "ok", t.fetch(t.post(url)));
            });
  }

  private static void environment(Checks checks) {
    checks.add(
        "one host goes through the proxy and another direct",
        t -> {
          ProxyServer proxy = t.own(ProxyServer.start());
          String through = proxy.server().url();
          t.settings().proxyFromEnvironment(Map.of("HTTP_PROXY", through, "NO_PROXY", "localhost"));
          ScriptedServer origin = t.okServer();
          t.expectReply(200, "ok", t.fetch(t.get(origin.url("localhost", "/"))));
          t.expectRequests(proxy.server(), 0);
          t.expectReply(200, "ok", t.fetch(t.get(origin.url("/"))));
          t.expectRequests(proxy.server(), 1);
        });
    checks
        .needing(Capability.PROXY_CREDENTIALS)
        .add(
            "a proxy's own credentials go to it alone",
            t -> {
              ProxyServer proxy = t.own(ProxyServer.requiring("agent", "sesame"));
              String through = proxy.server().url().replace("//", "//agent:sesame@");
              t.settings()
                  .proxyFromEnvironment(Map.of("HTTP_PROXY", through, "NO_PROXY", "localhost"));
              ScriptedServer origin = t.okServer();
              t.expectReply(200, "ok", t.fetch(t.get(origin.url("/"))));
              t.expectReply(200, "ok", t.fetch(t.get(origin.url("localhost", "/"))));
              List<String> leaked = origin.awaitRequest(2).headers().all("Proxy-Authorization");
              t.expect("Proxy-Authorization at the origin", List.of(), leaked);
            });
  }

  private static void guard(Checks checks) {
    checks.add("a refused address is not dialled", t -> notDialled(t, server -> server.url("/")));
    checks.add(
        "nor is it under a name", t -> notDialled(t, server -> server.url("localhost", "/")));
    checks
        .needing(Capability.RESOLVER)
        .add(
            "the address that was checked is the one that is dialled",
            t -> {
              ScriptedServer server = t.okServer();
              InetAddress allowed = server.address().getAddress();
              InetAddress refused = InetAddress.getAllByName("::1")[0];
              AtomicInteger lookups = new AtomicInteger();
              t.settings()
                  .allowAddresses(allowed::equals)
                  .resolver(host -> List.of(lookups.incrementAndGet() == 1 ? allowed : refused));
              t.expectReply(200, "ok", t.fetch(t.get(server.url("origin.test", "/"))));
            });
  }

  private static void notDialled(Trial t, Function<ScriptedServer, String> url) {
    t.settings().allowAddresses(address -> false);
    ScriptedServer server = t.okServer();
    t.start(t.get(url.apply(server))).failure(GuardException.class);
    t.expect("connections", 0, server.acceptedConnections());
  }

  private static void latin1(Trial t) {
    ScriptedServer server = t.okServer();
    Flight<Response> call = t.start(t.get(server.url("/")).withHeader("X-City", "Orléans"));
    Optional<Throwable> failure = call.outcome();
    if (failure.isPresent()) {
      t.expectRequests(server, 0);
    } else {
      t.expect("X-City", List.of("Orléans"), server.awaitRequest(1).headers().all("X-City"));
    }
  }
}
