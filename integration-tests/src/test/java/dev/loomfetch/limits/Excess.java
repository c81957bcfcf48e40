package dev.loomfetch.limits;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.loomfetch.FetchException;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.math.BigInteger;
import java.util.function.Function;
import java.util.zip.GZIPOutputStream;

/** A reply that passes a default limit: how it is served, how it is read, and its refusal. */
enum Excess {
  ENDLESS_BODY("guard.size", "maxBodyBytes", Call::bytes, to -> endless(to, text("x"))),
  ENDLESS_BODY_WITHOUT_FRAMING(
      "guard.size",
      "maxBodyBytes",
      Call::bytes,
      to -> endlessRaw(to, "HTTP/1.1 200 OK\r\n\r\n", "x")),
  ENDLESS_STREAM_READ_WHOLE(
      "guard.size", "maxBodyBytes", call -> call.stream().bytes(), to -> endless(to, text("x"))),
  COMPRESSION_BOMB(
      "guard.size",
      "maxBodyBytes",
      Call::bytes,
      to -> endless(to, gzip(new byte[8 << 20], 1), "Content-Encoding", "gzip")),
  /** Each chunk on the wire is gigabytes of padding between the layers, and no output at all. */
  NESTED_BOMB_OF_PADDING("guard.size", "maxBodyBytes", Call::bytes, Excess::nestedBomb),
  ENDLESS_HEADERS(
      "network.protocol",
      "maxHeaderBytes",
      Call::send,
      to -> endlessRaw(to, "HTTP/1.1 200 OK\r\n", "X-More: 0123456789\r\n")),
  ENDLESS_HEADER_VALUE(
      "network.protocol",
      "maxHeaderBytes",
      Call::send,
      to -> endlessRaw(to, "HTTP/1.1 200 OK\r\nX-Long: ", "x")),
  ENDLESS_STATUS_LINE(
      "network.protocol", "", Call::send, to -> endlessRaw(to, "HTTP/1.1 200 ", "x")),
  ENDLESS_CHUNK_EXTENSION(
      "network.",
      "",
      Call::send,
      to -> endlessRaw(to, "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1;", "x")),
  ENDLESS_INTERIM_REPLIES(
      "network.protocol",
      "interim replies",
      Call::send,
      to -> endlessRaw(to, "", "HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n")),
  REDIRECT_LOOP(
      "guard.redirect",
      "maxRedirects",
      Call::send,
      to -> to.reply(302, "", "Location", to.request().target())),
  ENDLESS_LINE(
      "guard.size",
      "maxEventBytes",
      call -> call.lines().stream().count(),
      to -> endless(to, text("x"))),
  ENDLESS_JSON_LINE(
      "guard.size",
      "maxEventBytes",
      call -> call.ndjson(Object.class).stream().count(),
      to -> endless(to, text("1"))),
  ENDLESS_EVENT(
      "guard.size",
      "maxEventBytes",
      call -> call.events().stream().count(),
      to -> endless(to, text("data: " + "x".repeat(57) + "\n"))),
  DEEP_JSON(
      "content.decode",
      "maxJsonDepth",
      call -> call.json(Object.class),
      to -> to.reply(200, "[{\"a\":".repeat(500_000) + "1" + "}]".repeat(500_000))),
  LONG_NUMBER(
      "content.decode",
      "number",
      call -> call.json(Object.class),
      to -> to.reply(200, "7".repeat(5_000_000))),
  HUGE_EXPONENT(
      "content.decode",
      "number",
      call -> call.json(BigInteger.class),
      to -> to.reply(200, "1e999999999")),
  FALSE_LENGTH(
      "guard.size",
      "maxBodyBytes",
      Call::bytes,
      to -> {
        to.head(200, "Content-Length", "8000000000");
        to.stall();
      }),
  /** Within the limit that the call allows, but far past the heap: it must not be believed. */
  FALSE_LENGTH_WITHIN_THE_LIMIT(
      "network.io",
      "before the reply was whole",
      call -> call.maxBodyBytes(2_000_000_000).bytes(),
      to -> {
        to.head(200, "Content-Length", "1900000000");
        to.write("short");
        to.close();
      });

  final String code;
  final String names;

  @SuppressWarnings("ImmutableEnumChecker") // The lambdas hold no state.
  final Function<Call, ?> reader;

  @SuppressWarnings("ImmutableEnumChecker")
  final ScriptedServer.Script script;

  Excess(String code, String names, Function<Call, ?> reader, ScriptedServer.Script script) {
    this.code = code;
    this.names = names;
    this.reader = reader;
    this.script = script;
  }

  /** Meets each excess on the transport and at the server that the arguments name. */
  public static void main(String[] arguments) {
    try (FetchClient api =
        FetchClient.builder().transport(arguments[0]).baseUrl(arguments[1]).build()) {
      for (Excess excess : values()) {
        long start = System.nanoTime();
        String outcome = "was accepted";
        try {
          Object unused = excess.reader.apply(api.get(excess.name()));
        } catch (FetchException e) {
          outcome = e.code() + " " + e.getMessage();
        }
        System.out.printf(
            "%s %s [%d ms]%n", excess, outcome, (System.nanoTime() - start) / 1_000_000);
      }
      System.out.printf(
          "AFTERWARDS %s %s hung up: %s%n",
          api.get("/well").text(), api.pendingRequests(), api.get("/hung-up").text());
    }
  }

  private static byte[] text(String piece) {
    return piece.repeat(65_536 / piece.length()).getBytes(US_ASCII);
  }

  private static void endless(Exchange to, byte[] piece, String... headers) throws IOException {
    to.startChunks(200, headers);
    chunkUntilClosed(to, piece);
  }

  /** "Endless" is ten times the heap, or until the client hangs up. */
  private static void chunkUntilClosed(Exchange to, byte[] piece) throws IOException {
    for (int i = 0; i < 20_000; i++) {
      to.chunk(piece);
    }
    to.stall();
  }

  private static void endlessRaw(Exchange to, String start, String piece) throws IOException {
    to.write(start);
    byte[] block = text(piece);
    for (int i = 0; i < 20_000; i++) {
      to.write(block);
    }
    to.stall();
  }

  private static void nestedBomb(Exchange to) throws IOException {
    to.startChunks(200, "Content-Encoding", "gzip, gzip, gzip");
    to.chunk(gzip(gzip(gzip(text("x"), 1), 1), 1));
    chunkUntilClosed(to, gzip(gzip(new byte[8 << 20], 1), 300));
  }

  private static byte[] gzip(byte[] plain, int times) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      for (int i = 0; i < times; i++) {
        out.write(plain);
      }
    }
    return packed.toByteArray();
  }
}
