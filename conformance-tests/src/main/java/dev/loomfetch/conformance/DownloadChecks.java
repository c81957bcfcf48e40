package dev.loomfetch.conformance;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.GuardException;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.TransportConformance.Capability;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;

/** Section 4: reply bodies. */
final class DownloadChecks {
  static final String CHUNKED = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n";

  private DownloadChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    framing(of.apply(Rule.FRAMING));
    bodiless(of.apply(Rule.BODILESS));
    streaming(of.apply(Rule.DOWNLOAD_STREAMS));
    bufferLimit(of.apply(Rule.BUFFER_LIMIT));
    of.apply(Rule.TRAILERS)
        .needing(Capability.TRAILERS)
        .inBothModes(
            "two replies with trailers",
            t -> {
              String url =
                  t.writing(CHUNKED + "2\r\nok\r\n0\r\nX-Sum: 1\r\nX-B: 2\r\n\r\n").url("/");
              t.expectReply(200, "ok", t.fetch(t.post(url)));
              t.expectReply(200, "ok", t.fetch(t.post(url)));
            });
  }

  private static void framing(Checks checks) {
    large(checks, "2 MiB with Content-Length", (x, bytes) -> x.reply(200, bytes));
    large(
        checks,
        "2 MiB in chunks of growing size",
        (x, bytes) -> {
          x.startChunks(200);
          for (int at = 0; at < bytes.length; at = at * 2 + 1) {
            x.chunk(Arrays.copyOfRange(bytes, at, Math.min(at * 2 + 1, bytes.length)));
          }
          x.endChunks();
        });
    large(
        checks,
        "2 MiB that end with the connection",
        (x, bytes) -> {
          x.head(200, "Connection", "close");
          x.write(bytes);
          x.close();
        });
    body(checks, "a length of zero", "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n", "");
    body(checks, "a last chunk alone", CHUNKED + "0\r\n\r\n", "");
    body(
        checks,
        "chunk extensions, capital digits and leading zeros",
        CHUNKED + "00A;name=value\r\n0123456789\r\n0\r\n\r\n",
        "0123456789");
    body(
        checks,
        "a chunk that looks like the end",
        CHUNKED + "5\r\n0\r\n\r\n\r\n0\r\n\r\n",
        "0\r\n\r\n");
    checks.add(
        "an HTTP/1.0 reply",
        t -> {
          String url = t.writingThenClosing("HTTP/1.0 200 OK\r\n\r\nold").url("/");
          t.expectReply(200, "old", t.fetch(t.get(url)));
        });
    checks.add(
        "a reply that arrives a byte at a time",
        t -> {
          String raw = CHUNKED + "2\r\nab\r\n1\r\nc\r\n0\r\n\r\n";
          String url = t.server(x -> x.drip(raw, Duration.ofMillis(1))).url("/");
          t.expectReply(200, "abc", t.fetch(t.get(url)));
        });
  }

  private interface Sender {
    void send(Exchange exchange, byte[] bytes) throws IOException;
  }

  private static void large(Checks checks, String name, Sender sender) {
    checks.inBothModes(
        name,
        t -> {
          byte[] bytes = Payload.bytes(2 << 20);
          t.expect(
              "body", bytes, t.fetch(t.get(t.server(x -> sender.send(x, bytes)).url("/"))).bytes());
        });
  }

  private static void body(Checks checks, String name, String raw, String body) {
    checks.inBothModes(
        name, t -> t.expectReply(200, body, t.fetch(t.get(t.writing(raw).url("/")))));
  }

  private static void bodiless(Checks checks) {
    noBody(checks, "HEAD with a length", "HEAD", 200, "Content-Length", "1234");
    noBody(checks, "HEAD with chunking", "HEAD", 200, "Transfer-Encoding", "chunked");
    noBody(checks, "204", "DELETE", 204, "X-A", "1");
    noBody(checks, "304 with a length", "GET", 304, "Content-Length", "1234");
  }

  private static void noBody(
      Checks checks, String title, String method, int status, String name, String value) {
    checks.inBothModes(
        title,
        t -> {
          ScriptedServer server =
              t.server(
                  ScriptedServer.inTurn(x -> x.head(status, name, value), x -> x.reply(200, "ok")));
          Response reply = t.fetch(t.request(method, server.url("/")));
          t.expectReply(status, "", reply);
          t.expect(name, List.of(value), reply.headers().all(name));
          t.expectReply(200, "ok", t.fetch(t.post(server.url("/next"))));
        });
  }

  private static void streaming(Checks checks) {
    checks.add(
        "each chunk is readable before the next is sent",
        t -> inStep(t, x -> x.startChunks(200), Exchange::chunk));
    checks.add(
        "each part of a known length is readable before the next is sent",
        t -> inStep(t, x -> x.head(200, "Content-Length", "9"), Exchange::write));
    checks.add(
        "the server is held back while nobody reads",
        t -> {
          AtomicLong written = new AtomicLong();
          t.open(t.get(t.server(x -> flood(x, written)).url("/")));
          long total = Trial.plateau(written);
          t.require(total < Payload.BEYOND_BUFFERS, "writing stops", total + " bytes were taken");
        });
  }

  private static void inStep(Trial t, ScriptedServer.Script head, Sender sender) {
    Semaphore asked = new Semaphore(0);
    List<String> parts = List.of("one", "two", "six");
    ScriptedServer server =
        t.server(
            x -> {
              head.run(x);
              for (String part : parts) {
                asked.acquire();
                sender.send(x, part.getBytes(UTF_8));
              }
            });
    InputStream body = t.open(t.get(server.url("/"))).bodyStream();
    for (String part : parts) {
      asked.release();
      byte[] read = t.run("the read returns", () -> body.readNBytes(3)).result();
      t.expect("part", part, new String(read, UTF_8));
    }
  }

  /** Sends more than any buffer holds, and then never ends the body. */
  static void flood(Exchange x, AtomicLong written) throws IOException {
    byte[] block = new byte[64 << 10];
    x.startChunks(200);
    while (written.get() < Payload.BEYOND_BUFFERS) {
      x.chunk(block);
      written.addAndGet(block.length);
    }
    x.stall();
  }

  private static void bufferLimit(Checks checks) {
    checks.add(
        "a body of exactly the limit is whole",
        t -> {
          byte[] bytes = Payload.bytes(5000);
          String url = t.server(x -> x.reply(200, bytes)).url("/");
          t.expect("body", bytes, t.fetch(t.get(url).withBufferLimit(5000)).bytes());
        });
    checks.add(
        "one byte more is never cut to fit", t -> tooLarge(t, x -> x.reply(200, new byte[5001])));
    checks.add("an endless body is given up", t -> tooLarge(t, x -> flood(x, new AtomicLong())));
    checks.add(
        "a declared length of 8 GiB is not allocated",
        t ->
            tooLarge(
                t,
                x -> {
                  x.head(200, "Content-Length", Long.toString(8L << 30));
                  x.write(new byte[20_000]);
                }));
  }

  private static void tooLarge(Trial t, ScriptedServer.Script script) {
    String url = t.server(script).url("/");
    FetchClient client = t.client(builder -> builder.maxBodyBytes(5000));
    t.call(() -> client.get(url).send()).failure(GuardException.class);
  }
}
