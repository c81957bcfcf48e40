package dev.loomfetch.properties;

import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PluginException;
import dev.loomfetch.Response;
import dev.loomfetch.properties.Scenario.Body;
import dev.loomfetch.properties.Scenario.Plan;
import dev.loomfetch.properties.Scenario.Setup;
import java.util.List;

/** What must hold of one call once everything has come to rest, however the threads ran. */
final class Invariants {
  private final Caller caller;
  private final Plan plan;
  private final Setup setup;

  Invariants(Caller caller) {
    this.caller = caller;
    this.plan = caller.plan;
    this.setup = caller.run.setup;
  }

  void check() {
    if (caller.elapsedNanos == 0) {
      return; // It hung, which has been reported.
    }
    checkEnding();
    checkFailure();
    checkSends();
    checkRepeats();
    if (caller.response != null) {
      checkReply(caller.response);
    }
  }

  private void checkEnding() {
    String ending = caller.failure == null ? "onSuccess" : "onError";
    // A stream may be aborted after its caller's last read, so that only the hooks hear of it.
    boolean unheard = !plan.isBuffered() && (caller.abortBegun || caller.run.abortedAll);
    require(
        "one before, one outcome and one onComplete",
        caller.events.equals(List.of("before", ending, "onComplete"))
            || (unheard && caller.events.equals(List.of("before", "onError", "onComplete"))));
  }

  private void checkFailure() {
    switch (caller.failure) {
      case null -> {}
      case AbortedException aborted -> {
        require("only its own abort stops a call", caller.abortBegun || caller.run.abortedAll);
        require(
            "an interrupt's flag stays set",
            !aborted.reason().equals("interrupt") || caller.stillInterrupted);
      }
      case FetchTimeoutException timeout -> {
        if (timeout.limit() == FetchTimeoutException.Limit.CALL) {
          require(
              "only its own deadline times a call out",
              plan.timeout() > 0
                  && caller.elapsedNanos >= plan.timeout() * 1_000_000L
                  && timeout.timeout().toMillis() == plan.timeout());
        }
        checkNotSent(timeout.mayHaveBeenSent());
      }
      case NetworkException network -> checkNotSent(network.mayHaveBeenSent());
      case PluginException blamed ->
          require("only a plugin that threw is blamed", blamed.getMessage().contains("sabotage"));
      default -> require("every failure is typed", caller.failure instanceof FetchException);
    }
    require("only the user interrupts a caller", !caller.stillInterrupted || caller.abortBegun);
  }

  private void checkNotSent(boolean mayHaveBeenSent) {
    // A read that its caller has left may still go out for others who share it, and the JDK repeats
    // a GET by itself, so that its last failure says nothing of the first.
    boolean exempt = !plan.isWrite() && (setup.dedupe() || caller.run.wire instanceof SocketWire);
    require("\"not sent\" is true", mayHaveBeenSent || exempt || arrived().isEmpty());
  }

  private void checkSends() {
    int hedges = plan.method().equals("POST") ? 0 : setup.hedges();
    int bound = (1 + setup.retries()) * (1 + hedges) * (usesToken() ? 2 : 1);
    require(
        "sends stay within the bound",
        caller.sends.stream().filter(send -> send.hop == 0).count() <= bound
            && caller.sends.stream().allMatch(send -> send.hop <= setup.maxRedirects()));
    require(
        "credentials stay with their origin",
        caller.sends.stream()
            .noneMatch(
                send -> send.isElsewhere() && send.request.headers().contains("Authorization")));
    require(
        "a transport sends a write once",
        !plan.isWrite()
            || caller.sends.stream()
                .allMatch(send -> send.request.isSafe() || send.arrivals.size() <= 1));
  }

  private void checkRepeats() {
    List<Send> writes = arrived().stream().filter(send -> !send.request.isSafe()).toList();
    require(
        "a repeat has the same bytes",
        writes.stream().flatMap(send -> send.arrivals.stream()).allMatch(caller.payload()::equals));
    require("a one-shot body goes once", plan.body() != Body.ONE_SHOT || writes.size() <= 1);
    require(
        "a repeat has the same idempotency key",
        writes.stream().map(send -> send.request.header("Idempotency-Key")).distinct().count()
            <= 1);
    if (plan.method().equals("POST") && !setup.retryPosts() && !setup.idempotencyKey()) {
      // Adding TokenAuth allows a replay of what the server turned away with a 401.
      require(
          "a POST that may have been sent is not repeated",
          writes.stream()
                  .filter(send -> send.hop == 0)
                  .filter(send -> !(usesToken() && send.step == Step.UNAUTHORIZED))
                  .count()
              <= 1);
    }
  }

  private void checkReply(Response response) {
    String answer = response.header("X-Answer").orElse("no answer at all");
    String[] parts = answer.split(" ", -1);
    String user = !plan.user().isEmpty() ? plan.user() : setup.auth() ? "service" : "nobody";
    boolean becameGet = !plan.isWrite() || plan.script().contains(Step.SEE_OTHER);
    require(
        "the reply is to its own request",
        parts[0].equals(plan.path() + "?q=" + plan.query())
            && parts[1].equals(plan.language())
            && (parts[3].equals(caller.payload()) || (becameGet && parts[3].equals("-"))));
    require(
        "the reply is for its own credentials",
        parts[2].equals(
            response.url().origin().equals(caller.run.wire.home()) ? user : "stranger"));
    require(
        "a good reply's body is whole and its own",
        caller.text == null || !response.isSuccess() || caller.text.equals(answer.repeat(20)));
    require(
        "no reply is older than a finished write",
        Long.parseLong(response.header("X-Version").orElse("-1")) >= caller.floor);
  }

  private boolean usesToken() {
    return setup.auth() && plan.user().isEmpty();
  }

  private List<Send> arrived() {
    return caller.sends.stream().filter(send -> !send.arrivals.isEmpty()).toList();
  }

  private void require(String invariant, boolean holds) {
    if (!holds) {
      caller.run.fail(invariant, caller);
    }
  }
}
