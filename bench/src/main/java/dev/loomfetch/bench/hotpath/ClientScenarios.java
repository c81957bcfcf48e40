package dev.loomfetch.bench.hotpath;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.Plugin;
import dev.loomfetch.Response;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.Endpoint;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.IdempotencyKey;
import dev.loomfetch.plugin.Logging;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.plugin.RequestId;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.TokenAuth;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.ResourceBundle;
import org.jspecify.annotations.Nullable;

/** Loomfetch over a handler that answers at once, with the settings that a user gets. */
final class ClientScenarios {
  static final String BASE = "https://api.example.com/v1";
  static final Duration TIMEOUT = Duration.ofSeconds(5);
  static final int RETRIES = 3;
  static final int FAILURES = 5;
  static final Duration OPEN_FOR = Duration.ofSeconds(30);
  static final byte[] REPLY = "{\"id\":42,\"name\":\"example\"}".getBytes(UTF_8);

  static final List<String> PLUGINS =
      List.of(
          "retry",
          "circuit",
          "hedge",
          "bulkhead",
          "rate-limit",
          "request-id",
          "idempotency-key",
          "token-auth",
          "logging",
          "dedupe",
          "cache-miss");

  private static final int CACHED_PATHS = 512;

  private ClientScenarios() {}

  static Operation create(String scenario) {
    FetchClient.Builder builder = answering(REPLY);
    switch (scenario) {
      case "bare" -> {}
      case "features-unused" -> builder.endpoint("other", "/other", ClientScenarios::useFeatures);
      case "resilient" -> resilient(builder);
      case "three-nodes" ->
          builder.baseUrls(BASE, "https://b.example.com/v1", "https://c.example.com/v1");
      case "adaptive" -> builder.plugin(Bulkhead.adaptive());
      case "everything" -> PLUGINS.forEach(name -> builder.plugin(plugin(name)));
      case "cache-hit" -> builder.plugin(Cache.ttl(Duration.ofHours(1)));
      default -> builder.plugin(plugin(scenario));
    }
    FetchClient client = builder.build();
    return switch (scenario) {
      case "cache-hit" -> id -> send(client.get("/users/{id}"), id % CACHED_PATHS);
      // That plugin passes over a GET.
      case "idempotency-key" -> id -> send(client.post("/users/{id}"), id);
      default -> id -> send(client.get("/users/{id}"), id);
    };
  }

  /** Starts a client whose handler makes a new response of {@code body} for each request. */
  static FetchClient.Builder answering(byte[] body) {
    return FetchClient.builder()
        .baseUrl(BASE)
        .fetchHandler((request, signal) -> Response.of(200, body));
  }

  static FetchClient.Builder resilient(FetchClient.Builder builder) {
    return builder.timeout(TIMEOUT).plugin(plugin("retry")).plugin(plugin("circuit"));
  }

  private static Response send(Call call, long id) {
    Response reply = call.pathParam("id", id).send();
    Operation.check(reply.status() == 200 && Arrays.equals(reply.bytes(), REPLY));
    return reply;
  }

  private static void useFeatures(Endpoint endpoint) {
    endpoint
        .query("fields", "name")
        .dynamicHeader("X-Tenant", () -> "example")
        .interceptRequest(request -> request)
        .interceptResponse(response -> response)
        .validateStatus(status -> status < 400)
        .validate(String.class, text -> text)
        .envelopeCheck("success")
        .unwrap("data")
        .allowedHosts("api.example.com");
  }

  private static Plugin plugin(String name) {
    return switch (name) {
      case "retry" -> Retry.times(RETRIES);
      case "circuit" -> CircuitBreaker.of(FAILURES, OPEN_FOR);
      case "hedge" -> Hedge.after(Duration.ofSeconds(1));
      case "bulkhead" -> Bulkhead.of(1024, 1024);
      case "rate-limit" -> RateLimit.of(1_000_000_000, Duration.ofSeconds(1));
      case "request-id" -> RequestId.create();
      case "idempotency-key" -> IdempotencyKey.create();
      case "token-auth" -> TokenAuth.bearer(() -> "current", () -> "refreshed");
      case "logging" -> Logging.builder().logger(new LastLine()).build();
      case "dedupe" -> Dedupe.create();
      case "cache-miss" -> Cache.ttl(Duration.ofMinutes(1));
      default -> throw new IllegalArgumentException("There is no scenario " + name);
    };
  }

  /** A logger that is switched on, so that each line is made, and that writes nowhere. */
  private static final class LastLine implements System.Logger {
    private @Nullable String line;

    @Override
    public String getName() {
      return "last line: " + line;
    }

    @Override
    public boolean isLoggable(Level level) {
      return true;
    }

    @Override
    public void log(Level level, ResourceBundle bundle, String message, Throwable thrown) {
      line = message;
    }

    @Override
    public void log(Level level, ResourceBundle bundle, String format, Object... values) {
      line = format;
    }
  }
}
