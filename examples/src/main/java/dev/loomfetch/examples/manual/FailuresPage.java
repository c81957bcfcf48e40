package dev.loomfetch.examples.manual;

import dev.loomfetch.AbortedException;
import dev.loomfetch.ContentException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.GuardException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PluginException;
import dev.loomfetch.RejectedException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Result;

/** The code of docs/failures.md. */
final class FailuresPage {
  record User(int id, String name) {}

  private FailuresPage() {}

  static void families(FetchClient api, User user) {
    try {
      api.post("/users").jsonBody(user).discard();
    } catch (FetchException failure) {
      String advice =
          switch (failure) {
            case HttpStatusException e -> "the server said " + e.status();
            case NetworkException e -> e.mayHaveBeenSent() ? "check before repeating" : "repeat it";
            case FetchTimeoutException e -> "slower than " + e.timeout();
            case AbortedException e -> "stopped by " + e.reason();
            case RejectedException e -> "come back in " + e.retryAfter();
            case GuardException e -> "against the rule " + e.rule();
            case ContentException e -> "unexpected body from " + e.response();
            case PluginException e -> "a bug in " + e.pluginName();
          };
      System.err.println(failure.code() + ": " + advice);
    }
  }

  static void result(FetchClient api) {
    switch (api.get("/users/7").result(User.class)) {
      case Result.Ok<User> ok -> System.out.println(ok.data() + " " + ok.response().status());
      case Result.Err<User> err -> System.err.println(err.error().toMap());
    }
  }

  static void bodies(HttpStatusException failure) {
    record Refusal(String code, String message) {}
    failure.body(Refusal.class).ifPresent(refusal -> System.err.println(refusal.code()));
    failure.problem().flatMap(problem -> problem.detail()).ifPresent(System.err::println);
  }
}
