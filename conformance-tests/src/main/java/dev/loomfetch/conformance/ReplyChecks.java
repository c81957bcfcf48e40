package dev.loomfetch.conformance;

import dev.loomfetch.Headers;
import dev.loomfetch.Response;
import dev.loomfetch.conformance.TransportConformance.Capability;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Section 3: the status line, the headers and interim replies. */
final class ReplyChecks {
  private static final String REST = "Content-Length: 2\r\n\r\nok";
  private static final String OK = "HTTP/1.1 200 OK\r\n" + REST;
  private static final String CONTINUE = "HTTP/1.1 100 Continue\r\n\r\n";

  private ReplyChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    statuses(of.apply(Rule.STATUS));
    headers(of.apply(Rule.REPLY_HEADERS));
    limits(of.apply(Rule.HEADER_LIMIT));
    interim(of.apply(Rule.INTERIM));
    of.apply(Rule.REASON)
        .needing(Capability.REASON_PHRASE)
        .add(
            "an unusual phrase is reported",
            t ->
                t.expect(
                    "reason",
                    "Quite Fine",
                    answer(t, "HTTP/1.1 200 Quite Fine\r\n" + REST).reason()));
  }

  private static Response answer(Trial t, String raw) {
    return t.fetch(t.get(t.writing(raw).url("/")));
  }

  private static Response withFields(Trial t, String fields) {
    return answer(t, "HTTP/1.1 200 OK\r\n" + fields + "\r\n" + REST);
  }

  private static void statuses(Checks checks) {
    for (int status : new int[] {201, 299, 404, 500, 599}) {
      checks.add(
          status + " comes back with its body",
          t -> t.expectReply(status, "ok", answer(t, "HTTP/1.1 " + status + " Any\r\n" + REST)));
    }
    checks.add(
        "a status line needs no reason phrase",
        t -> t.expectReply(200, "ok", answer(t, "HTTP/1.1 200 \r\n" + REST)));
    checks.add(
        "the protocol reads HTTP/1.1",
        t -> t.expect("protocol", "HTTP/1.1", answer(t, OK).protocol()));
  }

  private static void headers(Checks checks) {
    header(checks, "names match in any case", "x-ODD-case: v", "X-Odd-Case", "v");
    header(checks, "outer white space is dropped", "X-A: \t v  w \t", "X-A", "v  w");
    header(checks, "a value needs no space before it", "X-A:b:c", "X-A", "b:c");
    header(checks, "an empty value is kept", "X-A:", "X-A", "");
    header(checks, "a comma does not split a value", "X-A: a, b", "X-A", "a, b");
    header(checks, "high bytes are Latin-1", "X-A: café", "X-A", "café");
    header(
        checks,
        "a well-known value keeps its case",
        "Content-Type: TEXT/plain; charset=Utf-8",
        "Content-Type",
        "TEXT/plain; charset=Utf-8");
    header(
        checks,
        "repeats keep their order",
        "X-A: 3\r\nX-B: 0\r\nx-a: 1\r\nX-A: 3",
        "X-A",
        "3",
        "1",
        "3");
    header(checks, "Location is not resolved", "Location: ../a b", "Location", "../a b");
    String dated = "a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT";
    header(
        checks,
        "Set-Cookie fields stay apart",
        "Set-Cookie: " + dated + "\r\nSet-Cookie: b=2",
        "Set-Cookie",
        dated,
        "b=2");
    checks.inBothModes(
        "nothing is added or removed",
        t -> {
          Headers expected = Headers.of("X-A", "1", "Content-Length", "2");
          t.expect("headers", expected, withFields(t, "X-A: 1").headers());
        });
  }

  private static void header(
      Checks checks, String title, String fields, String name, String... values) {
    checks.add(
        title, t -> t.expect(name, List.of(values), withFields(t, fields).headers().all(name)));
  }

  private static String fields(int count, int size) {
    return IntStream.range(0, count)
        .mapToObj(i -> "X-" + i + ": " + "v".repeat(size))
        .collect(Collectors.joining("\r\n"));
  }

  private static void limits(Checks checks) {
    header(checks, "one field of 64 KiB is read", fields(1, 64 << 10), "X-0", "v".repeat(64 << 10));
    header(checks, "500 fields are read", fields(500, 1), "X-499", "v");
    checks.add("one field of 1 MiB is refused by default", t -> refused(t, fields(1, 1 << 20)));
    checks.add(
        "many small fields beyond a lowered limit are refused",
        t -> {
          t.settings().maxHeaderBytes(4096);
          refused(t, fields(80, 200));
        });
  }

  private static void refused(Trial t, String fields) {
    t.start(t.get(t.writing("HTTP/1.1 200 OK\r\n" + fields + "\r\n" + REST).url("/")))
        .failsOnTheWire();
  }

  private static void interim(Checks checks) {
    skipped(checks, "one 100", CONTINUE);
    skipped(checks, "two 100s", CONTINUE + CONTINUE);
    skipped(checks, "102", "HTTP/1.1 102 Processing\r\n\r\n");
    skipped(checks, "103 with a header", "HTTP/1.1 103 Early Hints\r\nLink: </a.css>\r\n\r\n");
    skipped(checks, "an unknown 1xx", "HTTP/1.1 104 Whatever\r\n\r\n");
    checks.add(
        "a 100 that comes well before the reply to a POST",
        t -> {
          String url =
              t.server(
                      x -> {
                        x.write(CONTINUE);
                        Trial.pause(50);
                        x.reply(201, x.request().text());
                      })
                  .url("/");
          t.expectReply(201, "payload", t.fetch(t.post(url)));
        });
  }

  private static void skipped(Checks checks, String name, String interim) {
    checks.inBothModes(
        name + ", then 200",
        t -> {
          Response reply = answer(t, interim + OK);
          t.expectReply(200, "ok", reply);
          t.expect("Link", List.of(), reply.headers().all("Link"));
        });
  }
}
