package dev.loomfetch.examples.manual;

import dev.loomfetch.ContentException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.Registration;
import dev.loomfetch.RejectedException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Recovery;
import dev.loomfetch.client.Resource;
import dev.loomfetch.plugin.Cache;
import java.util.NoSuchElementException;

/** The code of docs/describing-an-api.md. */
@SuppressWarnings("UnusedVariable") // The variables show the readers' types.
final class DescribingAnApiPage {
  record User(int id, String name) {}

  private DescribingAnApiPage() {}

  static void endpoints() {
    FetchClient api =
        FetchClient.builder()
            .baseUrl("https://api.example.com/v1")
            .timeout("5s")
            .query("locale", "en")
            .endpoint(
                "user",
                "/users/{id}",
                user ->
                    user.allowedMethods("GET", "PUT")
                        .retries(2)
                        .method("PUT", put -> put.timeout("20s")))
            .build();

    User ada = api.endpoint("GET", "user").pathParam("id", 1).timeout("1s").json(User.class);
  }

  static void derived(FetchClient api, String token) {
    FetchClient admin = api.derive().bearerAuth(token).withoutPlugin(Cache.NAME).build();
    System.out.println(admin.settings());
  }

  static void interceptors(FetchClient api) {
    FetchClient tagged =
        api.derive()
            .interceptRequest(request -> request.withHeader("X-Client", "billing"))
            .interceptResponse(
                response ->
                    response.status() == 410 ? response.toBuilder().status(404).build() : response)
            .build();

    Registration debugging = api.interceptRequest(request -> request.withHeader("X-Debug", "1"));
    debugging.close();
  }

  static void recovery(FetchClient api) {
    User user =
        api.get("/users/1")
            .interceptError(
                failure ->
                    switch (failure) {
                      case HttpStatusException e when e.status() == 406 ->
                          Recovery.retry(call -> call.header("Accept", "*/*"));
                      case RejectedException e -> Recovery.fallback(new User(0, "guest"));
                      case ContentException e ->
                          Recovery.fail(new IllegalStateException("Bad user", e));
                      default -> Recovery.pass();
                    })
            .json(User.class);
  }

  static void mappers(FetchClient api) {
    FetchClient users =
        api.derive()
            .validateStatus(status -> status == 200 || status == 304)
            .mapData(User.class, user -> new User(user.id(), user.name().strip()))
            .validate(
                User.class,
                user -> {
                  if (user.id() <= 0) {
                    throw new IllegalArgumentException("id must be positive");
                  }
                  return user;
                })
            .mapError(
                e ->
                    e instanceof HttpStatusException http && http.status() == 404
                        ? new NoSuchElementException(e)
                        : e)
            .build();
  }

  static void resource(FetchClient api) {
    try (Resource<User> me = Resource.builder(api.get("/me"), User.class).build()) {
      me.subscribe(state -> System.out.println(state.status() + " " + state.data()));
      me.await();
      me.mutate(new User(1, "Ada L."));
      me.refetch();
    }
  }
}
