package dev.loomfetch.micrometer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.BulkheadFullException;
import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.spi.FetchHandler;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.config.MeterFilter;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Reads what a real Prometheus registry would serve. */
class FetchMetricsTest {
  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);

  private FetchClient client(ScriptedServer server, Plugin... plugins) {
    FetchMetrics metrics = FetchMetrics.builder(registry, "shop").maxTemplates(3).build();
    FetchClient.Builder builder = FetchClient.builder().baseUrl(server.url()).plugin(metrics);
    Stream.of(plugins).forEach(builder::plugin);
    return metrics.watch(builder.build());
  }

  private List<String> scrape() {
    return registry.scrape().lines().map(line -> line.replace('"', '\'')).toList();
  }

  private static String count(String timer, String outcome, String status, String uri, int count) {
    return "loomfetch_%s_seconds_count{client='shop',method='GET',outcome='%s',status='%s',uri='%s'} %d"
        .formatted(timer, outcome, status, uri, count);
  }

  @Test
  void timesCallsAndAttemptsByTemplate() {
    try (ScriptedServer server =
            ScriptedServer.start(
                ScriptedServer.inTurn(x -> x.reply(503), Exchange::reset, x -> x.reply(200)));
        FetchClient api = client(server, Retry.builder().delay(Duration.ZERO).build())) {
      api.post("/orders/{id}").pathParam("id", "private").withoutPlugin(Retry.NAME).send();
      server.closeConnections();
      api.get("/users/{id}").pathParam("id", "private").query("key", "private").discard();
      api.get("/users/private").bearerAuth("private").discard();
      api.get("/health").attribute(CallTags.URI, "/health").discard();

      assertThat(scrape())
          .contains(
              count("calls", "server_error", "503", "/orders/{id}", 1).replace("GET", "POST"),
              count("calls", "success", "200", "/users/{id}", 1),
              count("calls", "success", "200", "none", 1),
              count("calls", "success", "200", "/health", 1),
              count("attempts", "success", "200", "/users/{id}", 1))
          .noneMatch(line -> line.contains("private"));
      assertThat(registry.get("loomfetch.calls").tag("uri", "none").timer().max(TimeUnit.SECONDS))
          .isPositive();
    }
  }

  @Test
  void countsRetriesAndTheCircuit() {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(503));
        FetchClient api =
            client(
                server,
                Retry.builder().maxRetries(1).delay(Duration.ZERO).build(),
                CircuitBreaker.of(2, Duration.ofHours(1)))) {
      assertThatThrownBy(api.get("/a")::text).isInstanceOf(HttpStatusException.class);
      assertThatThrownBy(api.get("/a")::text).isInstanceOf(CircuitOpenException.class);
      System.gc();

      assertThat(scrape())
          .contains(
              count("attempts", "server_error", "503", "none", 2),
              count("calls", "server_error", "503", "none", 1),
              count("calls", "rejected.circuit_open", "none", "none", 1),
              "loomfetch_retries_total{client='shop',method='GET',outcome='server_error',status='503',uri='none'} 1.0",
              "loomfetch_circuit_state{client='shop',state='open'} 1.0",
              "loomfetch_circuit_state{client='shop',state='closed'} 0.0",
              "loomfetch_circuit_opened_total{client='shop'} 1.0",
              "loomfetch_circuit_refused_total{client='shop'} 1.0");
    }
  }

  @Test
  void countsHedgesAndTheCache() {
    try (ScriptedServer server =
            ScriptedServer.start(ScriptedServer.inTurn(Exchange::stall, x -> x.reply(200)));
        FetchClient api = client(server, Cache.builder().build(), Hedge.after(Duration.ZERO))) {
      AtomicInteger branches = new AtomicInteger();
      UnaryOperator<Runnable> hedgeAfterTheFirstHasArrived =
          branch -> {
            server.awaitRequests(branches.getAndIncrement());
            return branch;
          };
      api.get("/a").propagateContext(hedgeAfterTheFirstHasArrived).discard();
      api.get("/a").discard();

      Await.until(
          "the loser", () -> scrape().contains(count("attempts", "aborted", "none", "none", 1)));
      assertThat(scrape())
          .contains(
              count("calls", "success", "200", "none", 2),
              count("attempts", "success", "200", "none", 1),
              "loomfetch_hedges_launched_total{client='shop'} 1.0",
              "loomfetch_hedges_won_total{client='shop'} 1.0",
              "loomfetch_cache_reads_total{client='shop',result='hit'} 1.0",
              "loomfetch_cache_reads_total{client='shop',result='miss'} 1.0",
              "loomfetch_cache_size{client='shop'} 1.0");
    }
  }

  @Test
  void gaugesFollowWhatIsPending() {
    try (ScriptedServer server = ScriptedServer.start(Exchange::stall);
        FetchClient api = client(server, Bulkhead.of(1, 1), Dedupe.create())) {
      for (String path : List.of("/a", "/a", "/b")) {
        Thread.startVirtualThread(() -> api.get(path).result(Object.class));
      }
      List<String> busy =
          List.of(
              "loomfetch_pending{client='shop'} 3.0",
              "loomfetch_bulkhead_active{client='shop'} 1.0",
              "loomfetch_bulkhead_queued{client='shop'} 1.0",
              "loomfetch_dedupe_active{client='shop'} 2.0",
              "loomfetch_dedupe_joined_total{client='shop'} 1.0");
      Await.until(busy.toString(), () -> scrape().containsAll(busy));
      assertThatThrownBy(api.get("/c")::send).isInstanceOf(BulkheadFullException.class);

      api.abortAll();

      List<String> idle =
          List.of(
              "loomfetch_pending{client='shop'} 0.0",
              "loomfetch_bulkhead_active{client='shop'} 0.0",
              "loomfetch_bulkhead_refused_total{client='shop'} 1.0",
              count("calls", "aborted", "none", "none", 3));
      Await.until(idle.toString(), () -> scrape().containsAll(idle));
    }
  }

  @Test
  void tagsStayBounded() {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200));
        FetchClient api = client(server)) {
      for (int i = 0; i < 20; i++) {
        api.request("M" + i, "/tenants/" + i + "/{id}").pathParam("id", 1).discard();
      }

      assertThat(registry.get("loomfetch.calls").timers())
          .allMatch(timer -> "other".equals(timer.getId().getTag("method")))
          .extracting(timer -> timer.getId().getTag("uri"))
          .containsExactlyInAnyOrder(
              "/tenants/0/{id}", "/tenants/1/{id}", "/tenants/2/{id}", "other");
    }
  }

  @Test
  void aNameIsTakenUntilItsClientCloses() {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200))) {
      try (FetchClient api = client(server, Bulkhead.of(1, 0))) {
        api.get("/").discard();
        assertThatIllegalArgumentException()
            .isThrownBy(() -> FetchMetrics.of(registry, "shop"))
            .withMessageContaining("clientName");
      }
      assertThat(scrape()).noneMatch(line -> line.contains("bulkhead"));
      client(server).close();
    }
  }

  @Test
  void aBrokenRegistryFailsNoCall() {
    registry
        .config()
        .meterFilter(
            new MeterFilter() {
              @Override
              public Meter.Id map(Meter.Id id) {
                if (id.getType() == Meter.Type.TIMER) {
                  throw new IllegalStateException("broken on purpose");
                }
                return id;
              }
            });
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200, "fine"));
        FetchClient api = client(server)) {
      assertThat(Warnings.during(() -> assertThat(api.get("/").text()).isEqualTo("fine")))
          .contains("broken on purpose");
    }
  }

  @Test
  void countsConnectionsOnlyWhereTheTransportSeesThem() {
    FetchHandler pool =
        new FetchHandler() {
          @Override
          public Response fetch(Request request, AbortSignal signal) {
            return Response.of(200, new byte[0]);
          }

          @Override
          public Optional<Connections> connections() {
            return Optional.of(new Connections(3, 2));
          }
        };
    FetchMetrics metrics = FetchMetrics.of(registry, "pooled");
    FetchMetrics blind = FetchMetrics.of(registry, "blind");
    try (FetchClient pooled = FetchClient.builder().fetchHandler(pool).plugin(metrics).build();
        FetchClient jdk = FetchClient.builder().transport("jdk").plugin(blind).build()) {
      metrics.watch(pooled);
      blind.watch(jdk);
      assertThat(scrape())
          .filteredOn(line -> line.startsWith("loomfetch_connections"))
          .containsExactlyInAnyOrder(
              "loomfetch_connections_open{client='pooled'} 3.0",
              "loomfetch_connections_idle{client='pooled'} 2.0");
    }
  }
}
