package dev.loomfetch.conformance;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.util.List;
import java.util.function.Function;
import java.util.zip.GZIPOutputStream;

/** Section 7: what HTTP libraries do unasked, and a transport must not. */
final class NoPolicyChecks {
  private NoPolicyChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    for (int status : new int[] {301, 302, 303, 307, 308}) {
      returned(of.apply(Rule.NO_REDIRECT), status + " comes back", status, "Location", "/next");
    }
    for (int status : new int[] {408, 429, 503}) {
      returned(of.apply(Rule.NO_RETRY), status + " comes back", status, "Retry-After", "1");
    }
    for (int status : new int[] {302, 303, 307}) {
      postReturned(of.apply(Rule.NO_REDIRECT), status, "Location", "/next");
    }
    // Libraries that will not wait for a server still repeat a request that may go again at once.
    for (int status : new int[] {408, 413, 421, 425, 429, 502, 503, 504}) {
      Checks checks = of.apply(Rule.NO_RETRY);
      returned(checks, status + " that asks for no wait comes back", status, "Retry-After", "0");
      returned(checks, status + " without Retry-After comes back", status, "X-Why", "busy");
    }
    for (int status : new int[] {408, 429, 503}) {
      postReturned(of.apply(Rule.NO_REPLAY), status, "Retry-After", "0");
    }
    Checks challenges = of.apply(Rule.NO_AUTHENTICATION);
    returned(challenges, "401 without a challenge", 401, "X-Why", "expired");
    returned(challenges, "401 with a challenge", 401, "WWW-Authenticate", "Basic realm=\"a\"");
    returned(challenges, "407 from an origin", 407, "Proxy-Authenticate", "Basic realm=\"a\"");
    replays(of.apply(Rule.NO_REPLAY));
    state(of.apply(Rule.NO_STATE));
    decoding(of.apply(Rule.NO_DECODING));
    negotiation(of.apply(Rule.NO_NEGOTIATION));
  }

  private static void returned(Checks checks, String title, int status, String name, String value) {
    checks.add(title, t -> firstReplyStands(t, t::get, status, name, value));
  }

  private static void postReturned(Checks checks, int status, String name, String value) {
    checks.add(
        "a POST that is answered %d with %s: %s".formatted(status, name, value),
        t -> firstReplyStands(t, t::post, status, name, value));
  }

  private static void firstReplyStands(
      Trial t, Function<String, Request> requestTo, int status, String name, String value) {
    ScriptedServer server =
        t.server(
            ScriptedServer.inTurn(
                x -> x.reply(status, "first", name, value), x -> x.reply(200, "second")));
    Response reply = t.fetch(requestTo.apply(server.url("/")));
    t.expectReply(status, "first", reply);
    t.expectRequests(server, 1);
    t.expect(name, List.of(value), reply.headers().all(name));
  }

  private static void replays(Checks checks) {
    checks.inBothModes(
        "a POST on a used connection that closes", t -> sends(t, "POST", 1, true, Exchange::close));
    checks.add(
        "a POST on a used connection that resets", t -> sends(t, "POST", 1, true, Exchange::reset));
    checks.add(
        "a POST on a new connection that closes", t -> sends(t, "POST", 1, false, Exchange::close));
    for (String method : List.of("PUT", "PATCH", "DELETE")) {
      checks.add(
          "a " + method + " on a used connection that closes",
          t -> sends(t, method, 1, true, Exchange::close));
    }
    checks.add(
        "a bodiless POST on a used connection that closes",
        t -> {
          ScriptedServer server =
              t.server(ScriptedServer.inTurn(x -> x.reply(200), Exchange::close));
          t.fetch(t.get(server.url("/warm")));
          t.start(t.request("POST", server.url("/"))).failsOnTheWire();
          t.expectRequests(server, 2);
        });
    checks
        .needing(TransportConformance.Capability.RESOLVER)
        .add(
            "a POST that fails does not go to the host's next address",
            t -> {
              InetAddress loopback = InetAddress.getLoopbackAddress();
              t.settings().resolver(host -> List.of(loopback, loopback));
              ScriptedServer server = t.server(Exchange::reset);
              t.start(t.post(server.url("origin.test", "/"))).failsOnTheWire();
              t.expectRequests(server, 1);
            });
    checks.add("a GET that is never answered", t -> sends(t, "GET", 2, true, Exchange::close));
    checks.add(
        "a GET whose reply had begun",
        t ->
            sends(
                t,
                "GET",
                1,
                true,
                x -> {
                  x.head(200, "Content-Length", "9");
                  x.close();
                }));
  }

  private static void sends(
      Trial t, String method, int most, boolean warm, ScriptedServer.Script failure) {
    ScriptedServer server =
        t.server(
            x -> {
              if (x.request().path().equals("/warm")) {
                x.reply(200);
              } else {
                failure.run(x);
              }
            });
    if (warm) {
      t.fetch(t.get(server.url("/warm")));
    }
    String url = server.url("/");
    Request request = method.startsWith("P") ? t.post(url) : t.get(url);
    t.start(request.withMethod(method)).failsOnTheWire();
    List<ReceivedRequest> seen =
        server.requests().stream().filter(each -> each.path().equals("/")).toList();
    t.require(
        !seen.isEmpty() && seen.size() <= most,
        most == 1 ? "one " + method : "one or two of " + method,
        seen.size() + ": " + seen);
  }

  private static void state(Checks checks) {
    checks.add(
        "a cookie is not sent back",
        t -> {
          ScriptedServer server = t.server(x -> x.reply(200, "", "Set-Cookie", "id=1; Path=/"));
          t.fetch(t.get(server.url("/")));
          t.fetch(t.get(server.url("/")));
          t.expect("Cookie", List.of(), server.awaitRequest(2).headers().all("Cookie"));
        });
    checks.add(
        "a cacheable reply is fetched again",
        t -> {
          ScriptedServer server =
              t.server(
                  x -> x.reply(200, "v" + x.request().number(), "Cache-Control", "max-age=600"));
          t.expectReply(200, "v1", t.fetch(t.get(server.url("/"))));
          t.expectReply(200, "v2", t.fetch(t.get(server.url("/"))));
        });
    checks.add(
        "a validator is not sent back",
        t -> {
          ScriptedServer server = t.server(x -> x.reply(200, "ok", "ETag", "\"v1\""));
          t.fetch(t.get(server.url("/")));
          t.fetch(t.get(server.url("/")));
          Headers second = server.awaitRequest(2).headers();
          t.expect("If-None-Match", List.of(), second.all("If-None-Match"));
        });
    checks.add(
        "a request's credentials are not remembered",
        t -> {
          ScriptedServer server = t.okServer();
          t.fetch(t.get(server.url("/")).withHeader("Authorization", "Basic YTpi"));
          t.fetch(t.get(server.url("/")));
          Headers second = server.awaitRequest(2).headers();
          t.expect("Authorization", List.of(), second.all("Authorization"));
        });
  }

  static byte[] gzip(String text) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(bytes)) {
      out.write(text.getBytes(UTF_8));
    }
    return bytes.toByteArray();
  }

  private static void decoding(Checks checks) {
    checks.inBothModes("gzip stays compressed", t -> untouched(t, "gzip", gzip("squeezed")));
    checks.add("a corrupt coding is no failure", t -> untouched(t, "deflate", Payload.bytes(50)));
    for (String coding : List.of("x-gzip", "br", "zstd")) {
      checks.add(coding + " is not decoded", t -> untouched(t, coding, Payload.bytes(50)));
    }
    // Some libraries decode only when the caller has not set Accept-Encoding.
    checks.add(
        "gzip that was not asked for stays compressed",
        t -> {
          byte[] packed = gzip("squeezed");
          String url = t.server(x -> x.reply(200, packed, "Content-Encoding", "gzip")).url("/");
          t.expect("body", packed, t.fetch(t.get(url)).bytes());
        });
  }

  private static void untouched(Trial t, String coding, byte[] bytes) {
    String url = t.server(x -> x.reply(200, bytes, "Content-Encoding", coding)).url("/");
    Response reply = t.fetch(t.get(url).withHeader("Accept-Encoding", coding));
    t.expect("body", bytes, reply.bytes());
    t.expect("Content-Encoding", List.of(coding), reply.headers().all("Content-Encoding"));
  }

  private static void negotiation(Checks checks) {
    checks.add("a POST offers no upgrade", t -> asksNothing(t, t.deliver(s -> t.post(s.url("/")))));
    checks.add(
        "a large upload does not wait for 100",
        t -> {
          RequestBody body = new Payload(2 << 20).body(2 << 20);
          asksNothing(t, t.deliver(s -> t.request("PUT", s.url("/"), body)));
        });
    checks
        .needing(TransportConformance.Capability.HTTP2)
        .add(
            "cleartext stays HTTP/1.1 when HTTP/2 is on",
            t -> {
              t.settings().http2(true);
              asksNothing(t, t.deliver(s -> t.get(s.url("/"))));
            });
  }

  static void asksNothing(Trial t, ReceivedRequest seen) {
    t.expect("version", "HTTP/1.1", seen.version());
    for (String name : List.of("Upgrade", "HTTP2-Settings", "Expect")) {
      t.expect(name, List.of(), seen.headers().all(name));
    }
  }
}
