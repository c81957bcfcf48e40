package dev.loomfetch.realservers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.GuardException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.Feed;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Multipart;
import dev.loomfetch.daemon.Daemon;
import dev.loomfetch.plugin.TokenAuth;
import dev.loomfetch.socket.OnEachTransport;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;

/** What we send as Werkzeug parses it, and what gunicorn sends as we parse it. */
@Tag("slow")
class HttpbinTest {
  record Echo(
      String method,
      String url,
      String data,
      Map<String, Object> args,
      Map<String, Object> form,
      Map<String, String> files,
      Map<String, String> headers,
      Map<String, String> cookies,
      Object json) {}

  record Line(int id) {}

  @TempDir static Path folder;
  private static Daemon gunicorn;
  private static int port;

  private final List<FetchClient> clients = new ArrayList<>();

  /** It starts with the first test, so that a missing server shows as each test's skip. */
  @BeforeEach
  void startOnce() throws IOException {
    if (gunicorn != null) {
      return;
    }
    String python =
        Daemon.require(
            Daemon.installed("python3").stream()
                .filter(found -> Daemon.succeeds(found, "-c", "import gunicorn, httpbin"))
                .findFirst(),
            "python3-httpbin gunicorn");
    gunicorn =
        Daemon.start(
            folder,
            "Booting worker",
            () -> {
              port = Daemon.freePort();
              return List.of(
                  python,
                  "-m",
                  "gunicorn.app.wsgiapp",
                  "--bind=127.0.0.1:" + port,
                  "--threads=8",
                  "--keep-alive=60",
                  "httpbin:app");
            });
  }

  @AfterEach
  void closeClients() {
    clients.forEach(client -> assertThat(client.pendingRequests()).isEmpty());
    clients.forEach(FetchClient::close);
  }

  @AfterAll
  static void stop() {
    if (gunicorn != null) {
      gunicorn.close();
      gunicorn = null;
    }
  }

  private FetchClient client(String transport) {
    clients.add(
        FetchClient.builder().transport(transport).baseUrl("http://127.0.0.1:" + port).build());
    return clients.getLast();
  }

  @OnEachTransport
  void methodsQueriesAndBodiesArriveAsMeant(String transport) {
    FetchClient api = client(transport);
    for (String method : List.of("POST", "PUT", "PATCH", "DELETE")) {
      Echo echo = api.request(method, "/anything").jsonBody(Map.of("note", "é🙂")).json(Echo.class);
      assertThat(echo.method()).isEqualTo(method);
      assertThat(echo.json()).isEqualTo(Map.of("note", "é🙂"));
    }
    assertThat(api.head("/get").bytes()).isEmpty();
    assertThat(api.options("/get").send().header("Allow").orElseThrow()).contains("GET");
    assertThat(api.post("/get").send().status()).isEqualTo(405);
    assertThat(api.get("/status/204").optionalJson(Echo.class)).isEmpty();

    Map<String, Object> values = Map.of("q", "a b&c=5%+表", "ids", List.of("1", "2"));
    assertThat(api.get("/get").query(values).json(Echo.class).args()).isEqualTo(values);
    assertThat(api.post("/post").formBody(values).json(Echo.class).form()).isEqualTo(values);
  }

  @OnEachTransport
  void redirectsAreFollowedAsABrowserWould(String transport) {
    FetchClient api = client(transport);
    assertThat(api.get("/relative-redirect/5").send().url().path()).isEqualTo("/get");
    assertThat(api.get("/absolute-redirect/2").send().url().path()).isEqualTo("/get");
    assertThatThrownBy(() -> api.get("/redirect/6").send())
        .isInstanceOf(GuardException.class)
        .hasMessageContaining("maxRedirects");
    for (int status : List.of(301, 302, 303, 307, 308)) {
      Echo echo =
          api.post("/redirect-to")
              .query(Map.of("url", "/anything", "status_code", status))
              .textBody("paid")
              .json(Echo.class);
      assertThat(echo.method() + " " + echo.data()).isEqualTo(status < 307 ? "GET " : "POST paid");
    }
    Call away = api.get("/redirect-to").bearerAuth("secret");
    assertThat(away.query("url", "/headers").json(Echo.class).headers())
        .containsEntry("Authorization", "Bearer secret");
    assertThat(
            away.query("url", "http://localhost:" + port + "/headers").json(Echo.class).headers())
        .containsKey("Host")
        .doesNotContainKey("Authorization");
  }

  @OnEachTransport
  void credentialsAreSentAndCookiesAreNotKept(String transport) {
    FetchClient api = client(transport);
    Call guarded = api.get("/basic-auth/ann/s3:cret");
    assertThat(guarded.send().status()).isEqualTo(401);
    assertThat(guarded.basicAuth("ann", "wrong").send().status()).isEqualTo(401);
    assertThat(guarded.basicAuth("ann", "s3:cret").send().status()).isEqualTo(200);
    assertThat(api.get("/bearer").plugin(TokenAuth.bearer(() -> null, () -> "fresh")).text())
        .contains("fresh");
    assertThat(api.get("/cookies/set/session/1").json(Echo.class).cookies()).isEmpty();
  }

  @OnEachTransport
  void encodingsAreUndone(String transport) {
    FetchClient api = client(transport);
    assertThat(api.get("/gzip").json(Echo.class).method()).isEqualTo("GET");
    assertThat(api.get("/deflate").json(Echo.class).method()).isEqualTo("GET");
    assertThat(api.get("/gzip").decompress(false).bytes()).startsWith(0x1f, 0x8b);
    assertThat(api.get("/brotli").send().header("Content-Encoding")).contains("br");
    assertThat(api.get("/base64/w6nooag=").text()).isEqualTo("é表");
    assertThat(api.get("/stream-bytes/20000?seed=1&chunk_size=333").bytes())
        .hasSize(20_000)
        .isEqualTo(api.get("/bytes/20000?seed=1").bytes());
    try (Feed<Line> lines = api.get("/stream/4").ndjson(Line.class)) {
      assertThat(lines.stream().map(Line::id)).containsExactly(0, 1, 2, 3);
    }
  }

  @OnEachTransport
  void dripsArriveOrTimeOut(String transport) throws IOException {
    FetchClient api = client(transport);
    assertThat(api.get("/drip?numbytes=5&duration=0.1").text()).isEqualTo("*****");
    Call slow = api.get("/drip?numbytes=1200&duration=120");
    try (Response response = slow.stream()) {
      assertThat(response.bodyStream().read()).isEqualTo('*');
    }
    assertThatThrownBy(() -> slow.timeout("250ms").text())
        .isInstanceOf(FetchTimeoutException.class);
    assertThat(api.get("/get").send().status()).isEqualTo(200);
  }

  @OnEachTransport
  void multipartIsParsedAsMeant(String transport) throws IOException {
    String content = "--line\r\n".repeat(20_000);
    Path file = Files.writeString(folder.resolve(transport + ".txt"), content);
    RequestBody form =
        Multipart.create()
            .field("größe", "two\r\nlines 表")
            .field("empty", "")
            .file("large", file)
            .file("named", "menü 12\" 表.txt", RequestBody.of("é", "text/plain"))
            .build();
    Echo echo = client(transport).post("/post").body(form).json(Echo.class);
    assertThat(echo.form()).isEqualTo(Map.of("größe", "two\r\nlines 表", "empty", ""));
    assertThat(echo.files()).isEqualTo(Map.of("large", content, "named", "é"));
  }
}
