package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.FakeChain.requestTo;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.AbortedException;
import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Request;
import dev.loomfetch.plugin.internal.balance.Balancer;
import dev.loomfetch.plugin.internal.balance.NodeList;
import dev.loomfetch.plugin.internal.balance.Standing;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The choice among three nodes under a fake clock. The draws are random, so the margins are wide.
 */
class NodeChoiceTest {
  private final FakeChain chain = new FakeChain(200);
  private final Balancer balancer = balancer("a", "b", "c");
  private final List<String> visited = new ArrayList<>();

  private Balancer balancer(String... hosts) {
    List<String> urls = List.of(hosts).stream().map(host -> "http://" + host).toList();
    return new Balancer(new NodeList(null, urls, null, () -> chain.now));
  }

  /** Nodes a and c answer 200 in 10 ms, and b as it is told. */
  private void nodeB(Function<Request, Object> outcome) {
    chain.next =
        request -> {
          visited.add(request.url().host());
          chain.advance(ofMillis(10));
          return FakeChain.play(request.url().host().equals("b") ? outcome.apply(request) : 200);
        };
  }

  private List<Object> calls(int count, IntFunction<String> path) {
    visited.clear();
    return IntStream.range(0, count)
        .mapToObj(i -> chain.run(balancer, requestTo("POST", "http://a" + path.apply(i))))
        .toList();
  }

  private List<Object> calls(int count) {
    return calls(count, i -> "/orders");
  }

  private int visitsTo(String host) {
    return Collections.frequency(visited, host);
  }

  @Test
  void equalNodesShareTheCalls() {
    nodeB(request -> 200);
    calls(3000);
    assertThat(List.of(visitsTo("a"), visitsTo("b"), visitsTo("c"))).allMatch(n -> n > 800);
  }

  @Test
  void everyNodeOfALongListIsUsedAndClientsDoNotStartAlike() {
    String[] hosts = IntStream.range(0, 30).mapToObj(i -> "n" + i).toArray(String[]::new);
    nodeB(request -> 200);
    IntStream.range(0, 3000)
        .forEach(i -> chain.run(balancer(hosts), requestTo("GET", "http://n0/")));
    assertThat(hosts).allMatch(host -> visitsTo(host) > 30);
  }

  @ParameterizedTest
  @ValueSource(ints = {400, 401, 429, 500, 503})
  void aNodeThatFailsGetsOnlyProbesAndItsShareSoonAfterItHeals(int status) {
    nodeB(request -> status);
    calls(2000);
    assertThat(visitsTo("b")).as("in 20 s").isBetween(5, 15);
    assertThat(balancer.reports().get(1).standing()).isIn(Standing.FAILING, Standing.DOUBTED);

    nodeB(request -> 200);
    calls(510);
    assertThat(visitsTo("b")).as("within 5 s").isPositive();
    calls(1000);
    calls(900);
    assertThat(visitsTo("b")).isGreaterThan(200);
  }

  /** Makes one call a second, and returns how many went to node b. */
  private int quietCalls(Balancer client, String method, int count) {
    visited.clear();
    for (int i = 0; i < count; i++) {
      chain.advance(ofMillis(990));
      chain.run(client, requestTo(method, "http://a/orders"));
    }
    return visitsTo("b");
  }

  @Test
  void quietClientsLoseFewWritesToABadNode() {
    int lost = 0;
    for (int i = 0; i < 200; i++) {
      Balancer client = balancer("a", "b");
      nodeB(request -> 200);
      quietCalls(client, "POST", 30);
      nodeB(request -> 500);
      lost += quietCalls(client, "POST", 20);
    }
    assertThat(lost).as("by 200 clients, of 20 writes each").isBetween(200, 330);
  }

  @Test
  void aHealedNodeSoonGetsWritesFromSomeQuietClientsAndThenFromAll() {
    int soon = 0;
    for (int i = 0; i < 200; i++) {
      Balancer client = balancer("a", "b");
      nodeB(request -> 500);
      quietCalls(client, "POST", 40);
      nodeB(request -> 200);
      int first = quietCalls(client, "POST", 5);
      soon += Math.min(1, first);
      assertThat(first + quietCalls(client, "POST", 26)).as("within 31 s").isPositive();
    }
    assertThat(soon).as("clients of 200, within 5 s").isGreaterThan(10);
  }

  @Test
  void readsProbeEveryFewSecondsHoweverFewTheyAre() {
    nodeB(request -> 500);
    quietCalls(balancer, "GET", 100);
    nodeB(request -> 200);
    assertThat(quietCalls(balancer, "GET", 6)).isPositive();
  }

  @Test
  void aQuietClientDoesNotEaseANodeInForMinutes() {
    nodeB(request -> FakeChain.unreachable());
    quietCalls(balancer, "GET", 100);
    nodeB(request -> 200);
    quietCalls(balancer, "GET", 6);
    assertThat(balancer.reports().get(1).easingIn()).isTrue();
    chain.advance(ofSeconds(10));
    boolean calledOnceMore =
        IntStream.range(0, 300).anyMatch(i -> quietCalls(balancer, "GET", 1) == 1);
    assertThat(calledOnceMore).isTrue();
    assertThat(balancer.reports().get(1).easingIn()).isFalse();
  }

  @Test
  void aHealedNodeIsEasedIn() {
    int early = 0;
    for (int outage = 0; outage < 50; outage++) {
      nodeB(request -> 500);
      calls(100);
      nodeB(request -> 200);
      do {
        calls(1);
      } while (visitsTo("b") == 0);
      calls(20);
      early += visitsTo("b");
      calls(500);
    }
    assertThat(early).as("of 1000, where a full share is 333").isBetween(30, 200);
  }

  @Test
  void oneBrokenEndpointDoesNotCondemnTheNode() {
    nodeB(request -> request.url().path().startsWith("/reports") ? 500 : 200);
    List<Object> outcomes = calls(2000, i -> i % 2 == 0 ? "/reports/" + i : "/orders");
    assertThat(Collections.frequency(outcomes, 500)).isLessThan(15);
    assertThat(visitsTo("b")).isGreaterThan(230);
    assertThat(balancer.reports().get(1).failingPaths()).containsExactly("POST /reports/*");
  }

  @Test
  void aNodeThatFailsOnEveryPathIsAvoidedForNewOnesToo() {
    nodeB(request -> 500);
    calls(
        2000,
        i ->
            "/"
                + Integer.toString(i, 10)
                    .chars()
                    .mapToObj(c -> Character.toString(c + 49))
                    .reduce("", String::concat));
    assertThat(visitsTo("b")).isLessThan(15);
  }

  @Test
  void aRareFailureDoesNotCostANodeItsShare() {
    nodeB(request -> visitsTo("b") % 100 == 0 ? 500 : 200);
    calls(3000);
    assertThat(visitsTo("b")).isGreaterThan(700);
  }

  @Test
  void aSlowNodeGetsFewCallsUntilItIsFastAgain() {
    nodeB(
        request -> {
          chain.advance(ofMillis(200));
          return 200;
        });
    calls(2000);
    assertThat(visitsTo("b")).isLessThan(30);
    nodeB(request -> 200);
    calls(400);
    calls(900);
    assertThat(visitsTo("b")).isGreaterThan(200);
  }

  @Test
  void callsThatComeAllAtOnceAreSpreadByTheSameWeights() {
    nodeB(
        request -> {
          chain.advance(ofMillis(15));
          return 200;
        });
    calls(1000);
    // At 25 ms against 10, b has an eighth of the weight of each other node. No reply is a sample.
    chain.next =
        request -> {
          visited.add(request.url().host());
          throw new AbortedException("signal");
        };
    calls(17_000);
    assertThat(visitsTo("b")).isBetween(800, 1200);
    assertThat(visitsTo("a")).isBetween(7500, 8500);

    chain.next =
        request -> {
          visited.add(request.url().host());
          return FakeChain.play(request.url().host().equals("a") ? 500 : 200);
        };
    calls(3000);
    assertThat(visitsTo("a")).isBetween(2, 6);
  }

  @Test
  void aSilentNodeIsAvoidedLongBeforeAnyTimeout() {
    nodeB(request -> 200);
    calls(100);
    List<String> meanwhile = new ArrayList<>();
    nodeB(
        request -> {
          nodeB(later -> 200);
          chain.advance(ofMillis(50));
          calls(80);
          meanwhile.addAll(visited);
          return 200;
        });
    while (meanwhile.isEmpty()) {
      calls(1);
    }
    assertThat(meanwhile).hasSize(80).doesNotContain("b");
  }

  @Test
  void whenAllAreBadCallsStillGoOut() {
    chain.answer(500);
    assertThat(calls(100)).containsOnly(500);
    assertThat(chain.sends).isEqualTo(100);
  }

  @Test
  void whatWasNotSentMovesOnAndWhatMayHaveBeenDoesNot() {
    nodeB(request -> FakeChain.unreachable());
    assertThat(calls(300)).containsOnly(200);
    assertThat(chain.reported).hasSize(visitsTo("b")).isNotEmpty();

    nodeB(request -> FakeChain.reset());
    assertThat(calls(1000)).hasAtLeastOneElementOfType(NetworkException.class);
    assertThat(visited).hasSize(1000);
  }

  @Test
  void whenEveryNodeTurnsItAwayTheCallerGetsTheMostTellingFailure() {
    chain.answer(
        new CircuitOpenException(null), FakeChain.unreachable(), new CircuitOpenException(null));
    assertThat(calls(1)).hasOnlyElementsOfType(NetworkException.class);
    assertThat(chain.sends).isEqualTo(3);
  }
}
