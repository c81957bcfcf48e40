package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.DecodeException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Logging;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.io.TempDir;

class CodingsTest extends CallFixture {
  private static final byte[] TEXT = "0123456789abcdefghijklmnopqrstuvwxyz".getBytes(UTF_8);

  /** "hello" as one uncompressed Brotli meta-block (RFC 7932, section 9.2). */
  private static final byte[] BROTLI = HexFormat.of().parseHex("0b028068656c6c6f03");

  @TempDir Path folder;

  @OnEachTransport
  void offersNoCodingThatWillNotBeUndone(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api = client(transport, server);
    api.get("/").header("Range", "bytes=12-19").discard();
    api.get("/").interceptRequest(request -> request.withHeader("range", "bytes=1-")).discard();
    api.get("/").decompress(false).discard();
    api.get("/").decompress(false).header("Accept-Encoding", "gzip, deflate").discard();
    api.get("/").decompress(false).withoutHeader("Accept-Encoding").discard();
    api.get("/").discard();
    assertThat(server.requests())
        .extracting(request -> request.header("Accept-Encoding").orElse("none"))
        .containsExactly(
            "identity", "identity", "identity", "gzip, deflate", "none", "gzip, deflate");
  }

  @OnEachTransport
  void aRangeOfAStoredGzipBodyComesAsItIs(String transport) {
    byte[] packed = gzip(TEXT);
    byte[] part = Arrays.copyOfRange(packed, 12, 20);
    byte[] cutThenPacked = gzip(Arrays.copyOfRange(TEXT, 12, 20));
    ScriptedServer server =
        serve(
            reply(
                206,
                part,
                "Content-Encoding",
                "gzip",
                "Content-Range",
                "bytes 12-19/" + packed.length),
            reply(
                206, cutThenPacked, "Content-Encoding", "gzip", "Content-Range", "bytes 12-19/36"));
    Call range = client(transport, server).get("/").header("Range", "bytes=12-19");
    assertThat(range.bytes()).isEqualTo(part);
    assertThat(range.text()).isEqualTo("cdefghij");
  }

  @OnEachTransport
  void everyReaderOfTextNamesACodingThatWasNotUndone(String transport) {
    Call call = client(transport, serve(reply(200, BROTLI, "Content-Encoding", "br"))).get("/");
    List<Runnable> readers =
        List.of(
            call::text,
            call::form,
            () -> call.send().text(),
            () -> call.json(User.class),
            () -> call.send().json(User.class),
            () -> call.lines().iterator().next(),
            () -> call.ndjson(User.class).iterator().next(),
            () -> call.events().iterator().next());
    for (Runnable reader : readers) {
      assertThat(thrown(DecodeException.class, reader)).hasMessageContaining("the coding br");
    }
    assertThat(call.bytes()).isEqualTo(BROTLI);
  }

  @OnEachTransport
  void anErrorInAnUnknownCodingStillGivesItsStatusAndIsLogged(String transport) {
    ScriptedServer server =
        serve(
            reply(
                500, BROTLI, "Content-Encoding", "br", "Content-Type", "application/problem+json"));
    FetchClient api =
        client(transport, server, b -> b.plugin(Logging.builder().maxBodyChars(50).build()));
    HttpStatusException failure = thrown(HttpStatusException.class, () -> api.get("/").text());
    assertThat(failure.status()).isEqualTo(500);
    assertThat(failure.problem()).isEmpty();
  }

  @OnEachTransport
  void aFalseLabelIsPassedOver(String transport) {
    ScriptedServer server =
        serve(
            reply(200, "é", "Content-Encoding", "UTF-8"),
            reply(200, "é", "Content-Encoding", "br"),
            reply(200, gzip("é".getBytes(UTF_8)), "Content-Encoding", "UTF-8, gzip"));
    FetchClient api = client(transport, server);
    for (int i = 0; i < 3; i++) {
      assertThat(api.get("/").text()).isEqualTo("é");
    }
  }

  @OnEachTransport
  void aDownloadedArchiveIsSavedAsItIsStored(String transport) throws IOException {
    byte[] content = new byte[50_000];
    new Random(1).nextBytes(content);
    byte[] archive = gzip(content);
    ScriptedServer server =
        serve(
            reply(200, archive, "Content-Encoding", "gzip", "Content-Type", "application/x-gzip"),
            reply(200, archive, "Content-Encoding", "gzip", "Content-Type", "application/x-tar"),
            reply(
                200,
                gzip(archive),
                "Content-Encoding",
                "gzip",
                "Content-Type",
                "application/gzip"));
    FetchClient api = client(transport, server);
    for (String name : List.of("by-type", "by-name.tar.gz", "packed-twice.tgz")) {
      api.get("/").download(folder.resolve(name));
      assertThat(Files.readAllBytes(folder.resolve(name))).as(name).isEqualTo(archive);
    }
  }
}
