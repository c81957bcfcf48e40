package dev.loomfetch.properties.sharing;

import dev.loomfetch.AbortedException;
import dev.loomfetch.Plugin;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.CookieJar;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.TokenAuth;
import dev.loomfetch.properties.Network;
import dev.loomfetch.properties.sharing.Scenario.Identity;
import dev.loomfetch.properties.sharing.Scenario.Itinerary;
import dev.loomfetch.properties.sharing.Scenario.Setup;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** A program's clients. Each is built by itself, and all get the same instances of the plugins. */
final class Clients implements AutoCloseable {
  /** Whom the thread works for. A thread that was told nothing works for the default tenant. */
  static final ThreadLocal<String> USER = ThreadLocal.withInitial(() -> "default");

  private final Setup setup;
  private final Network.Route route;
  private final List<Plugin> shared = new ArrayList<>();
  private final Map<String, FetchClient> built = new ConcurrentHashMap<>();
  private final Map<Itinerary, CookieJar> jars =
      Collections.synchronizedMap(new IdentityHashMap<>());
  private final Set<FetchClient> aborted = ConcurrentHashMap.newKeySet();

  Clients(Setup setup, Shop shop, Network.Route route) {
    this.setup = setup;
    this.route = route;
    switch (setup.caching()) {
      case NONE -> {}
      case BY_TIME_TO_LIVE -> shared.add(Cache.builder().ttl(Duration.ofMinutes(10)).build());
      case BY_HTTP_RULES -> shared.add(Cache.http());
    }
    if (setup.dedupe()) {
      shared.add(Dedupe.create());
    }
    if (setup.retry()) {
      shared.add(Retry.builder().delay(Duration.ZERO).build());
    }
    if (setup.hedge()) {
      shared.add(Hedge.builder().delay(Duration.ofMillis(10)).build());
    }
    if (setup.identity() == Identity.TOKEN_STORE) {
      shared.add(tokenAuth(shop));
    }
  }

  private TokenAuth tokenAuth(Shop shop) {
    Map<String, String> store = new ConcurrentHashMap<>();
    if (setup.loggedIn()) {
      List.of("ann", "bob").forEach(user -> store.put(user, shop.issueToken(user)));
    }
    return TokenAuth.bearer(
        () -> store.get(USER.get()),
        () -> {
          Await.pause(Duration.ofMillis(5));
          String token = shop.issueToken(USER.get());
          store.put(USER.get(), token);
          return token;
        });
  }

  FetchClient of(Itinerary visit) {
    boolean personal = setup.identity() == Identity.SIGNER_ON_THE_CLIENT;
    String name = (personal ? visit.user() : "") + visit.client();
    return built.computeIfAbsent(name, unused -> build(visit.user()));
  }

  private FetchClient build(String user) {
    FetchClient.Builder builder =
        FetchClient.builder().baseUrl(route.url()).fetchHandler(route.handler()).timeout("60s");
    shared.forEach(builder::plugin);
    if (setup.propagatesContext()) {
      builder.propagateContext(Clients::withCallersUser);
    }
    switch (setup.identity()) {
      case SIGNER_ON_THE_CLIENT -> builder.plugin(Signer.of(user));
      case DYNAMIC_HEADER -> builder.dynamicHeader("Authorization", () -> "Bearer " + USER.get());
      default -> {}
    }
    return builder.build();
  }

  private static Runnable withCallersUser(Runnable task) {
    String user = USER.get();
    return () -> {
      USER.set(user);
      task.run();
    };
  }

  Call call(Itinerary visit, String method, String path) {
    Call call = of(visit).request(method, path);
    return switch (setup.identity()) {
      case HEADER_ON_THE_CALL -> call.bearerAuth(visit.user());
      case SIGNER_ON_THE_CALL -> call.plugin(Signer.of(visit.user()));
      case COOKIE_JAR -> call.cookies(jars.computeIfAbsent(visit, unused -> CookieJar.create()));
      default -> call;
    };
  }

  /** Leaves a guest's page in the cache, and then changes the cookie on a redirect. */
  void logInByCookie(Itinerary visit) {
    if (setup.identity() != Identity.COOKIE_JAR) {
      return;
    }
    for (String path : List.of("/login/guest", "/home", "/login/" + visit.user())) {
      sendUntilAnswered(
          call(visit, "GET", path).withoutPlugin(Hedge.NAME).withoutPlugin(Dedupe.NAME));
    }
  }

  private static void sendUntilAnswered(Call call) {
    try {
      call.send();
    } catch (AbortedException byAnotherVisit) {
      sendUntilAnswered(call);
    }
  }

  /** Only the first client is ever aborted, so the calls of the others must all go on. */
  void abortAll(Itinerary visit) {
    if (visit.client() == 0) {
      aborted.add(of(visit));
      of(visit).abortAll();
    }
  }

  boolean wasAborted(Itinerary visit) {
    return aborted.contains(of(visit));
  }

  @Override
  public void close() {
    built.values().forEach(FetchClient::close);
  }
}
