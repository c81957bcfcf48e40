package dev.loomfetch.bench.clients;

import dev.loomfetch.bench.harness.Order;
import io.github.resilience4j.bulkhead.Bulkhead;
import io.github.resilience4j.bulkhead.BulkheadConfig;
import io.github.resilience4j.circuitbreaker.CircuitBreaker;
import io.github.resilience4j.retry.Retry;
import io.github.resilience4j.retry.RetryConfig;
import io.github.resilience4j.timelimiter.TimeLimiter;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.FutureTask;

/**
 * A peer with the work of the README's client added: a timeout over the whole call, retries, a
 * circuit and a bulkhead. Resilience4j has no dedupe, so that is a map of the calls under way.
 */
final class Resilience4jClient implements Client {
  private final Client peer;
  private final TimeLimiter limiter = TimeLimiter.of(README_TIMEOUT);
  private final Retry retry = Retry.of("api", RetryConfig.custom().maxAttempts(4).build());
  private final CircuitBreaker circuit = CircuitBreaker.ofDefaults("api");
  private final Bulkhead bulkhead;
  private final Map<String, FutureTask<byte[]>> underWay = new ConcurrentHashMap<>();
  private final ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor();

  Resilience4jClient(Client peer, int calls) {
    this.peer = peer;
    bulkhead = Bulkhead.of("api", BulkheadConfig.custom().maxConcurrentCalls(calls).build());
  }

  @Override
  public Callable<byte[]> get(String path) {
    return () -> limiter.executeFutureSupplier(() -> shared(path));
  }

  private FutureTask<byte[]> shared(String path) {
    FutureTask<byte[]> own =
        new FutureTask<>(
            () -> {
              try {
                return protect(peer.get(path));
              } finally {
                underWay.remove(path);
              }
            });
    FutureTask<byte[]> earlier = underWay.putIfAbsent(path, own);
    if (earlier != null) {
      return earlier;
    }
    threads.execute(own);
    return own;
  }

  @Override
  public Callable<Order> post(String path, Order order) throws IOException {
    Callable<Order> post = peer.post(path, order);
    return () -> limiter.executeFutureSupplier(() -> threads.submit(() -> protect(post)));
  }

  private <T> T protect(Callable<T> call) throws Exception {
    return retry.executeCallable(
        () -> circuit.executeCallable(() -> bulkhead.executeCallable(call)));
  }

  @Override
  public void close() throws IOException {
    threads.shutdownNow();
    peer.close();
  }
}
