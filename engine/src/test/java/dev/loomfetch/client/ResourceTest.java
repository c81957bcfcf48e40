package dev.loomfetch.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.HttpStatusException;
import dev.loomfetch.Registration;
import dev.loomfetch.Response;
import dev.loomfetch.mock.MockHandler;
import dev.loomfetch.mock.MockReply;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ResourceTest {
  /** One for each request that has arrived; the test completes it with the body, or "500". */
  private final BlockingQueue<CompletableFuture<String>> asked = new LinkedBlockingQueue<>();

  private final BlockingQueue<String> seen = new LinkedBlockingQueue<>();
  private final FetchClient api =
      FetchClient.builder()
          .fetchHandler(
              (request, signal) -> {
                CompletableFuture<String> answer = new CompletableFuture<>();
                asked.add(answer);
                String body = answer.join();
                return Response.of(body.equals("500") ? 500 : 200, body.getBytes(UTF_8));
              })
          .build();
  private final Resource<Integer> resource =
      Resource.builder(api.get("http://origin.test"), Integer.class)
          .defaultValue(0)
          .startIdle(true)
          .build();

  @AfterEach
  void close() {
    api.close();
  }

  private void record(Resource.State<Integer> state) {
    seen.add(state.status() + " " + state.data().orElseThrow());
  }

  private void expect(String... states) throws InterruptedException {
    for (String state : states) {
      assertThat(seen.take()).isEqualTo(state);
    }
  }

  @Test
  void keepsOldDataThroughAReloadAndAFailure() throws InterruptedException {
    resource.subscribe(this::record);
    assertThat(api.pendingRequests()).isEmpty();
    resource.refetch();
    asked.take().complete("1");
    expect("IDLE 0", "LOADING 0", "SUCCESS 1");
    resource.refetch();
    asked.take().complete("500");
    expect("LOADING 1", "ERROR 1");
    assertThat(resource.await().error().orElseThrow()).isInstanceOf(HttpStatusException.class);
  }

  @Test
  void theNewestFetchOrMutationWins() throws InterruptedException {
    resource.refetch();
    CompletableFuture<String> oldest = asked.take();
    resource.refetch();
    asked.take().complete("2");
    assertThat(resource.await().data()).contains(2);
    resource.refetch();
    CompletableFuture<String> overtaken = asked.take();
    resource.mutate(9);
    resource.subscribe(this::record);
    oldest.complete("1");
    overtaken.complete("3");
    api.close(Duration.ofMinutes(1));
    assertThat(resource.await().data()).contains(9);
    assertThat(seen).containsExactly("SUCCESS 9");
  }

  @Test
  void abortGoesBackToTheStateBefore() throws InterruptedException {
    resource.subscribe(this::record);
    resource.refetch();
    CompletableFuture<String> answer = asked.take();
    resource.abort();
    answer.complete("1");
    expect("IDLE 0", "LOADING 0", "IDLE 0");
    assertThat(resource.await().data()).contains(0);
  }

  @Test
  void aSubscriberThatThrowsOrMutatesHarmsNoOther() {
    resource.subscribe(
        state -> {
          if (state.data().orElseThrow() == 1) {
            resource.mutate(2);
            throw new IllegalStateException("a broken subscriber, as this test intends");
          }
        });
    Registration subscription = resource.subscribe(this::record);
    resource.mutate(1);
    subscription.close();
    resource.mutate(3);
    assertThat(seen).containsExactly("IDLE 0", "SUCCESS 1", "SUCCESS 2");
  }

  @Test
  void aNewCallSupersedesTheOldAndServesLaterFetches() throws InterruptedException {
    resource.refetch();
    CompletableFuture<String> ofOldCall = asked.take();
    MockHandler other =
        MockHandler.create().on("GET", "/b", MockReply.json("7"), MockReply.json("8"));
    resource.refetch(api.get("http://origin.test/b").fetchHandler(other));
    ofOldCall.complete("1");
    assertThat(resource.await().data()).contains(7);
    resource.refetch();
    assertThat(resource.await().data()).contains(8);
  }

  @Test
  void subscribersSeeEveryChangeOfManyThreadsInOneOrder() throws InterruptedException {
    List<Integer> first = new ArrayList<>();
    List<Integer> second = new ArrayList<>();
    resource.subscribe(state -> first.add(state.data().orElseThrow()));
    resource.subscribe(state -> second.add(state.data().orElseThrow()));
    List<Thread> threads = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      int from = 1 + 500 * i;
      threads.add(
          Thread.ofPlatform()
              .start(() -> IntStream.range(from, from + 500).forEach(resource::mutate)));
    }
    for (Thread thread : threads) {
      thread.join();
    }
    assertThat(first).hasSize(2001).doesNotHaveDuplicates().isEqualTo(second);
    assertThat(resource.state().data()).contains(first.getLast());
  }
}
