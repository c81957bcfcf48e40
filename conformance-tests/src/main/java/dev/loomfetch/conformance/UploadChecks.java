package dev.loomfetch.conformance;

import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.ByteArrayInputStream;
import java.io.FileNotFoundException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Section 2: request bodies. */
final class UploadChecks {
  private static final int MIB = 1 << 20;

  private UploadChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    bytes(of.apply(Rule.UPLOAD_BYTES));
    framing(of.apply(Rule.UPLOAD_FRAMING));
    streaming(of.apply(Rule.UPLOAD_STREAMS));
    failures(of.apply(Rule.FAILED_UPLOAD));
    closing(of.apply(Rule.SOURCE_CLOSED));
  }

  private static RequestBody inMemory(byte[] bytes) {
    return RequestBody.of(bytes, Payload.TYPE);
  }

  private static RequestBody sized(byte[] bytes) {
    return RequestBody.ofSource(() -> new ByteArrayInputStream(bytes), bytes.length, Payload.TYPE);
  }

  private static RequestBody oneShot(byte[] bytes) {
    return RequestBody.ofStream(new ByteArrayInputStream(bytes), Payload.TYPE);
  }

  private static void bytes(Checks checks) {
    for (String method : List.of("POST", "PUT", "PATCH", "DELETE", "GET", "OPTIONS")) {
      checks.add(method + " carries a body", arrives(method, 1000, UploadChecks::inMemory));
    }
    checks.inBothModes("2 MiB from memory", arrives("POST", 2 * MIB, UploadChecks::inMemory));
    checks.inBothModes("2 MiB of known length", arrives("PUT", 2 * MIB, UploadChecks::sized));
    checks.inBothModes("2 MiB of unknown length", arrives("PUT", 2 * MIB, UploadChecks::oneShot));
    checks.add("an empty array", arrives("POST", 0, UploadChecks::inMemory));
    checks.add("an empty stream of known length", arrives("POST", 0, UploadChecks::sized));
    checks.add("an empty stream of unknown length", arrives("POST", 0, UploadChecks::oneShot));
    checks.add("a source that gives a byte at a time", arrives("POST", 300, UploadChecks::trickle));
  }

  private static RequestBody trickle(byte[] bytes) {
    InputStream slow =
        new FilterInputStream(new ByteArrayInputStream(bytes)) {
          @Override
          public int read(byte[] buffer, int offset, int length) throws IOException {
            return super.read(buffer, offset, Math.min(1, length));
          }
        };
    return RequestBody.ofStream(slow, Payload.TYPE);
  }

  private static Check.Body arrives(String method, int size, Function<byte[], RequestBody> kind) {
    return t -> {
      byte[] bytes = Payload.bytes(size);
      ReceivedRequest seen = t.deliver(s -> t.request(method, s.url("/"), kind.apply(bytes)));
      t.require(seen.isComplete(), "a complete request", seen);
      t.expect("method", method, seen.method());
      t.expect("body", bytes, seen.body());
    };
  }

  private static void framing(Checks checks) {
    checks.add(
        "an array has Content-Length",
        t -> expectFraming(t, inMemory(new byte[70_000]), "{content-length=[70000]}"));
    checks.add(
        "a stream of known length has Content-Length",
        t -> expectFraming(t, sized(new byte[70_000]), "{content-length=[70000]}"));
    checks.add(
        "a stream of unknown length is chunked",
        t -> expectFraming(t, oneShot(new byte[MIB]), "{transfer-encoding=[chunked]}"));
    for (String method : List.of("POST", "PUT")) {
      checks.add(
          "a bodiless " + method + " has Content-Length: 0",
          t -> {
            ReceivedRequest seen = t.deliver(s -> t.request(method, s.url("/")));
            t.expect("framing", "{content-length=[0]}", framingOf(seen));
          });
    }
    checks.add(
        "a bodiless GET has no framing",
        t -> t.expect("framing", "{}", framingOf(t.deliver(s -> t.get(s.url("/"))))));
  }

  private static void expectFraming(Trial t, RequestBody body, String expected) {
    t.expect("framing", expected, framingOf(t.deliver(s -> t.request("POST", s.url("/"), body))));
  }

  private static String framingOf(ReceivedRequest request) {
    return Stream.of("content-length", "transfer-encoding")
        .filter(request.headers()::contains)
        .collect(Collectors.toMap(name -> name, request.headers()::all))
        .toString();
  }

  private static void streaming(Checks checks) {
    checks.inBothModes(
        "the server has the start before the source ends",
        t -> {
          CountDownLatch started = t.latch();
          ScriptedServer server =
              t.server(
                  ScriptedServer.builder().streamBodies(),
                  x -> {
                    long size = x.bodyStream().readNBytes(1).length;
                    started.countDown();
                    size += x.bodyStream().transferTo(OutputStream.nullOutputStream());
                    x.reply(200, Long.toString(size));
                  });
          Payload source = new Payload(MIB, closed -> started.await());
          Flight<Response> call = t.start(t.request("POST", server.url("/"), source.body(-1)));
          t.eventually(
              "the server has a byte of the body",
              () -> started.getCount() == 0,
              () -> "none, with " + source.bytesRead + " read from the source");
          t.expectReply(200, Integer.toString(MIB), call.result());
        });
    checks.add(
        "the source is not read far ahead of a server that has stopped",
        t -> {
          CountDownLatch never = t.latch();
          ScriptedServer server =
              t.server(ScriptedServer.builder().streamBodies(), x -> never.await());
          Payload source = new Payload(Payload.BEYOND_BUFFERS);
          t.start(t.request("PUT", server.url("/"), source.body(Payload.BEYOND_BUFFERS)));
          t.awaitRequests(server, 1);
          long read = Trial.plateau(source.bytesRead);
          t.require(read < Payload.BEYOND_BUFFERS, "reading stops", "all " + read + " bytes read");
        });
  }

  private static Payload breaking() {
    return new Payload(
        100_000,
        closed -> {
          throw new IOException("The disk failed");
        });
  }

  private static void failures(Checks checks) {
    checks.inBothModes(
        "a source of unknown length throws half-way", t -> neverComplete(t, breaking().body(-1)));
    checks.add(
        "a source of known length throws half-way",
        t -> neverComplete(t, breaking().body(200_000)));
    checks.add(
        "a source throws an unchecked exception",
        t -> {
          Payload.Ending bug =
              closed -> {
                throw new IllegalStateException("A bug in the source");
              };
          neverComplete(t, new Payload(100_000, bug).body(-1));
        });
    checks.add(
        "a source cannot be opened",
        t -> {
          RequestBody.Source missing =
              () -> {
                throw new FileNotFoundException("The file is gone");
              };
          neverComplete(t, RequestBody.ofSource(missing, Payload.TYPE));
        });
    checks.add(
        "a source is shorter than declared", t -> neverComplete(t, new Payload(10).body(20)));
    checks.add("a source is longer than declared", t -> neverComplete(t, new Payload(20).body(10)));
    checks.add("a source declared as empty is not", t -> neverComplete(t, new Payload(20).body(0)));
  }

  private static void neverComplete(Trial t, RequestBody body) {
    ScriptedServer server = t.okServer();
    t.start(t.request("POST", server.url("/broken"), body)).failure(Exception.class);
    t.expectReply(200, "ok", t.fetch(t.get(server.url("/next"))));
    t.closeHandler();
    t.awaitOpenAtMost(server, 0);
    for (ReceivedRequest seen : server.requests()) {
      t.require(seen.path().equals("/next") || !seen.isComplete(), "an incomplete request", seen);
    }
  }

  private static void closing(Checks checks) {
    checks.inBothModes(
        "after a whole upload",
        t -> {
          Payload source = new Payload(50_000);
          t.deliver(s -> t.request("POST", s.url("/"), source.body(50_000)));
          expectClosed(t, source);
        });
    checks.add(
        "after the source failed",
        t -> {
          Payload source = breaking();
          t.start(t.request("POST", t.okServer().url("/"), source.body(-1)))
              .failure(Exception.class);
          expectClosed(t, source);
        });
    checks.add(
        "after the server reset the connection",
        t -> {
          ScriptedServer server =
              t.server(
                  ScriptedServer.builder().streamBodies(),
                  x -> {
                    x.bodyStream().skipNBytes(1000);
                    x.reset();
                  });
          Payload source = new Payload(Payload.BEYOND_BUFFERS);
          t.start(t.request("POST", server.url("/"), source.body(-1))).failsOnTheWire();
          expectClosed(t, source);
        });
  }

  private static void expectClosed(Trial t, Payload source) {
    t.expect("times the source was opened", 1, source.opened.get());
    t.eventually("the source is closed", () -> source.closed.getCount() == 0, () -> "it is open");
  }
}
