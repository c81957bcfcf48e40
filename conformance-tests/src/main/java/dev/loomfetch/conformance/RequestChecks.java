package dev.loomfetch.conformance;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Url;
import dev.loomfetch.conformance.TransportConformance.Capability;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.opentest4j.TestAbortedException;

/** Section 1: the request line and the headers. */
final class RequestChecks {
  private RequestChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    methods(of.apply(Rule.METHOD));
    targets(of.apply(Rule.TARGET));
    host(of.apply(Rule.HOST));
    headers(of.apply(Rule.REQUEST_HEADERS));
    noAddedHeaders(of.apply(Rule.NO_ADDED_HEADERS));
  }

  private static void methods(Checks checks) {
    for (String method :
        List.of("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "PROPFIND")) {
      checks.add(
          method + " arrives as " + method,
          t -> t.expect("method", method, t.deliver(s -> t.request(method, s.url("/"))).method()));
    }
  }

  private static void targets(Checks checks) {
    target(checks, "the root", "/");
    target(checks, "a trailing slash", "/a/b/");
    target(checks, "doubled slashes", "//a//b");
    target(checks, "escapes in the path", "/a%2Fb/%20c/%C3%A9/%25");
    target(checks, "needless and lower-case escapes", "/%41%2f?x=%7e%2b");
    target(checks, "path parameters and delimiters", "/a;v=1/b:c@d,e+f");
    target(checks, "a query with repeats, gaps and a plus", "/?a=1&a=2&&b&c=&d=x+y");
    target(checks, "a URL inside the query", "/go?to=http://x/y?z");
    target(checks, "an apostrophe", "/O'Brien?name=O'Brien");
    target(checks, "the other sub-delimiters", "/!$&()*~?q=!$()*,;:@~");
    target(checks, "a target of 16 KiB", "/?q=" + "x".repeat(16 << 10));
  }

  private static void target(Checks checks, String name, String target) {
    checks.add(
        "unchanged: " + name,
        t -> t.expect("target", target, t.deliver(s -> t.get(s.url(target))).target()));
  }

  private static void host(Checks checks) {
    checks.add(
        "Host has the address and the port",
        t -> expectHost(t, t.server(RequestChecks::echoHost).url("/")));
    checks.add(
        "Host has the name",
        t -> expectHost(t, t.server(RequestChecks::echoHost).url("localhost", "/")));
    checks.add(
        "Host has an IPv6 address in brackets",
        t -> {
          ScriptedServer.Builder on =
              ScriptedServer.builder().address(InetAddress.getAllByName("::1")[0]);
          ScriptedServer server;
          try {
            server = t.server(on, RequestChecks::echoHost);
          } catch (UncheckedIOException e) {
            throw new TestAbortedException("This system has no IPv6 loopback", e);
          }
          expectHost(t, server.url("/"));
        });
    checks
        .needing(Capability.RESOLVER, Capability.UNDERSCORE_HOST)
        .add(
            "Host has a name with an underscore",
            t -> {
              t.settings().resolver(host -> List.of(InetAddress.getLoopbackAddress()));
              expectHost(t, t.server(RequestChecks::echoHost).url("under_score.test", "/"));
            });
  }

  private static void echoHost(Exchange x) throws IOException {
    x.reply(200, String.join(" and ", x.request().headers().all("Host")));
  }

  private static void expectHost(Trial t, String url) {
    t.expect("Host", Url.parse(url).authority(), t.fetch(t.get(url)).text());
  }

  private static void headers(Checks checks) {
    header(checks, "a value keeps its case and punctuation", "X-Note", "MiXed, \"q\"; a=b\\c");
    header(checks, "inner spaces and tabs are kept", "X-Note", "a  b\tc");
    header(checks, "an empty value is sent", "X-Empty", "");
    header(checks, "repeats keep their order", "X-Step", "c", "a", "b", "a");
    header(checks, "User-Agent is the request's", "User-Agent", "mine/1.0");
    header(checks, "Authorization is the request's", "Authorization", "Bearer abc.def");
    header(checks, "Cookie is the request's", "Cookie", "a=1; b=2");
    header(checks, "Accept-Encoding is the request's", "Accept-Encoding", "br;q=0.5, GZIP");
    // HttpURLConnection drops these without a word, as a browser's script may not set them.
    for (String name : List.of("Origin", "Via", "Sec-Fetch-Mode", "Content-Transfer-Encoding")) {
      header(checks, name + " is the request's", name, "mine");
    }
    header(checks, "a value of 64 KiB is sent", "X-Large", "v".repeat(64 << 10));
    checks.add(
        "200 headers are sent",
        t -> {
          Headers many =
              Headers.of(IntStream.range(0, 400).mapToObj(i -> "x" + i / 2).toArray(String[]::new));
          Headers given = many.with("User-Agent", Trial.USER_AGENT);
          Headers seen = t.deliver(s -> t.get(s.url("/")).withHeaders(given)).headers();
          for (int i = 0; i < many.size(); i++) {
            t.expect(many.name(i), List.of(many.value(i)), seen.all(many.name(i)));
          }
        });
    checks.add(
        "Content-Type is the header's, not the body's",
        t -> {
          String type = "Application/Vnd.Thing+JSON;Charset=UTF-8";
          ReceivedRequest seen =
              t.deliver(s -> t.post(s.url("/")).withHeader("Content-Type", type));
          t.expect("Content-Type", List.of(type), seen.headers().all("Content-Type"));
        });
  }

  private static void header(Checks checks, String title, String name, String... values) {
    checks.add(
        title,
        t -> {
          ReceivedRequest seen = t.deliver(s -> withValues(t.get(s.url("/")), name, values));
          t.expect(name, List.of(values), seen.headers().all(name));
        });
  }

  private static Request withValues(Request request, String name, String... values) {
    Headers headers = request.headers().without(name);
    for (String value : values) {
      headers = headers.plus(name, value);
    }
    return request.withHeaders(headers);
  }

  private static void noAddedHeaders(Checks checks) {
    checks.inBothModes(
        "a GET gains only Host", t -> expectOnlyFraming(t, t.deliver(s -> t.get(s.url("/")))));
    checks.add(
        "a bodiless POST gains no Content-Type",
        t -> expectOnlyFraming(t, t.deliver(s -> t.request("POST", s.url("/")))));
    checks.add(
        "a body without a media type gains no Content-Type",
        t -> {
          RequestBody body = RequestBody.of(new byte[3], "");
          expectOnlyFraming(t, t.deliver(s -> t.request("POST", s.url("/"), body)));
        });
    checks.add(
        "a stream without a media type gains no Content-Type",
        t -> {
          RequestBody body = RequestBody.ofSource(new Payload(3), "");
          expectOnlyFraming(t, t.deliver(s -> t.request("PUT", s.url("/"), body)));
        });
  }

  private static void expectOnlyFraming(Trial t, ReceivedRequest seen) {
    Headers added =
        seen.headers()
            .without("User-Agent")
            .without("Host")
            .without("Content-Length")
            .without("Transfer-Encoding");
    t.require(added.size() == 0, "no further header", added.toMap());
  }
}
