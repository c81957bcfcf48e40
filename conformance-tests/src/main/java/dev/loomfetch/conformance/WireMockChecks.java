package dev.loomfetch.conformance;

import static com.github.tomakehurst.wiremock.client.WireMock.aResponse;
import static com.github.tomakehurst.wiremock.client.WireMock.ok;

import com.github.tomakehurst.wiremock.http.Fault;
import com.github.tomakehurst.wiremock.verification.LoggedRequest;
import dev.loomfetch.Headers;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.conformance.TransportConformance.Capability;
import java.io.ByteArrayInputStream;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/** Checks against a real server, which shares no assumption with the kit's and speaks HTTP/2. */
final class WireMockChecks {
  private WireMockChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    of.apply(Rule.UPLOAD_BYTES)
        .add("WireMock reads a chunked upload", t -> echo(t, "http", "HTTP/1.1"));
    of.apply(Rule.FRAMING)
        .inBothModes(
            "WireMock dribbles a body",
            t -> {
              byte[] bytes = Payload.bytes(10_000);
              String url =
                  t.wireMock().stub("http", ok().withBody(bytes).withChunkedDribbleDelay(5, 50));
              t.expect("body", bytes, t.fetch(t.get(url)).bytes());
            });
    for (Fault fault : List.of(Fault.EMPTY_RESPONSE, Fault.CONNECTION_RESET_BY_PEER)) {
      fault(of.apply(Rule.TRUNCATION), fault);
    }
    for (Fault fault : List.of(Fault.MALFORMED_RESPONSE_CHUNK, Fault.RANDOM_DATA_THEN_CLOSE)) {
      fault(of.apply(Rule.MALFORMED), fault);
    }
    Checks overTls = of.apply(Rule.HTTP2).needing(Capability.TLS);
    overTls.add("it is not used unless offered", t -> echo(trusting(t), "https", "HTTP/1.1"));
    http2(overTls.needing(Capability.HTTP2));
    of.apply(Rule.HONOURED)
        .needing(Capability.TLS)
        .add(
            "http2 is never ignored",
            t -> {
              if (RouteChecks.accepts(offering(t))) {
                echo(t, "https", "HTTP/2");
              }
            });
  }

  private static Trial trusting(Trial t) {
    t.settings().trustStore(Certificates.AUTHORITY.trustStore());
    return t;
  }

  private static Trial offering(Trial t) {
    t.settings().http2(true);
    return trusting(t);
  }

  private static void fault(Checks checks, Fault fault) {
    checks.add(
        "WireMock's fault " + fault,
        t ->
            t.start(t.post(t.wireMock().stub("http", aResponse().withFault(fault))))
                .failsOnTheWire());
  }

  private static void echo(Trial t, String scheme, String protocol) {
    byte[] bytes = Payload.bytes(200_000);
    String url = t.wireMock().stub(scheme, ok().withBody(bytes));
    RequestBody body = RequestBody.ofStream(new ByteArrayInputStream(bytes), Payload.TYPE);
    Response reply = t.fetch(t.request("POST", url, body));
    t.expect("protocol", protocol, reply.protocol());
    t.expect("body", bytes, reply.bytes());
    LoggedRequest seen = awaitRequest(t, url);
    t.expect("protocol at the server", protocol, seen.getProtocol().replace("2.0", "2"));
    t.expect("body at the server", bytes, seen.getBody());
  }

  private static LoggedRequest awaitRequest(Trial t, String url) {
    t.eventually(
        "WireMock has the request", () -> !t.wireMock().requestsTo(url).isEmpty(), () -> "none");
    return t.wireMock().requestsTo(url).get(0);
  }

  private static void http2(Checks checks) {
    checks.inBothModes("bodies pass both ways", t -> echo(offering(t), "https", "HTTP/2"));
    checks.add(
        "repeats stay apart, and pseudo-headers are hidden",
        t -> {
          String url = t.wireMock().stub("https", ok().withHeader("Set-Cookie", "a=1", "b=2"));
          Headers seen = offering(t).fetch(t.get(url)).headers();
          t.expect("Set-Cookie", List.of("a=1", "b=2"), seen.all("Set-Cookie"));
          t.expect(":status", List.of(), seen.all(":status"));
        });
    checks.add(
        "an abort ends one stream and spares the others",
        t -> {
          String slow = t.wireMock().stub("https", ok("slow").withFixedDelay(500));
          String stuck = t.wireMock().stub("https", ok().withFixedDelay(600_000));
          Flight<Response> dropped = offering(t).start(t.get(stuck));
          awaitRequest(t, stuck);
          List<Flight<Response>> kept =
              Stream.generate(() -> t.start(t.post(slow))).limit(10).toList();
          awaitRequest(t, slow);
          dropped.abort();
          dropped.failure(Exception.class);
          kept.forEach(call -> t.expectReply(200, "slow", call.result()));
        });
  }
}
