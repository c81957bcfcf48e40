package dev.loomfetch.examples.manual;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.Feed;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.OAuth2;
import dev.loomfetch.client.Paging;
import dev.loomfetch.conformance.TransportConformance;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.examples.transport.SocketTransportProvider;
import dev.loomfetch.micrometer.FetchMetrics;
import dev.loomfetch.micrometer.FetchObservations;
import dev.loomfetch.mock.MockHandler;
import dev.loomfetch.mock.MockReply;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.Logging;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.plugin.RequestId;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.TokenAuth;
import dev.loomfetch.redis.RedisCacheStore;
import dev.loomfetch.spi.CacheStore;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.apache.ApacheTransport;
import dev.loomfetch.transport.jdk.JdkTransport;
import dev.loomfetch.transport.jetty.JettyTransport;
import dev.loomfetch.validation.BeanValidation;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.observation.ObservationRegistry;
import jakarta.validation.Validator;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/** The examples in the Javadoc that no page of the manual has, each named for its type. */
@SuppressWarnings("UnusedVariable") // The variables show what each example gives.
final class JavadocExamples {
  record User(long id, String name) {}

  private JavadocExamples() {}

  static void fetchClient() {
    try (FetchClient api = FetchClient.builder().baseUrl("https://api.example.com").build()) {
      User user = api.get("/users/{id}").pathParam("id", 42).json(User.class);
    }
  }

  static void call(FetchClient api, User user) {
    User created = api.post("/users").jsonBody(user).timeout("2s").json(User.class);
    String page = api.get("/search").query("q", "loom").text();
  }

  static void response(FetchClient api, OutputStream out) throws IOException {
    Response response = api.get("/users/42").send(); // buffered, and of any status
    System.out.println(response.status() + " " + response.text());

    try (Response export = api.get("/export").stream()) {
      export.bodyStream().transferTo(out);
    }
  }

  static void plugin() {
    record Tenant(String id) implements Plugin {
      @Override
      public String name() {
        return "tenant";
      }

      @Override
      public Response intercept(Request request, Chain chain) {
        return chain.proceed(request.withHeader("X-Tenant", id));
      }
    }
    FetchClient api = FetchClient.builder().plugin(new Tenant("acme")).build();
  }

  static void fetchHandler() {
    FetchHandler noContent = (request, signal) -> Response.of(204, new byte[0]);
    FetchClient api = FetchClient.builder().fetchHandler(noContent).build();
  }

  static void mockHandler() {
    MockHandler mock = MockHandler.create().on("GET", "/users/{id}", MockReply.text("Ada"));
    try (FetchClient api = FetchClient.builder().fetchHandler(mock).build()) {
      String name = api.get("https://api.example.com/users/42").text();
      int sent = mock.requests().size(); // 1
    }
  }

  static void oauth2(String tokenUrl, String id, String secret) {
    TokenAuth auth = OAuth2.clientCredentials(tokenUrl, id, secret).scopes("orders.read").build();
    FetchClient api = FetchClient.builder().plugin(auth).build();
  }

  static void paging(FetchClient api) {
    record Page(List<User> data, String nextCursor) {}
    Paging<Page, User> pages = Paging.of(Page.class, Page::data).byCursor("at", Page::nextCursor);
    try (Feed<User> users = api.get("/users").paged(pages)) {
      users.forEach(System.out::println);
    }
  }

  static void cacheStore(CacheStore store) {
    Cache shared = Cache.builder().ttl(Duration.ofMinutes(5)).store(store).build();
    FetchClient api = FetchClient.builder().plugin(shared).build();
  }

  static void bulkhead() {
    Bulkhead bulkhead = Bulkhead.of(20, 100); // 20 at once, and 100 waiting
    FetchClient api = FetchClient.builder().plugin(bulkhead).build();
  }

  static void cache() {
    Cache cache = Cache.ttl(Duration.ofSeconds(30)); // or Cache.http()
    FetchClient api = FetchClient.builder().plugin(cache).build();
  }

  static void circuitBreaker() {
    CircuitBreaker circuit = CircuitBreaker.of(5, Duration.ofSeconds(30)); // 5 failures in a row
    FetchClient api = FetchClient.builder().plugin(circuit).build();
  }

  static void dedupe() {
    FetchClient api = FetchClient.builder().plugin(Dedupe.create()).build();
  }

  static void hedge() {
    Hedge hedge = Hedge.after(Duration.ofMillis(50));
    FetchClient api = FetchClient.builder().plugin(hedge).build();
  }

  static void logging() {
    Logging logging = Logging.builder().perAttempt(true).headers(true).build();
    FetchClient api = FetchClient.builder().plugin(logging).build();
  }

  static void rateLimit() {
    RateLimit quota = RateLimit.of(50, Duration.ofSeconds(1));
    FetchClient api = FetchClient.builder().plugin(quota).build();
  }

  static void requestId() {
    RequestId ids = RequestId.builder().header("X-Correlation-Id").build();
    FetchClient api = FetchClient.builder().plugin(ids).build();
  }

  static void retry() {
    Retry retry = Retry.builder().maxRetries(5).backoff(Duration.ofMillis(100)).build();
    FetchClient api = FetchClient.builder().plugin(retry).build();
  }

  static void tokenAuth(AuthPage.TokenStore store) {
    TokenAuth auth = TokenAuth.bearer(store::token, store::logIn);
    FetchClient api = FetchClient.builder().plugin(auth).build();
  }

  static void apacheTransport() {
    try (FetchClient api = FetchClient.builder().transport(ApacheTransport.NAME).build()) {
      System.out.println(api.get("https://example.com/").text());
    }
  }

  static void jdkTransport() {
    try (FetchClient api = FetchClient.builder().transport(JdkTransport.NAME).build()) {
      System.out.println(api.get("https://example.com/").text());
    }
  }

  static void jettyTransport() {
    try (FetchClient api = FetchClient.builder().transport(JettyTransport.NAME).build()) {
      System.out.println(api.get("https://example.com/").text());
    }
  }

  static void transportSettings() {
    TransportSettings settings = TransportSettings.builder().trustPem(Path.of("ca.pem")).build();
    FetchClient api = FetchClient.builder().transportSettings(settings).build();
  }

  static class MyTransportTest extends TransportConformance {
    @Override
    protected FetchHandler create(TransportSettings settings) {
      return new SocketTransportProvider().create(settings);
    }
  }

  static void scriptedServer(FetchClient client) {
    try (ScriptedServer server = ScriptedServer.start(exchange -> exchange.reply(200, "hello"))) {
      client.get(server.url("/greeting")).send();
      ReceivedRequest seen = server.awaitRequest(1);
    }
  }

  static void fetchMetrics(MeterRegistry meters) {
    FetchMetrics metrics = FetchMetrics.of(meters, "users");
    FetchClient api = FetchClient.builder().resilient().plugin(metrics).build();
    metrics.watch(api);
  }

  static void fetchObservations(ObservationRegistry registry) {
    FetchClient api = FetchClient.builder().plugin(FetchObservations.of(registry, "users")).build();
  }

  static void redisCacheStore() {
    RedisCacheStore store = RedisCacheStore.of("redis://localhost:6379");
    FetchClient api = FetchClient.builder().plugin(Cache.builder().store(store).build()).build();
  }

  static void beanValidation(Validator validator) {
    FetchClient api =
        FetchClient.builder().validate(Object.class, BeanValidation.of(validator)).build();
  }
}
