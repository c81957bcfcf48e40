package dev.loomfetch.bench.hotpath;

import static dev.loomfetch.bench.hotpath.ClientScenarios.BASE;
import static dev.loomfetch.bench.hotpath.ClientScenarios.FAILURES;
import static dev.loomfetch.bench.hotpath.ClientScenarios.OPEN_FOR;
import static dev.loomfetch.bench.hotpath.ClientScenarios.REPLY;
import static dev.loomfetch.bench.hotpath.ClientScenarios.RETRIES;
import static dev.loomfetch.bench.hotpath.ClientScenarios.TIMEOUT;

import dev.failsafe.Failsafe;
import dev.failsafe.FailsafeExecutor;
import dev.failsafe.RetryPolicy;
import dev.failsafe.Timeout;
import io.github.resilience4j.circuitbreaker.CircuitBreaker;
import io.github.resilience4j.circuitbreaker.CircuitBreakerConfig;
import io.github.resilience4j.retry.Retry;
import io.github.resilience4j.retry.RetryConfig;
import io.github.resilience4j.timelimiter.TimeLimiter;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import okhttp3.OkHttpClient;
import okhttp3.Protocol;
import okhttp3.Request;
import okhttp3.Response;
import okhttp3.ResponseBody;
import org.jspecify.annotations.Nullable;

/**
 * The peers with a timeout, retries and a circuit breaker. Resilience4j and Failsafe are not HTTP
 * clients, so their whole request is one string concatenation: they parse no URL.
 */
final class PeerScenarios {
  @SuppressWarnings("ArrayRecordComponent")
  private record Reply(String url, int status, byte[] body) {
    static Reply to(long id) {
      return new Reply(BASE + "/users/" + id, 200, REPLY);
    }

    static boolean failed(@Nullable Object result) {
      return result instanceof Reply reply && reply.status >= 500;
    }

    Reply checked() {
      Operation.check(status == 200 && Arrays.equals(body, REPLY));
      return this;
    }
  }

  private PeerScenarios() {}

  static Operation create(String subject) {
    return switch (subject) {
      case "resilience4j" -> resilience4j();
      case "failsafe" -> failsafe();
      case "okhttp" -> okHttp();
      default -> throw new IllegalArgumentException("There is no peer " + subject);
    };
  }

  /** Its time limiter can only wait for a future, so the work runs on a virtual thread. */
  private static Operation resilience4j() {
    Retry retry = retry();
    CircuitBreaker circuit = circuit();
    TimeLimiter limiter = TimeLimiter.of(TIMEOUT);
    ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor();
    return id -> {
      Callable<Reply> work =
          () -> retry.executeCallable(() -> circuit.executeCallable(() -> Reply.to(id)));
      return limiter.executeFutureSupplier(() -> threads.submit(work)).checked();
    };
  }

  private static Operation failsafe() {
    FailsafeExecutor<Reply> executor =
        Failsafe.with(
            List.of(
                Timeout.<Reply>builder(TIMEOUT).withInterrupt().build(),
                RetryPolicy.<Reply>builder()
                    .withMaxRetries(RETRIES)
                    .handleResultIf(Reply::failed)
                    .build(),
                dev.failsafe.CircuitBreaker.<Reply>builder()
                    .withFailureThreshold(FAILURES)
                    .withDelay(OPEN_FOR)
                    .handleResultIf(Reply::failed)
                    .build()));
    return id -> executor.get(() -> Reply.to(id)).checked();
  }

  /** OkHttp has the timeout; the other two policies are Resilience4j's. */
  private static Operation okHttp() {
    OkHttpClient client =
        new OkHttpClient.Builder()
            .callTimeout(TIMEOUT)
            .addInterceptor(
                chain ->
                    new Response.Builder()
                        .request(chain.request())
                        .protocol(Protocol.HTTP_1_1)
                        .code(200)
                        .message("OK")
                        .body(ResponseBody.create(REPLY, null))
                        .build())
            .build();
    Retry retry = retry();
    CircuitBreaker circuit = circuit();
    return id -> {
      String url = BASE + "/users/" + id;
      Callable<Reply> work =
          () -> {
            try (Response reply =
                client.newCall(new Request.Builder().url(url).build()).execute()) {
              return new Reply(url, reply.code(), reply.body().bytes());
            }
          };
      return retry.executeCallable(() -> circuit.executeCallable(work)).checked();
    };
  }

  private static Retry retry() {
    return Retry.of(
        "api", RetryConfig.custom().maxAttempts(RETRIES + 1).retryOnResult(Reply::failed).build());
  }

  private static CircuitBreaker circuit() {
    return CircuitBreaker.of(
        "api",
        CircuitBreakerConfig.custom()
            .slidingWindowSize(FAILURES)
            .minimumNumberOfCalls(FAILURES)
            .failureRateThreshold(100)
            .waitDurationInOpenState(OPEN_FOR)
            .recordResult(Reply::failed)
            .build());
  }
}
