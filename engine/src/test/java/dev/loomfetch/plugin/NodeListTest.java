package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.NodeState;
import dev.loomfetch.plugin.internal.balance.Balancer;
import dev.loomfetch.plugin.internal.balance.NodeList;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The list of {@code baseUrls}: what it takes, and how it changes. */
class NodeListTest {
  private final AtomicLong now = new AtomicLong();
  private final AtomicInteger asked = new AtomicInteger();
  private final AtomicReference<Supplier<List<String>>> discovery = new AtomicReference<>();
  private final Balancer balancer =
      new Balancer(
          new NodeList(
              null,
              List.of("http://a", "http://b"),
              () -> {
                asked.incrementAndGet();
                return discovery.get().get();
              },
              now::get));
  private final FetchClient client =
      builder().baseUrl("http://a").allowAbsoluteUrls(true).plugin(balancer).build();

  private static FetchClient.Builder builder() {
    return FetchClient.builder()
        .fetchHandler(
            (request, signal) -> FakeChain.play(request.url().host().equals("b") ? 500 : 200));
  }

  @AfterEach
  void close() {
    client.close();
  }

  /** Returns once one whole reading has used {@code next}: the one after it has begun. */
  private void discover(Supplier<List<String>> next) {
    discovery.set(next);
    int before = asked.get();
    until(
        () -> {
          now.addAndGet(Duration.ofSeconds(1).toNanos());
          client.get("/").send();
          return asked.get() > before + 2;
        });
  }

  private List<String> urls() {
    return balancer.reports().stream().map(Balancer.Report::url).toList();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "''                                  | needs at least one URL",
        "http://a/v1 HTTP://A:80/v1/         | has http://a/v1 twice",
        "http://a/v1 http://a/v1/inner       | one URL inside another",
        "http://a https://b                  | mixes http and https",
        "http://a http://u:secret@b:port     | URL 2 of baseUrls is malformed",
        "http://a ftp://b                    | URL 2 of baseUrls must begin with http",
        "http://a/v1,http://b/v1             | holds several URLs",
        "http://a?key=one http://b?key=secret | has its own",
        "http://a http://u:secret@b          | has its own"
      })
  void aBadListFailsAtBuildAndQuotesNoSecret(String urls, String problem) {
    FetchClient.Builder builder =
        builder().baseUrls(urls.isEmpty() ? new String[0] : urls.split(" "));
    assertThatThrownBy(builder::build)
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining(problem)
        .hasMessageNotContaining("secret");
  }

  @Test
  void aSupplierMustGiveItsFirstListAtBuild() {
    assertThatThrownBy(builder().baseUrls(List::of)::build).hasMessageContaining("at least one");
    Supplier<List<String>> down =
        () -> {
          throw new IllegalStateException("no registry");
        };
    assertThatThrownBy(builder().baseUrls(down)::build)
        .isInstanceOf(IllegalArgumentException.class)
        .hasRootCauseMessage("no registry");
  }

  @Test
  void spacingCaseAndSlashesDoNotMatter() {
    try (FetchClient spelt = builder().baseUrls(" HTTP://A/v1/\r\n", "http://c:80/v1\t").build()) {
      assertThat(spelt.nodes())
          .extracting(NodeState::url)
          .containsExactly("http://a/v1", "http://c/v1");
    }
  }

  @Test
  void aServiceUrlIsWhatCallersSeeAndIsNeverCalled() {
    try (FetchClient named =
        builder().baseUrls("http://orders/api", () -> List.of("http://c/v2")).build()) {
      Response response = named.get("/x?y=1").send();
      assertThat(response.url().href()).isEqualTo("http://orders/api/x?y=1");
      assertThat(response.request().url().href()).isEqualTo("http://c/v2/x?y=1");
    }
  }

  @Test
  void aDerivedClientSharesTheNodesUnlessItGetsABaseUrl() {
    try (FetchClient parent = builder().baseUrls("http://a", "http://c").build()) {
      assertThat(parent.derive().build().nodes()).hasSize(2);
      FetchClient single = parent.derive().baseUrl("http://a").build();
      assertThat(single.nodes()).isEmpty();
      assertThat(
              IntStream.range(0, 50).mapToObj(i -> single.get("/").send().request().url().host()))
          .containsOnly("a");
    }
  }

  @Test
  void resilientAddsOnlyWhatWasNotGiven() {
    Bulkhead own = Bulkhead.of(1, 0);
    try (FetchClient api =
        builder().plugin(own).resilient().withoutPlugin(CircuitBreaker.NAME).retries(5).build()) {
      assertThat(api.plugins()).hasSize(2).endsWith(own);
      Retry retry = (Retry) api.plugins().getFirst();
      assertThat(retry.maxRetries()).isEqualTo(5);
      assertThat(retry.budget()).isPresent();
    }
  }

  @Test
  void nodesThatStayKeepTheirRecordAndNewOnesAreEasedIn() {
    IntStream.range(0, 100).forEach(i -> client.get("/").send());
    discover(() -> List.of("http://c", "http://b/"));
    assertThat(urls()).containsExactly("http://c", "http://b");
    assertThat(balancer.reports().get(1).failingPaths()).containsExactly("GET /");
    discover(() -> List.of("http://b", "http://d"));
    assertThat(IntStream.range(0, 50).mapToObj(i -> client.get("/").send().url().host()))
        .contains("d")
        .doesNotContain("a", "c");
  }

  @Test
  void aSupplierThatFailsLeavesTheLastGoodListAndIsLoggedOnce() {
    List<String> warnings = new CopyOnWriteArrayList<>();
    Logger logger = Logger.getLogger("dev.loomfetch");
    logger.setFilter(line -> !warnings.add(line.getMessage()));
    try {
      discover(
          () -> {
            throw new IllegalStateException("no registry");
          });
      discover(() -> null);
      discover(List::of);
      discover(() -> List.of("http://c", "https://d"));
      assertThat(urls()).containsExactly("http://a", "http://b");
      assertThat(warnings).filteredOn(line -> line.contains("supplier of baseUrls")).hasSize(1);
    } finally {
      logger.setFilter(null);
    }
  }

  @Test
  void aSupplierThatHangsHoldsUpNoCall() {
    CompletableFuture<List<String>> answer = new CompletableFuture<>();
    discovery.set(answer::join);
    for (int i = 0; i < 10; i++) {
      now.addAndGet(Duration.ofMinutes(1).toNanos());
      client.get("/").send();
    }
    answer.complete(List.of("http://c"));
    until(() -> urls().equals(List.of("http://c")));
    assertThat(asked).hasValue(1);
  }
}
