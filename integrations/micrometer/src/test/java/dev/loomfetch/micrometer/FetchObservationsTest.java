package dev.loomfetch.micrometer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.NetworkException;
import dev.loomfetch.Plugin;
import dev.loomfetch.Response;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.Retry;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationHandler;
import io.micrometer.observation.ObservationRegistry;
import io.micrometer.observation.transport.SenderContext;
import io.micrometer.tracing.handler.DefaultTracingObservationHandler;
import io.micrometer.tracing.handler.PropagatingSenderTracingObservationHandler;
import io.micrometer.tracing.otel.bridge.OtelCurrentTraceContext;
import io.micrometer.tracing.otel.bridge.OtelPropagator;
import io.micrometer.tracing.otel.bridge.OtelTracer;
import io.opentelemetry.api.common.AttributeKey;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.api.trace.StatusCode;
import io.opentelemetry.api.trace.Tracer;
import io.opentelemetry.api.trace.propagation.W3CTraceContextPropagator;
import io.opentelemetry.context.propagation.ContextPropagators;
import io.opentelemetry.sdk.testing.exporter.InMemorySpanExporter;
import io.opentelemetry.sdk.trace.SdkTracerProvider;
import io.opentelemetry.sdk.trace.data.SpanData;
import io.opentelemetry.sdk.trace.export.SimpleSpanProcessor;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Reads the spans of a real OpenTelemetry tracer, and the headers that a server gets. */
class FetchObservationsTest {
  private final InMemorySpanExporter exporter = InMemorySpanExporter.create();
  private final ObservationRegistry registry = ObservationRegistry.create();

  @BeforeEach
  void addTracer() {
    Tracer otel =
        SdkTracerProvider.builder()
            .addSpanProcessor(SimpleSpanProcessor.create(exporter))
            .build()
            .get("test");
    OtelTracer tracer = new OtelTracer(otel, new OtelCurrentTraceContext(), event -> {});
    OtelPropagator propagator =
        new OtelPropagator(
            ContextPropagators.create(W3CTraceContextPropagator.getInstance()), otel);
    registry
        .observationConfig()
        .observationHandler(
            new ObservationHandler.FirstMatchingCompositeObservationHandler(
                new PropagatingSenderTracingObservationHandler<SenderContext<?>>(
                    tracer, propagator),
                new DefaultTracingObservationHandler(tracer)));
  }

  private FetchClient client(ScriptedServer server, Plugin... plugins) {
    FetchClient.Builder builder =
        FetchClient.builder().baseUrl(server.url()).plugin(FetchObservations.of(registry, "shop"));
    Stream.of(plugins).forEach(builder::plugin);
    return builder.build();
  }

  private List<SpanData> spans(Predicate<SpanData> wanted) {
    return exporter.getFinishedSpanItems().stream().filter(wanted).toList();
  }

  private List<SpanData> attempts() {
    return spans(span -> span.getKind() == SpanKind.CLIENT);
  }

  private List<SpanData> calls() {
    return spans(span -> tag(span, "attempts") != null);
  }

  private static String tag(SpanData span, String name) {
    return span.getAttributes().get(AttributeKey.stringKey(name));
  }

  private void assertEachRequestNamesItsOwnAttempt(ScriptedServer server) {
    assertThat(server.requests())
        .extracting(seen -> seen.header("traceparent").orElseThrow().substring(3, 52))
        .containsExactlyInAnyOrderElementsOf(
            attempts().stream().map(span -> span.getTraceId() + "-" + span.getSpanId()).toList());
  }

  @Test
  void retriesAreSiblingsUnderTheCallWhichIsUnderTheCallersSpan() {
    try (ScriptedServer server =
            ScriptedServer.start(ScriptedServer.inTurn(x -> x.reply(503), x -> x.reply(200)));
        FetchClient api = client(server, Retry.builder().delay(Duration.ZERO).build())) {
      Observation.createNotStarted("caller", registry)
          .observe(() -> api.get("/users/{id}").pathParam("id", 7).discard());

      SpanData call = calls().getFirst();
      assertThat(call.getName()).isEqualTo("GET /users/{id}");
      assertThat(call.getParentSpanId())
          .isEqualTo(spans(span -> span.getName().equals("caller")).getFirst().getSpanId());
      assertThat(attempts())
          .allMatch(span -> span.getParentSpanId().equals(call.getSpanId()))
          .extracting(span -> tag(span, "attempt") + " " + tag(span, "status"))
          .containsExactly("1 503", "2 200");
      assertEachRequestNamesItsOwnAttempt(server);
      assertThat(registry.getCurrentObservation()).isNull();
    }
  }

  @Test
  void eachHedgeHasItsOwnSpanAndTheLoserIsNoError() {
    try (ScriptedServer server =
            ScriptedServer.start(ScriptedServer.inTurn(Exchange::stall, x -> x.reply(200)));
        FetchClient api = client(server, Hedge.after(Duration.ZERO))) {
      api.get("/a").discard();

      Await.until("both attempts", () -> attempts().size() == 2);
      assertThat(attempts())
          .allMatch(span -> span.getParentSpanId().equals(calls().getFirst().getSpanId()))
          .noneMatch(span -> span.getStatus().getStatusCode() == StatusCode.ERROR)
          .extracting(span -> tag(span, "outcome"))
          .containsExactlyInAnyOrder("success", "aborted");
      assertEachRequestNamesItsOwnAttempt(server);
    }
  }

  @Test
  void callsOfDifferentTracesStillShareAndHitTheCache() {
    CompletableFuture<Boolean> answer = new CompletableFuture<>();
    Dedupe dedupe = Dedupe.create();
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200, "" + answer.join()));
        FetchClient api = client(server, dedupe, Cache.builder().build())) {
      Thread.startVirtualThread(api.get("/a")::discard);
      Thread.startVirtualThread(api.get("/a")::discard);
      Await.until("the second caller", () -> dedupe.joined() == 1);
      answer.complete(true);
      Await.until("both calls", () -> calls().size() == 2);
      api.get("/a").discard();

      assertThat(calls()).extracting(SpanData::getTraceId).hasSize(3).doesNotHaveDuplicates();
      assertThat(attempts()).hasSize(1);
      assertThat(calls())
          .extracting(SpanData::getSpanId)
          .contains(attempts().getFirst().getParentSpanId());
      assertEachRequestNamesItsOwnAttempt(server);
    }
  }

  @Test
  void aFailureMarksBothSpansAndShowsNoSecret() {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200));
        FetchClient api = client(server)) {
      Call call =
          api.get("/a")
              .query("key", "hunter2secret")
              .fetchHandler(
                  (request, signal) -> {
                    throw new IOException("could not reach " + request.url().href());
                  });

      assertThatThrownBy(call::send).isInstanceOf(NetworkException.class);

      assertThat(exporter.getFinishedSpanItems())
          .hasSize(2)
          .allMatch(span -> span.getStatus().getStatusCode() == StatusCode.ERROR)
          .allMatch(span -> tag(span, "outcome").equals("network.io"))
          .allSatisfy(
              span ->
                  assertThat(span + " " + span.getEvents().getFirst().getAttributes())
                      .contains("could not reach")
                      .doesNotContain("hunter2secret"));
    }
  }

  @Test
  void aStreamsCallLastsUntilItIsClosed() {
    try (ScriptedServer server = ScriptedServer.start(x -> x.startChunks(200));
        FetchClient api = client(server)) {
      Response stream = api.get("/a").stream();
      assertThat(attempts()).hasSize(1);
      assertThat(calls()).isEmpty();

      stream.close();

      assertThat(calls()).hasSize(1);
    }
  }

  @Test
  void aBrokenHandlerFailsNoCall() {
    registry
        .observationConfig()
        .observationHandler(
            new ObservationHandler<Observation.Context>() {
              @Override
              public boolean supportsContext(Observation.Context context) {
                return context instanceof SenderContext;
              }

              @Override
              public void onStart(Observation.Context context) {
                throw new IllegalStateException("broken on purpose");
              }
            });
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200, "fine"));
        FetchClient api = client(server)) {
      assertThat(Warnings.during(() -> assertThat(api.get("/").text()).isEqualTo("fine")))
          .contains("broken on purpose");
      assertThat(registry.getCurrentObservation()).isNull();
    }
  }
}
