package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.AbortedException;
import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.DecodeException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.PluginException;
import dev.loomfetch.Registration;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.TypeRef;
import dev.loomfetch.ValidationException;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Recovery;
import dev.loomfetch.client.Resource;
import dev.loomfetch.client.Result;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Retry;
import java.io.ByteArrayInputStream;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

class DescribingAnApiTest extends CallFixture {
  static final class NotFound extends RuntimeException {
    NotFound(String message, Throwable cause) {
      super(message, cause);
    }
  }

  private static User rename(User user, String suffix) {
    return new User(user.id(), user.name() + suffix);
  }

  @OnEachTransport
  void settingsCascadeFromClientToEndpointToMethodToCall(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api =
        client(
            transport,
            server,
            b ->
                b.endpoint(
                        "user",
                        "/users/{id}",
                        user ->
                            user.allowedMethods("get", "PUT")
                                .method("PUT", put -> put.header("X-LEVEL", "method").timeout("3s"))
                                .header("x-level", "endpoint")
                                .query("v", 2))
                    .endpoint("health", "/health")
                    .header("X-Level", "client")
                    .query("v", 1));
    api.endpoint("GET", "health").send();
    api.endpoint("GET", "user").pathParam("id", 7).send();
    api.endpoint("PUT", "user").pathParam("id", 7).header("X-Level", "call").query("v", 3).send();
    api.endpoint("put", "user").pathParam("id", 7).send();
    api.get("/plain").withoutHeader("X-Level").send();
    assertThat(server.requests())
        .extracting(r -> r.target() + r.headers().all("X-Level"))
        .containsExactly(
            "/health?v=1[client]",
            "/users/7?v=2[endpoint]",
            "/users/7?v=3[call]",
            "/users/7?v=2[method]",
            "/plain?v=1[]");
    assertThat(api.endpoint("PUT", "user").settings()).containsEntry("timeout", "PT3S");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> api.endpoint("GET", "usr"))
        .withMessageContaining("[health, user]");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> api.endpoint("DELETE", "user"))
        .withMessageContaining("[GET, PUT]");
  }

  @OnEachTransport
  void aDerivedClientSharesTransportAndPluginStateAndClosesAlone(String transport) {
    ScriptedServer server = serve(reply(200, ""), reply(200, ""), reply(500, ""));
    FetchClient parent =
        client(
            transport,
            server,
            b ->
                b.header("X-A", "parent")
                    .endpoint("e", "/e")
                    .plugin(CircuitBreaker.of(1, Duration.ofHours(1))));
    FetchClient child = parent.derive().header("X-A", "child").baseUrl(server.url("/v2")).build();
    child.endpoint("GET", "e").send();
    child.close();
    thrown(AbortedException.class, () -> child.get("/").send());
    parent.endpoint("GET", "e").send();
    assertThat(server.requests())
        .extracting(r -> r.target() + " " + r.header("X-A").orElseThrow())
        .containsExactly("/v2/e child", "/e parent");
    parent.derive().build().get("/").send();
    thrown(CircuitOpenException.class, () -> parent.get("/").send());
  }

  @Test
  void oneLineNeedsNoClient() {
    ScriptedServer server = serve(reply(200, ADA));
    // All three transports are on this class path, so the choice has to be made.
    System.setProperty("loomfetch.transport", "jdk");
    try {
      FetchClient.shared().close();
      assertThat(FetchClient.shared().get(server.url("/")).json(User.class)).isEqualTo(ADA_USER);
    } finally {
      System.clearProperty("loomfetch.transport");
    }
  }

  @OnEachTransport
  void aDynamicHeaderIsAskedOnEachAttemptAndKeepsUsersApart(String transport) {
    ScriptedServer server =
        serve(reply(503, ""), x -> x.reply(200, x.request().header("X-User").orElse("nobody")));
    AtomicInteger asked = new AtomicInteger();
    FetchClient api =
        client(
            transport,
            server,
            b ->
                b.plugin(Retry.builder().delay(Duration.ZERO).build())
                    .plugin(Cache.ttl(Duration.ofHours(1))));
    assertThat(api.get("/a").dynamicHeader("X-User", () -> "u" + asked.incrementAndGet()).text())
        .isEqualTo("u2");
    assertThat(api.get("/b").dynamicHeader("X-User", () -> "ann").text()).isEqualTo("ann");
    assertThat(api.get("/b").dynamicHeader("X-User", () -> null).text()).isEqualTo("nobody");
    assertThat(
            thrown(
                PluginException.class,
                () -> api.get("/").dynamicHeader("X-User", () -> "a\nb").send()))
        .hasMessageContaining("X-User");
  }

  @OnEachTransport
  void aCallKeepsTheLiveInterceptorsThatItBeganWith(String transport) {
    CountDownLatch removed = new CountDownLatch(1);
    ScriptedServer server =
        serve(
            x -> {
              removed.await();
              x.reply(200, x.request().header("X-Live").orElse("none"));
            });
    FetchClient api = client(transport, server);
    Registration request = api.interceptRequest(r -> r.withHeader("X-Live", "on"));
    Registration response =
        api.interceptResponse(r -> r.toBuilder().body((r.text() + "!").getBytes(UTF_8)).build());
    CompletableFuture<String> begun = inBackground(() -> api.derive().build().get("/").text());
    server.awaitRequests(1);
    request.close();
    response.close();
    removed.countDown();
    assertThat(begun.join()).isEqualTo("on!");
    assertThat(api.get("/").text()).isEqualTo("none");
  }

  @OnEachTransport
  void anErrorInterceptorSwapsFallsBackOrRetries(String transport) {
    ScriptedServer server =
        serve(x -> x.reply(x.request().header("X-Key").isPresent() ? 200 : 404, ADA));
    FetchClient api = client(transport, server);
    Supplier<Call> call = () -> api.get("/").interceptError(e -> Recovery.pass());
    thrown(
        NotFound.class,
        () -> call.get().interceptError(e -> Recovery.fail(new NotFound("gone", e))).text());
    assertThat(
            call.get()
                .interceptError(e -> Recovery.fallback(new User(0, "guest")))
                .json(User.class)
                .name())
        .isEqualTo("guest");
    assertThat(
            call.get()
                .interceptError(e -> Recovery.fallback(Optional.empty()))
                .optionalJson(User.class))
        .isEmpty();
    assertThat(
            call.get()
                .interceptError(e -> Recovery.fallback(Response.of(200, "[3]".getBytes(UTF_8))))
                .json(int[].class))
        .containsExactly(3);
    assertThat(
            thrown(
                PluginException.class,
                () -> call.get().interceptError(e -> Recovery.fallback(7)).json(User.class)))
        .hasMessageContaining("Integer");
    assertThat(
            call.get()
                .interceptError(e -> Recovery.retry(again -> again.header("X-Key", "1")))
                .json(User.class))
        .isEqualTo(ADA_USER);

    int before = server.requestCount();
    try (Registration unused = api.interceptError(e -> Recovery.retry(again -> {}))) {
      HttpStatusException failure = thrown(HttpStatusException.class, () -> api.get("/").text());
      assertThat(failure.retriesExhausted()).isTrue();
      assertThat(failure.attempts()).isEqualTo(11);
      assertThat(failure.getSuppressed()).hasSize(10);
      thrown(
          HttpStatusException.class,
          () ->
              api.post("/")
                  .body(RequestBody.ofStream(new ByteArrayInputStream(new byte[1]), ""))
                  .text());
    }
    assertThat(server.requestCount() - before).isEqualTo(12);
  }

  @OnEachTransport
  void anErrorInterceptorCannotRetryPastTheDeadline(String transport) {
    ScriptedServer server = serve(stallAfter("x"));
    Call call =
        client(transport, server)
            .get("/")
            .timeout("200ms")
            .interceptError(e -> Recovery.retry(again -> again.timeout("1h")));
    assertThat(thrown(FetchTimeoutException.class, call::send).attempts()).isLessThanOrEqualTo(1);
  }

  @OnEachTransport
  void mappersChainDownTheCascadeUnlessALevelOptsOut(String transport) {
    ScriptedServer server =
        serve(
            x ->
                x.reply(
                    x.request().path().equals("/gone") ? 404 : 200,
                    x.request().path().equals("/all") ? "[" + ADA + "]" : ADA));
    FetchClient api =
        client(
            transport,
            server,
            b ->
                b.mapData(User.class, u -> rename(u, "+client"))
                    .mapError(e -> new NotFound("client", e))
                    .endpoint("e", "/e", e -> e.mapData(User.class, u -> rename(u, "+endpoint"))));
    assertThat(
            api.endpoint("GET", "e")
                .mapData(User.class, u -> rename(u, "+call"))
                .json(User.class)
                .name())
        .isEqualTo("Ada+client+endpoint+call");
    assertThat(
            api.endpoint("GET", "e")
                .withoutDataMappers()
                .mapData(User.class, u -> rename(u, "+own"))
                .json(User.class)
                .name())
        .isEqualTo("Ada+own");
    assertThat(api.get("/all").json(new TypeRef<List<User>>() {}))
        .extracting(User::name)
        .containsExactly("Ada+client");

    assertThat(
            thrown(
                NotFound.class,
                () ->
                    api.get("/gone")
                        .mapError(e -> new NotFound(e.getMessage() + "+call", e))
                        .text()))
        .hasMessage("client+call");
    thrown(HttpStatusException.class, () -> api.get("/gone").withoutErrorMappers().text());
    Result.Err<User> err = (Result.Err<User>) api.get("/gone").result(User.class);
    assertThat(err.error()).isInstanceOf(HttpStatusException.class);
    assertThat(err.mapped()).isInstanceOf(NotFound.class);
    assertThat(
            thrown(
                    PluginException.class,
                    () ->
                        api.get("/")
                            .withoutErrorMappers()
                            .mapData(Object.class, data -> "text")
                            .json(User.class))
                .pluginName())
        .isEqualTo("mapData");
  }

  @OnEachTransport
  void validatorsTransformOrRefuse(String transport) {
    FetchClient api = client(transport, serve(reply(200, ADA)));
    assertThat(api.get("/").validate(User.class, u -> rename(u, "!")).json(User.class).name())
        .isEqualTo("Ada!");
    Call refusing =
        api.get("/")
            .validate(
                User.class,
                u -> {
                  throw new IllegalArgumentException("id must be even");
                });
    ValidationException failure =
        thrown(ValidationException.class, () -> refusing.json(User.class));
    assertThat(failure)
        .hasMessageContaining("id must be even")
        .hasCauseInstanceOf(IllegalArgumentException.class);
    assertThat(failure.response().text()).isEqualTo(ADA);
    assertThat(refusing.withoutValidators().json(User.class)).isEqualTo(ADA_USER);
  }

  @OnEachTransport
  void checksAndUnwrapsAnEnvelope(String transport) {
    ScriptedServer server =
        serve(
            x ->
                x.reply(
                    200,
                    "{\"success\":"
                        + x.request().path().substring(1)
                        + ",\"data\":["
                        + ADA
                        + "]}"));
    FetchClient api = client(transport, server, b -> b.envelopeCheck("success").unwrap("data"));
    TypeRef<List<User>> users = new TypeRef<>() {};
    Result.Ok<List<User>> ok = (Result.Ok<List<User>>) api.get("/true").result(users);
    assertThat(ok.data()).containsExactly(ADA_USER);
    assertThat(ok.response().status()).isEqualTo(200);
    assertThat(thrown(ValidationException.class, () -> api.get("/false").json(users)))
        .hasMessageContaining("success is false");
    thrown(ValidationException.class, () -> api.post("/false").send());
    thrown(
        ValidationException.class,
        () ->
            api.get("/0")
                .envelopeCheck(body -> "1".equals(String.valueOf(body.get("success"))))
                .text());
    assertThat(thrown(DecodeException.class, () -> api.get("/true").unwrap("result").json(users)))
        .hasMessageContaining("\"result\"");
    assertThat(api.get("/not-json").text()).contains("not-json");
    assertThat(api.get("/false").withoutEnvelope().json(Object.class)).isInstanceOf(Map.class);
  }

  @OnEachTransport
  void aResourceFollowsItsCall(String transport) {
    ScriptedServer server = serve(reply(200, ADA), stallAfter("{"), reply(500, ""));
    Resource<User> user = Resource.builder(client(transport, server).get("/"), User.class).build();
    assertThat(user.await().data()).contains(ADA_USER);
    user.refetch();
    server.awaitRequests(2);
    user.refetch();
    assertThat(user.await().error().orElseThrow()).isInstanceOf(HttpStatusException.class);
    assertThat(user.state().data()).contains(ADA_USER);
    server.awaitClosed(server.awaitRequest(2).connection());
  }
}
