package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.GatedOrigin.reply;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.client.FetchClient;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LoggingTest {
  private final GatedOrigin origin = new GatedOrigin();
  private final LineRecorder log = new LineRecorder();
  private final Logging.Builder logging = Logging.builder().logger(log);
  private FetchClient client;

  @AfterEach
  void close() {
    if (client != null) {
      client.close();
    }
  }

  private void failOnceThenAnswer() {
    origin.answer =
        (request, number) -> {
          if (number == 1) {
            throw new IOException("reset at " + request.url().href() + "\nby hunter2");
          }
          return reply(200, "ok");
        };
    client =
        origin.client(
            logging.build(), Retry.builder().delay(Duration.ZERO).build(), Cache.builder().build());
    client.get("/a?key=hunter2").send();
    client.get("/a?key=hunter2").send();
  }

  @Test
  void eachCallIsOneLine() {
    failOnceThenAnswer();
    assertThat(log.lines)
        .containsExactly(
            "INFO GET http://origin.test/a?key=*** -> 200 in Nms, 2 attempts",
            "INFO GET http://origin.test/a?key=*** -> 200 in Nms, cached");
  }

  @Test
  void eachAttemptIsOneLineOnRequest() {
    logging.perAttempt(true);
    failOnceThenAnswer();
    assertThat(log.lines).hasSize(2);
    assertThat(log.lines.get(0))
        .startsWith(
            "WARNING GET http://origin.test/a?key=*** -> failed in Nms, attempt 1 | network.io: ")
        .doesNotContain("hunter2", "\n");
    assertThat(log.lines.get(1)).endsWith("-> 200 in Nms, attempt 2");
  }

  @Test
  void aCallThatFailsBeforeOrAfterThePluginsIsLogged() {
    client = origin.client(logging.build());
    client.get("http://other.test/x").result(Object.class);
    client.get("/a").result(Object.class);
    assertThat(log.lines).hasSize(2);
    assertThat(log.lines.get(0))
        .startsWith("WARNING GET http://other.test/x -> failed in Nms | guard");
    assertThat(log.lines.get(1)).startsWith("WARNING GET http://origin.test/a -> 200 in Nms | ");
  }

  @Test
  void secretsAreMaskedWhereverTheyAreEchoed() {
    origin.answer =
        (request, number) ->
            reply(
                number == 1 ? 401 : 200,
                "old-secret new\\/secret k-e-y c00kie {\"refresh_token\": \"un\\\"known\", \"name\":\"ann\"}",
                "Set-Cookie",
                "id=c00kie; Path=/",
                "X-Echo",
                "got new/secret",
                "Location",
                "/b?sig=s1gned");
    client =
        origin.client(
            logging.headers(true).maxBodyChars(500).build(),
            TokenAuth.builder(() -> "old-secret", () -> "new/secret").header("X-T").build());
    client
        .post("/a?k=k-e-y")
        .body(RequestBody.of("user=ann&password=pa55", "application/x-www-form-urlencoded"))
        .send();
    assertThat(log.lines)
        .singleElement()
        .asString()
        .contains(
            "X-T: ***",
            "Content-Type: application/x-www-form-urlencoded",
            "request body: user=ann&password=*** |",
            "X-Echo: got ***",
            "Location: /b?sig=***")
        .endsWith("response body: *** *** *** *** {\"refresh_token\": \"***\", \"name\":\"ann\"}")
        .doesNotContain("secret", "c00kie");
  }

  @Test
  void aBodyIsCutWithoutShowingTheStartOfASecret() {
    origin.answer = (request, number) -> reply(200, "abc open-sesame" + "x".repeat(1_000));
    client = origin.client(logging.maxBodyChars(10).build());
    client.get("/a").basicAuth("ann", "open-sesame").send();
    assertThat(log.lines.getFirst()).endsWith("response body: abc ***... (1015 bytes)");
  }

  @Test
  void controlCharactersAreEscapedAndBinaryIsCounted() {
    origin.answer = (request, number) -> reply(200, "a\r\nb\033[0m" + (char) 0x2028 + "é");
    client = origin.client(logging.maxBodyChars(100).build());
    client.put("/a").body(RequestBody.of(new byte[3], "image/png")).send();
    assertThat(log.lines.getFirst())
        .endsWith("request body: (3 bytes) | response body: a\\r\\nb\\u001b[0m\\u2028é");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aStreamIsNeverRead(boolean perAttempt) throws IOException {
    origin.answer =
        (request, number) ->
            Response.builder(200).body(request.body().orElseThrow().open()).build();
    client = origin.client(logging.maxBodyChars(100).perAttempt(perAttempt).build());
    RequestBody upload =
        RequestBody.ofStream(new ByteArrayInputStream("data".getBytes(UTF_8)), "text/plain");
    try (Response reply = client.put("/a").body(upload).stream()) {
      assertThat(reply.bodyStream().readNBytes(4)).asString(UTF_8).isEqualTo("data");
    }
    assertThat(log.lines)
        .singleElement()
        .asString()
        .endsWith("request body: (a stream) | response body: (a stream)");
  }

  @Test
  void aLevelThatIsOffLogsNothing() {
    client = origin.client(logging.level(System.Logger.Level.DEBUG).build());
    client.get("/a").send();
    assertThat(log.lines).isEmpty();
  }

  @Test
  void curlIsRedacted() {
    Request request =
        Request.of("GET", Url.parse("https://ann:pw@origin.test/a?ids[]=1"))
            .withHeader("Cookie", "a=b")
            .withHeader("Empty", "");
    assertThat(Logging.curl(request))
        .isEqualTo(
            "curl --globoff 'https://origin.test/a?ids[]=***' --user '***' -H 'Cookie: ***' -H 'Empty;'");
    Request bare = Request.of("HEAD", Url.parse("http://origin.test/"));
    assertThat(Logging.curl(bare)).isEqualTo("curl --head 'http://origin.test/'");
    assertThat(Logging.curl(bare.withMethod("PUT").withBody(RequestBody.of(new byte[1], ""))))
        .isEqualTo("curl -X PUT 'http://origin.test/' -H 'Content-Type:' --data-binary @-");
    assertThat(
            Logging.curl(
                bare.withMethod("POST")
                    .withBody(RequestBody.of("{\"password\":\"x\"}", "application/json"))))
        .endsWith("--data-raw '{\"password\":\"***\"}'");
  }

  @EnabledOnOs({OS.LINUX, OS.MAC})
  @ParameterizedTest
  @ValueSource(strings = {"@it's \"$HOME\" `x` \\n é !", "two\nlines\t'1' \\ \0337"})
  void aShellReadsCurlsWordsBackExactly(String body) throws Exception {
    Request request =
        Request.of("A|B", Url.parse("http://origin.test/it's"))
            .withHeader("X", "a'b $c")
            .withBody(RequestBody.of(body, "text/plain"));
    Process shell = new ProcessBuilder("bash").start();
    try (OutputStream script = shell.getOutputStream()) {
      script.write(("curl() { printf '%s\\0' \"$@\"; }\n" + Logging.curl(request)).getBytes(UTF_8));
    }
    assertThat(new String(shell.getInputStream().readAllBytes(), UTF_8).split("\0"))
        .containsExactly(
            "-X",
            "A|B",
            "http://origin.test/it's",
            "-H",
            "X: a'b $c",
            "-H",
            "Content-Type: text/plain",
            "--data-raw",
            body);
    assertThat(shell.waitFor()).isZero();
  }
}
