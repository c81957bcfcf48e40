package dev.loomfetch.conformance;

import static dev.loomfetch.conformance.FailureChecks.expectFailure;

import dev.loomfetch.NetworkException.Kind;
import dev.loomfetch.Request;
import dev.loomfetch.Url;
import dev.loomfetch.conformance.TransportConformance.Capability;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.ProxyServer;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.opentest4j.TestAbortedException;

/** Section 11: the way to the origin, through a proxy or a resolver. */
final class RouteChecks {
  private static final String USER = "agent";
  private static final String PASSWORD = "open: sesame";

  private RouteChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    plain(of.apply(Rule.PLAIN_PROXY).needing(Capability.PROXY));
    tunnel(of.apply(Rule.TUNNEL).needing(Capability.PROXY, Capability.TLS));
    credentials(
        of.apply(Rule.PROXY_CREDENTIALS).needing(Capability.PROXY, Capability.PROXY_CREDENTIALS));
    refusal(of.apply(Rule.PROXY_REFUSAL).needing(Capability.PROXY, Capability.TLS));
    resolver(of.apply(Rule.RESOLVER).needing(Capability.RESOLVER));
    honoured(of.apply(Rule.HONOURED));
  }

  private static ProxyServer through(Trial t, ProxyServer proxy) {
    t.settings().proxy(t.own(proxy).server().url());
    return proxy;
  }

  private static ScriptedServer tlsEcho(Trial t) {
    return t.trustedServer(x -> x.reply(200, x.request().body()));
  }

  private static ReceivedRequest onlyRequest(Trial t, ProxyServer proxy) {
    t.expectRequests(proxy.server(), 1);
    return proxy.requests().get(0);
  }

  private static void plain(Checks checks) {
    checks.add(
        "the request line has the URL, and Host the origin",
        t -> {
          ProxyServer proxy = through(t, ProxyServer.start());
          String url = t.okServer().url("origin.test", "/a%2Fb?c=d+e");
          t.expectReply(200, "ok", t.fetch(t.get(url)));
          ReceivedRequest seen = onlyRequest(t, proxy);
          t.expect("target", url, seen.target());
          t.expect("Host", List.of(Url.parse(url).authority()), seen.headers().all("Host"));
          NoPolicyChecks.asksNothing(t, seen);
        });
    checks.add(
        "a body passes through",
        t -> {
          ProxyServer proxy = through(t, ProxyServer.start());
          t.expect("body at the origin", "payload", t.deliver(s -> t.post(s.url("/"))).text());
          t.expect("body at the proxy", "payload", onlyRequest(t, proxy).text());
        });
    checks.add(
        "a proxy that is down is not bypassed",
        t -> {
          t.settings().proxy(t.own(DeadPort.refusing()).url(""));
          ScriptedServer origin = t.okServer();
          t.expect(
              "mayHaveBeenSent",
              false,
              FailureChecks.failedPost(t, origin.url("/")).mayHaveBeenSent());
          t.expectRequests(origin, 0);
        });
  }

  private static void tunnel(Checks checks) {
    checks.inBothModes(
        "the proxy sees the authority and nothing of the request",
        t -> {
          ProxyServer proxy = through(t, ProxyServer.start());
          ScriptedServer origin = tlsEcho(t);
          Request request =
              t.post(origin.url("origin.test", "/secret")).withHeader("Authorization", "Bearer x");
          t.expectReply(200, "payload", t.fetch(request));
          ReceivedRequest seen = onlyRequest(t, proxy);
          t.expect(
              "request",
              "CONNECT origin.test:" + origin.port(),
              seen.method() + " " + seen.target());
          t.expect("Authorization at the proxy", List.of(), seen.headers().all("Authorization"));
          t.expect("target at the origin", "/secret", origin.awaitRequest(1).target());
        });
    checks.add(
        "the certificate must be the origin's, not the proxy's",
        t -> {
          through(t, ProxyServer.start());
          expectFailure(t, tlsEcho(t).url("unlisted.test", "/"), Kind.CERTIFICATE, false);
        });
  }

  private static void credentials(Checks checks) {
    checks.add(
        "with a plain request, unasked",
        t -> {
          ProxyServer proxy = through(t, ProxyServer.requiring(USER, PASSWORD));
          t.settings().proxyCredentials(USER, PASSWORD);
          t.expectReply(200, "ok", t.fetch(t.post(t.okServer().url("/"))));
          t.expectRequests(proxy.server(), 1);
        });
    checks.add(
        "wrong ones are tried once, and the 407 comes back",
        t -> {
          ProxyServer proxy = through(t, ProxyServer.requiring(USER, PASSWORD));
          t.settings().proxyCredentials(USER, "wrong");
          t.expect("status", 407, t.fetch(t.post(t.okServer().url("/"))).status());
          t.expectRequests(proxy.server(), 1);
        });
    checks
        .needing(Capability.TLS)
        .add(
            "with CONNECT, and not inside the tunnel",
            t -> {
              through(t, ProxyServer.requiring(USER, PASSWORD));
              t.settings().proxyCredentials(USER, PASSWORD);
              ScriptedServer origin = tlsEcho(t);
              t.expectReply(200, "payload", t.fetch(t.post(origin.url("/"))));
              List<String> leaked = origin.awaitRequest(1).headers().all("Proxy-Authorization");
              t.expect("Proxy-Authorization at the origin", List.of(), leaked);
            });
  }

  private static void refusal(Checks checks) {
    for (int status : new int[] {403, 407, 502}) {
      checks.add(
          "CONNECT is answered " + status,
          t -> {
            through(
                t,
                status == 407
                    ? ProxyServer.requiring(USER, PASSWORD)
                    : ProxyServer.refusing(status));
            ScriptedServer origin = tlsEcho(t);
            expectFailure(t, origin.url("/"), Kind.PROXY, false);
            t.expect("connections at the origin", 0, origin.acceptedConnections());
          });
    }
  }

  private static void resolver(Checks checks) {
    checks.add(
        "the resolver is asked for the URL's host",
        t -> {
          Set<String> asked = recordLookups(t);
          t.deliver(s -> t.get(s.url("origin.test", "/")));
          t.expect("names asked for", Set.of("origin.test"), asked);
        });
    checks.add(
        "the second address is used when the first refuses",
        t -> {
          InetSocketAddress deaf = t.own(DeadPort.refusing()).address();
          ScriptedServer server = onSecondAddress(t, deaf.getPort());
          t.settings().resolver(host -> List.of(deaf.getAddress(), server.address().getAddress()));
          t.expectReply(200, "ok", t.fetch(t.post(server.url("origin.test", "/"))));
        });
  }

  /** Returns a server on {@code ::1}, at a port that is taken on the usual loopback address. */
  static ScriptedServer onSecondAddress(Trial t, int port) throws UnknownHostException {
    InetAddress other = InetAddress.getAllByName("::1")[0];
    try {
      return t.server(ScriptedServer.builder().address(other).port(port), x -> x.reply(200, "ok"));
    } catch (UncheckedIOException e) {
      throw new TestAbortedException("This system has no second loopback address free", e);
    }
  }

  private static Set<String> recordLookups(Trial t) {
    Set<String> asked = ConcurrentHashMap.newKeySet();
    t.settings()
        .resolver(
            host -> {
              asked.add(host);
              return List.of(InetAddress.getLoopbackAddress());
            });
    return asked;
  }

  /** Returns whether the handler could be made, and false if it refused the settings. */
  static boolean accepts(Trial t) {
    try {
      t.handler();
      return true;
    } catch (IllegalArgumentException refused) {
      return false;
    }
  }

  private static void honoured(Checks checks) {
    checks.add(
        "a proxy is never bypassed",
        t -> {
          through(t, ProxyServer.refusing(403));
          ScriptedServer origin = t.okServer();
          if (accepts(t)) {
            t.start(t.get(origin.url("/"))).outcome();
            t.expectRequests(origin, 0);
          }
        });
    checks.add(
        "a resolver is never bypassed",
        t -> {
          Set<String> asked = recordLookups(t);
          if (accepts(t)) {
            t.deliver(s -> t.get(s.url("localhost", "/")));
            t.expect("names asked for", Set.of("localhost"), asked);
          }
        });
    checks.add(
        "https never goes out in the clear",
        t -> {
          ScriptedServer plain = t.okServer();
          t.settings().connectTimeout(Duration.ofMillis(300));
          t.start(t.get(plain.url("/").replace("http:", "https:"))).failure(Exception.class);
          t.expectRequests(plain, 0);
        });
  }
}
