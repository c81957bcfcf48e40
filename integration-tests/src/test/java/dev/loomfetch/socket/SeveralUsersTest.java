package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.TokenAuth;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;

class SeveralUsersTest extends CallFixture {
  private static final ThreadLocal<String> SIGNED_IN = new ThreadLocal<>();

  private final Map<String, String> store = new ConcurrentHashMap<>();
  private final List<String> logins = new CopyOnWriteArrayList<>();
  private final CompletableFuture<Void> annMayLogIn = new CompletableFuture<>();
  private final AtomicInteger lookups = new AtomicInteger();
  private final ScriptedServer server =
      serve(
          x -> {
            String token = x.request().header("Authorization").orElse("");
            x.reply(token.isEmpty() ? 401 : 200, token);
          });

  private String storedToken() {
    lookups.incrementAndGet();
    return store.get(SIGNED_IN.get());
  }

  private String logIn() {
    String user = SIGNED_IN.get();
    logins.add(user);
    if (user.equals("ann")) {
      annMayLogIn.join();
    }
    return "of-" + user;
  }

  private String logInAndStore() {
    String token = logIn();
    store.put(SIGNED_IN.get(), token);
    return token;
  }

  private FetchClient.Builder builder(String transport, Plugin plugin) {
    return FetchClient.builder()
        .transport(transport)
        .baseUrl(server.url())
        .plugin(plugin)
        .propagateContext(
            task -> {
              String user = SIGNED_IN.get();
              return () -> {
                SIGNED_IN.set(user);
                task.run();
              };
            });
  }

  private static CompletableFuture<String> as(String user, Supplier<String> call) {
    return inBackground(
        () -> {
          SIGNED_IN.set(user);
          return call.get();
        });
  }

  private static List<CompletableFuture<String>> calls(int count, String user, FetchClient api) {
    return Stream.generate(() -> as(user, () -> api.get("/me").text())).limit(count).toList();
  }

  /** Each call looks its token up once before it is sent, and again after its 401. */
  private void awaitRefused(int calls) {
    Await.until(calls + " refused calls", () -> lookups.get() >= 2 * calls);
  }

  @OnEachTransport
  void usersWithoutATokenEachLogInOnce(String transport) {
    FetchClient api =
        keep(builder(transport, TokenAuth.bearer(this::storedToken, this::logInAndStore)).build());
    List<CompletableFuture<String>> ann = calls(100, "ann", api);
    awaitRefused(100);
    List<CompletableFuture<String>> bob = calls(20, "bob", api);
    awaitRefused(120);
    annMayLogIn.complete(null);
    assertThat(ann).extracting(CompletableFuture::join).containsOnly("Bearer of-ann");
    assertThat(bob).extracting(CompletableFuture::join).containsOnly("Bearer of-bob");
    assertThat(calls(1, "cy", api).getFirst().join()).isEqualTo("Bearer of-cy");
    assertThat(logins).containsExactly("ann", "bob", "cy");
  }

  @OnEachTransport
  void aLoginWhoseCallerLeftGoesToNobodyElse(String transport) {
    FetchClient api =
        keep(builder(transport, TokenAuth.bearer(this::storedToken, this::logInAndStore)).build());
    AbortSignal leave = new AbortSignal();
    CompletableFuture<String> ann = as("ann", () -> api.get("/me").signal(leave).text());
    Await.until("the first login", () -> !logins.isEmpty());
    leave.abort();
    assertThat(thrown(RuntimeException.class, ann::join))
        .hasCauseInstanceOf(AbortedException.class);
    CompletableFuture<String> bob = calls(1, "bob", api).getFirst();
    awaitRefused(2);
    annMayLogIn.complete(null);
    assertThat(bob.join()).isEqualTo("Bearer of-bob");
  }

  @OnEachTransport
  void namedUsersNeedNoStoreAndDoNotWaitForEachOther(String transport) {
    FetchClient api =
        keep(
            builder(transport, TokenAuth.bearer(() -> null, this::logIn))
                .user(SIGNED_IN::get)
                .build());
    CompletableFuture<String> ann = calls(1, "ann", api).getFirst();
    Await.until("the first login", () -> !logins.isEmpty());
    assertThat(calls(5, "bob", api))
        .extracting(CompletableFuture::join)
        .containsOnly("Bearer of-bob");
    annMayLogIn.complete(null);
    assertThat(ann.join()).isEqualTo("Bearer of-ann");
    assertThat(calls(1, "bob", api).getFirst().join()).isEqualTo("Bearer of-bob");
    assertThat(logins).containsExactly("ann", "bob");
  }

  @OnEachTransport
  void namedUsersShareNoCachedReply(String transport) {
    Plugin signer =
        new Plugin() {
          @Override
          public String name() {
            return "signer";
          }

          @Override
          public int order() {
            return PER_ATTEMPT;
          }

          @Override
          public Response intercept(Request request, Chain chain) {
            return chain.proceed(
                request.withHeader("Authorization", chain.call().user().orElseThrow()));
          }
        };
    FetchClient api =
        keep(
            builder(transport, signer)
                .plugin(Cache.builder().build())
                .plugin(Dedupe.create())
                .build());
    for (String user : List.of("ann", "bob", "ann", "bob")) {
      assertThat(api.get("/me").user(user).text()).isEqualTo(user);
    }
    assertThat(server.requestCount()).isEqualTo(2);
  }

  @OnEachTransport
  void aUserSupplierThatThrowsSendsNothing(String transport) {
    FetchClient api = client(transport, server, b -> b.user(() -> SIGNED_IN.get().strip()));
    assertThat(thrown(PluginException.class, () -> api.get("/me").send()))
        .hasMessageContaining("the supplier of user");
    assertThat(server.requestCount()).isZero();
  }
}
