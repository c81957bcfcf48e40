package dev.loomfetch.examples.manual;

import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.TypeRef;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Multipart;
import dev.loomfetch.client.Redirects;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The code of docs/calls.md. */
@SuppressWarnings("UnusedVariable") // The variables show the readers' types.
final class CallsPage {
  record User(int id, String name) {}

  private CallsPage() {}

  static void oneLine() {
    String text = FetchClient.shared().get("https://example.com/robots.txt").text();
  }

  static void urls(FetchClient api) {
    // GET /v1/parts/blue%2F7?tag=a&tag=b&range%5Bfrom%5D=1&range%5Bto%5D=9
    record Range(int from, int to) {}
    api.get("/parts/{id}")
        .pathParam("id", "blue/7")
        .query("tag", List.of("a", "b"))
        .query("range", new Range(1, 9))
        .send();
  }

  static void link(FetchClient api) {
    Response page = api.get("/users").throwOnHttpError(true).send();
    List<User> users = page.json(new TypeRef<List<User>>() {});
    Optional<Call> next = page.link("next").map(url -> api.request("GET", url));
  }

  static void headers(FetchClient api, String token, Supplier<@Nullable String> tenant) {
    api.get("/me").bearerAuth(token).header("Accept-Language", "de").send();
    api.get("/me").basicAuth("ada", "open sesame").dynamicHeader("X-Tenant", tenant).send();
  }

  static void bodies(FetchClient api, User user, Path file, InputStream upload) {
    api.post("/users").jsonBody(user).send();
    api.post("/notes").textBody("plain text").send();
    api.post("/login").formBody(Map.of("user", "ada", "scope", List.of("read", "write"))).send();
    api.put("/blobs/1").body(RequestBody.of(new byte[] {1, 2}, "application/octet-stream")).send();
    api.put("/blobs/2").body(RequestBody.ofFile(file, "image/png")).send();
    api.put("/blobs/3").body(RequestBody.ofSource(() -> Files.newInputStream(file), "")).send();
    api.put("/blobs/4").body(RequestBody.ofStream(upload, "text/csv")).send();
  }

  static void multipart(FetchClient api, Path photo) {
    api.post("/photos").formBody(Map.of("title", "Harbour", "photo", photo)).send();

    RequestBody parts =
        Multipart.create()
            .part("meta", RequestBody.of("{\"public\":true}", "application/json"))
            .file("photo", photo)
            .build();
    api.post("/photos").body(parts).send();
  }

  static void readers(FetchClient api) {
    User user = api.get("/users/1").json(User.class);
    List<User> users = api.get("/users").json(new TypeRef<List<User>>() {});
    Optional<User> created = api.post("/users").jsonBody(user).optionalJson(User.class);
    Map<String, List<String>> grant = api.post("/token").form();
    byte[] avatar = api.get("/users/1/avatar").bytes();
    api.delete("/users/1").discard();
  }

  static void redirects(FetchClient api) {
    Optional<String> target =
        api.get("/short").redirects(Redirects.MANUAL).send().header("Location");
  }

  static void guards() {
    FetchClient webhooks =
        FetchClient.builder()
            .allowedProtocols("https")
            .allowedHosts("hooks.example.com", "*.partner.example")
            .allowedHeaders("X-Signature")
            .sensitiveHeaders("X-Signature")
            .maxRedirects(1)
            .maxBodyBytes(1 << 20)
            .build();
  }

  static void external(FetchClient api, String presignedUrl, Path file) {
    api.external("PUT", presignedUrl).body(RequestBody.ofFile(file, "image/png")).discard();
  }
}
