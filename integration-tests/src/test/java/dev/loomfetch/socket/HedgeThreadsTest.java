package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Hedge;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** Which thread runs each attempt of a hedged call. */
class HedgeThreadsTest {
  private final InheritableThreadLocal<String> tenant = new InheritableThreadLocal<>();
  private final List<Thread> threads = new CopyOnWriteArrayList<>();

  @OnEachTransport
  void anAttemptThatIsInTimeRunsOnTheCallersThread(String transport) {
    try (ScriptedServer server = ScriptedServer.start(exchange -> exchange.reply(200, "quick"));
        FetchClient client = client(transport, server, Duration.ofMinutes(10))) {
      assertThat(client.get("/").text()).isEqualTo("quick");
      assertThat(threads).containsExactly(Thread.currentThread());
    }
  }

  @OnEachTransport
  void aWinningHedgeFreesTheCallerAndInheritsFromIt(String transport) {
    tenant.set("north");
    try (ScriptedServer server = ScriptedServer.start(HedgeThreadsTest::stallTheFirstAttempt);
        FetchClient client = client(transport, server, Duration.ofMillis(20))) {
      assertThat(client.get("/").text()).isEqualTo("north");
      assertThat(threads).hasSize(2).containsOnlyOnce(Thread.currentThread());
      assertThat(Thread.currentThread().isInterrupted()).isFalse();
      server.awaitOpenAtMost(1);
    } finally {
      tenant.remove();
    }
  }

  private static void stallTheFirstAttempt(Exchange exchange) throws IOException {
    if (exchange.request().header("X-Attempt").orElseThrow().equals("1")) {
      exchange.stall();
    } else {
      exchange.reply(200, exchange.request().header("X-Tenant").orElseThrow());
    }
  }

  private FetchClient client(String transport, ScriptedServer server, Duration delay) {
    return FetchClient.builder()
        .transport(transport)
        .baseUrl(server.url())
        .plugin(Hedge.after(delay))
        .plugin(new Marking())
        .build();
  }

  private final class Marking implements Plugin {
    @Override
    public String name() {
      return "marking";
    }

    @Override
    public int order() {
      return PER_ATTEMPT;
    }

    @Override
    public Response intercept(Request request, Chain chain) {
      threads.add(Thread.currentThread());
      return chain.proceed(
          request
              .withHeader("X-Attempt", "" + chain.attempt())
              .withHeader("X-Tenant", "" + tenant.get()));
    }
  }
}
