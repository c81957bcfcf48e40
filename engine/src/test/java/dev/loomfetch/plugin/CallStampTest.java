package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.HeldHandler.client;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.internal.RandomIds;
import dev.loomfetch.plugin.internal.keys.GeneratedHeaders;
import dev.loomfetch.spi.FetchHandler;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class CallStampTest {
  private static final Retry RETRY = Retry.builder().maxRetries(1).delay(Duration.ZERO).build();

  private final List<Request> sent = new ArrayList<>();
  private final FetchHandler failing =
      (request, signal) -> {
        sent.add(request);
        return FakeChain.play(503);
      };

  private List<String> values(String header) {
    return sent.stream().map(request -> String.join(",", request.headers().all(header))).toList();
  }

  @Test
  void eachCallGetsOneIdAndOneKeyWhichMakesItRetryable() {
    try (FetchClient client =
        client(failing, RETRY, RequestId.create(), IdempotencyKey.create()).build()) {
      Call call = client.post("/");
      call.send();
      call.send();
      client.patch("/").send();
    }
    for (List<String> values : List.of(values("X-Request-Id"), values("Idempotency-Key"))) {
      List<String> distinct = values.stream().distinct().toList();
      assertThat(distinct).hasSize(3);
      assertThat(values)
          .isEqualTo(distinct.stream().flatMap(value -> Stream.of(value, value)).toList());
    }
  }

  @Test
  void theCallersOwnValuesAreKeptAndABlankOneIsNot() {
    try (FetchClient client =
        client(
                failing,
                RETRY,
                RequestId.builder().header("Trace").generator(() -> "made id").build(),
                IdempotencyKey.builder().header("Once").generator(() -> "made key").build())
            .build()) {
      client.post("/").header("trace", "my id").header("ONCE", "my key").send();
      client.post("/").header("Once", " ").send();
    }
    assertThat(values("Trace")).containsExactly("my id", "my id", "made id", "made id");
    assertThat(values("Once")).containsExactly("my key", "my key", "made key", "made key");
  }

  @Test
  void aKeyFromADynamicHeaderIsNeverRepeatedUnderAnotherValue() {
    AtomicInteger counter = new AtomicInteger();
    try (FetchClient client =
        client(failing, RETRY, IdempotencyKey.create(), RequestId.create())
            .dynamicHeader("Idempotency-Key", () -> "key " + counter.incrementAndGet())
            .dynamicHeader("X-Request-Id", () -> "id " + counter.incrementAndGet())
            .build()) {
      client.post("/").send();
    }
    assertThat(values("Idempotency-Key"))
        .hasSize(2)
        .containsOnly(values("Idempotency-Key").getFirst());
    assertThat(values("X-Request-Id")).containsOnly(values("X-Request-Id").getFirst());
  }

  @Test
  void withoutThePluginAPostIsSentOnceAndAGetGetsNoKey() {
    try (FetchClient client = client(failing, RETRY, IdempotencyKey.create()).build()) {
      client.post("/").withoutPlugin(IdempotencyKey.NAME).header("Idempotency-Key", "k").send();
      client.get("/").send();
    }
    assertThat(values("Idempotency-Key")).containsExactly("k", "", "");
  }

  @Test
  void valuesSurviveASecondRunOfTheChainAndShowToPlugins() {
    List<String> seen = new ArrayList<>();
    Plugin twice =
        new Plugin() {
          @Override
          public String name() {
            return "twice";
          }

          @Override
          public Response intercept(Request request, Chain chain) {
            chain.proceed(request).close();
            seen.add(RequestId.idOf(chain.call()).orElseThrow());
            seen.add(IdempotencyKey.keyOf(chain.call()).orElseThrow());
            return chain.proceed(request);
          }
        };
    try (FetchClient client =
        client(failing, twice, RequestId.create(), IdempotencyKey.create()).build()) {
      client.post("/").send();
    }
    assertThat(values("X-Request-Id")).containsExactly(seen.get(0), seen.get(0));
    assertThat(values("Idempotency-Key")).containsExactly(seen.get(1), seen.get(1));
  }

  @Test
  void aGeneratorWithNoLegalValueFailsTheCallUnsent() {
    for (String value : Arrays.asList(null, " ", "a\nb")) {
      try (FetchClient client =
          client(failing, IdempotencyKey.builder().generator(() -> value).build()).build()) {
        assertThatThrownBy(() -> client.post("/").send())
            .isInstanceOf(PluginException.class)
            .hasMessageContaining("Idempotency-Key");
      }
    }
    assertThat(sent).isEmpty();
  }

  @Test
  void onlyAGeneratedKeyIsMarkedAsSuch() {
    FakeChain chain = new FakeChain(200);
    chain.run(IdempotencyKey.create(), FakeChain.POST);
    assertThat(chain.attribute(GeneratedHeaders.IDEMPOTENCY_KEY)).hasValue("Idempotency-Key");
    chain.run(IdempotencyKey.create(), FakeChain.POST.withHeader("Idempotency-Key", "mine"));
    assertThat(chain.attribute(GeneratedHeaders.IDEMPOTENCY_KEY)).isEmpty();
  }

  @Test
  void defaultIdsAreDistinctVersion4Uuids() {
    Set<UUID> ids =
        Stream.generate(RandomIds.SHARED)
            .parallel()
            .limit(50_000)
            .map(UUID::fromString)
            .collect(Collectors.toSet());
    assertThat(ids.size()).isEqualTo(50_000);
    assertThat(ids.stream().map(id -> id.version() + "/" + id.variant()).distinct())
        .containsExactly("4/2");
  }
}
