package dev.loomfetch.examples.manual;

import dev.loomfetch.Response;
import dev.loomfetch.TypeRef;
import dev.loomfetch.client.Feed;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.OAuth2;
import dev.loomfetch.plugin.IdempotencyKey;
import dev.loomfetch.plugin.Logging;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.plugin.TokenAuth;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** The code of docs/recipes.md. */
@SuppressWarnings("UnusedVariable") // The variables show what each recipe gives.
final class RecipesPage {
  record User(long id, String name) {}

  private RecipesPage() {}

  static void post(FetchClient api, User user) {
    User created = api.post("/users").jsonBody(user).json(User.class);
  }

  static void list(FetchClient api) {
    List<User> admins = api.get("/users").query("role", "admin").json(new TypeRef<List<User>>() {});
  }

  static void absent(FetchClient api) {
    Response reply = api.get("/users/7").validateStatus(s -> s == 200 || s == 404).send();
    Optional<User> user =
        reply.status() == 404 ? Optional.empty() : Optional.of(reply.json(User.class));
  }

  static void pay(FetchClient api, Object payment) {
    api.post("/payments").jsonBody(payment).plugin(IdempotencyKey.create()).retries(3).discard();
  }

  static void pages(FetchClient api) {
    try (Feed<User> users = api.get("/users").paged(User.class)) {
      users.forEach(System.out::println);
    }
  }

  static void parallel(FetchClient api) throws InterruptedException, ExecutionException {
    try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      Future<User> first = threads.submit(() -> api.get("/users/1").json(User.class));
      Future<User> second = threads.submit(() -> api.get("/users/2").json(User.class));
      System.out.println(List.of(first.get(), second.get()));
    }
  }

  static void login(String id, String secret) {
    TokenAuth auth =
        OAuth2.clientCredentials("https://login.example.com/token", id, secret).build();
    FetchClient api = FetchClient.builder().baseUrl("https://api.example.com").plugin(auth).build();
  }

  static void quota() {
    RateLimit quota = RateLimit.builder().rate(50, Duration.ofSeconds(1)).burst(1).build();
    FetchClient api =
        FetchClient.builder().baseUrl("https://api.example.com").plugin(quota).build();
  }

  static void upload(FetchClient api) {
    api.post("/photos").formBody(Map.of("photo", Path.of("harbour.jpg"))).timeout("5m").discard();
  }

  static void download(FetchClient api) {
    api.get("/backup.tar").retries(3).download(Path.of("backup.tar"));
  }

  static void log(FetchClient api) {
    Logging all = Logging.builder().perAttempt(true).headers(true).maxBodyChars(500).build();
    api.get("/users/7").plugin(all).discard();
  }
}
