package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.FakeChain.GET;
import static dev.loomfetch.plugin.FakeChain.POST;
import static dev.loomfetch.plugin.FakeChain.reset;
import static dev.loomfetch.plugin.FakeChain.timeout;
import static dev.loomfetch.plugin.FakeChain.unreachable;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.AbortedException;
import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException.Limit;
import dev.loomfetch.GuardException;
import dev.loomfetch.Hooks;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RetryTest {
  private static final Retry DEFAULT = Retry.builder().build();
  private static final Retry ALWAYS = Retry.builder().retryIf(outcome -> true).build();

  private static int sends(Retry retry, Request request, Object... outcomes) {
    FakeChain chain = new FakeChain(outcomes);
    chain.run(retry, request);
    return chain.sends;
  }

  private static Response asking(int status, String retryAfter) {
    return Response.builder(status).header("Retry-After", retryAfter).build();
  }

  @Test
  void retriesExactlyTheDefaultStatuses() {
    assertThat(IntStream.range(100, 1000).filter(status -> sends(DEFAULT, GET, status) > 1))
        .containsExactly(408, 429, 500, 502, 503, 504);
  }

  @Test
  void threeRetriesThenTheLastOutcome() {
    FakeChain chain = new FakeChain(500, reset(), 503, 504, 200);
    assertThat(chain.run(DEFAULT, GET)).isEqualTo(504);
    assertThat(chain.reported)
        .extracting(FetchException::code)
        .containsExactly("http_status", "network.io", "http_status");
    assertThat(chain.exhausted).isTrue();
  }

  @Test
  void isNotExhaustedWhenTheLastOutcomeWasNotRetryable() {
    FakeChain chain = new FakeChain(503, 404);
    assertThat(chain.run(Retry.times(1), GET)).isEqualTo(404);
    assertThat(chain.exhausted).isFalse();
  }

  @Test
  void zeroRetriesSwitchesItOff() {
    FakeChain chain = new FakeChain(503, 200);
    assertThat(chain.run(Retry.times(0), GET)).isEqualTo(503);
    assertThat(chain.exhausted).isFalse();
  }

  @ParameterizedTest
  @CsvSource({"GET,4", "HEAD,4", "OPTIONS,4", "PUT,4", "DELETE,4", "POST,1", "PATCH,1", "LOCK,1"})
  void onlyIdempotentMethodsAreRepeatedOnceSent(String method, int expected) {
    Request request = GET.withMethod(method);
    for (Object outcome : List.of(503, reset(), timeout(Limit.ATTEMPT, true))) {
      assertThat(sends(DEFAULT, request, outcome)).isEqualTo(expected);
      assertThat(sends(ALWAYS, request, outcome)).isEqualTo(expected);
    }
    assertThat(sends(DEFAULT, request, unreachable())).isEqualTo(4);
    assertThat(sends(DEFAULT, request, timeout(Limit.CONNECT, false))).isEqualTo(4);
  }

  @Test
  void aPostStopsAtItsFirstAttemptThatWasSent() {
    assertThat(sends(DEFAULT, POST, unreachable(), reset(), 200)).isEqualTo(2);
  }

  @Test
  void methodsAndStatusesReplaceTheDefaults() {
    Retry retry = Retry.builder().methods("post").statuses(409).build();
    assertThat(sends(retry, POST, 409, 503)).isEqualTo(2);
    assertThat(sends(retry, GET, 409)).isEqualTo(1);
    assertThat(sends(retry.toBuilder().maxRetries(1).build(), POST, 409)).isEqualTo(2);
  }

  @Test
  void theCallerIsNotToldUnsentAfterAnAttemptThatWasSent() {
    Object afterSent = new FakeChain(reset(), unreachable()).run(DEFAULT, GET);
    assertThat(((NetworkException) afterSent).kind()).isEqualTo(NetworkException.Kind.CONNECT);
    assertThat(((NetworkException) afterSent).mayHaveBeenSent()).isTrue();
    Object neverSent = new FakeChain(unreachable()).run(DEFAULT, POST);
    assertThat(((NetworkException) neverSent).mayHaveBeenSent()).isFalse();
  }

  @Test
  void someFailuresAreFinalWhateverThePredicateSays() {
    for (FetchException failure :
        List.of(
            new AbortedException("signal"),
            timeout(Limit.CALL, true),
            GuardException.bodyTooLarge(1),
            new PluginException("mine", new IllegalStateException()),
            new NetworkException(NetworkException.Kind.CERTIFICATE, false, "distrusted", null))) {
      assertThat(new FakeChain(failure, 200).run(ALWAYS, GET)).isSameAs(failure);
    }
  }

  @Test
  void aOneShotBodyIsRetriedOnlyWhileUnread() {
    RequestBody body = RequestBody.ofStream(new ByteArrayInputStream(new byte[3]), "a/b");
    FakeChain chain = new FakeChain();
    chain.next =
        request -> {
          if (chain.sends == 1) {
            throw unreachable();
          }
          try (InputStream in = body.open()) {
            return Response.of(503, in.readAllBytes());
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        };
    assertThat(chain.run(ALWAYS, GET.withMethod("PUT").withBody(body))).isEqualTo(503);
    assertThat(chain.sends).isEqualTo(2);
  }

  @Test
  void aPredicateCanWidenNarrowAndDefer() {
    Retry retry =
        Retry.builder()
            .retryIf(
                outcome -> {
                  int status = outcome.response().map(Response::status).orElse(0);
                  return status == 202 || (status != 500 && outcome.isRetryable());
                })
            .build();
    assertThat(new FakeChain(202, 503, reset(), 200).run(retry, GET)).isEqualTo(200);
    assertThat(new FakeChain(500, 200).run(retry, GET)).isEqualTo(500);
  }

  @Test
  void aPredicateOrDelayThatFailsClosesTheResponse() {
    for (Retry.Builder broken :
        List.of(
            Retry.builder().retryIf(outcome -> outcome.failure().orElseThrow().attempts() > 0),
            Retry.builder().delay(outcome -> ofMillis(-1)),
            Retry.builder().delay(outcome -> null))) {
      AtomicInteger open = new AtomicInteger();
      FakeChain chain = new FakeChain(HeldHandler.stream(503, open));
      assertThatThrownBy(() -> chain.run(broken.build(), GET)).isInstanceOf(RuntimeException.class);
      assertThat(open).hasValue(0);
      assertThat(chain.sends).isEqualTo(1);
    }
  }

  @Test
  void aRefusedRetryKeepsTheLastOutcome() {
    FetchException refusal = new CircuitOpenException(ofSeconds(1));
    FetchException reset = reset();
    assertThat(new FakeChain(503, refusal, 200).run(ALWAYS, GET)).isEqualTo(503);
    assertThat(new FakeChain(reset, refusal, 200).run(DEFAULT, GET)).isSameAs(reset);
    assertThat(new FakeChain(refusal, 200).run(DEFAULT, GET)).isSameAs(refusal);
    assertThat(new FakeChain(refusal, refusal, 200).run(ALWAYS, POST)).isEqualTo(200);
  }

  @Test
  void backoffIsFullJitterFrom300MillisCappedAt30Seconds() {
    int retries = 80;
    List<List<Duration>> calls = new ArrayList<>();
    for (int i = 0; i < 200; i++) {
      FakeChain chain = new FakeChain(unreachable());
      chain.run(Retry.times(retries), GET);
      calls.add(chain.waits);
    }
    for (int retry = 0; retry < retries; retry++) {
      int index = retry;
      Duration bound = ofMillis(Math.min(30_000, 300L << Math.min(retry, 10)));
      List<Duration> waits = calls.stream().map(each -> each.get(index)).sorted().toList();
      assertThat(waits.getFirst()).isBetween(Duration.ZERO, bound.dividedBy(4));
      assertThat(waits.getLast()).isBetween(bound.dividedBy(4).multipliedBy(3), bound);
    }
  }

  @Test
  void aComputedDelaySeesTheAttemptAndItsOutcomeAndIsCapped() {
    Retry retry =
        Retry.builder()
            .delay(each -> ofSeconds(each.failure().isPresent() ? 100 : each.attempt()))
            .maxDelay(ofSeconds(7))
            .build();
    FakeChain chain = new FakeChain(503, reset(), 503, 200);
    chain.run(retry, GET);
    assertThat(chain.waits).containsExactly(ofSeconds(1), ofSeconds(7), ofSeconds(3));
  }

  @Test
  void retryAfterReplacesTheWaitOnAnyRetriedStatusUnderTheCap() {
    Retry.Builder retry = Retry.builder().delay(ofMillis(5));
    Object[] replies = {asking(429, "2"), asking(503, "3600"), asking(500, "2"), 200};
    FakeChain chain = new FakeChain(replies);
    chain.run(retry.build(), GET);
    assertThat(chain.waits).containsExactly(ofSeconds(2), ofSeconds(30), ofSeconds(2));

    FakeChain deaf = new FakeChain(replies);
    deaf.run(retry.respectRetryAfter(false).build(), GET);
    assertThat(deaf.waits).containsExactly(ofMillis(5), ofMillis(5), ofMillis(5));
  }

  @Test
  void aWaitPastTheDeadlineIsSkippedAndTheStreamLeftWhole() {
    AtomicInteger open = new AtomicInteger();
    FakeChain chain = new FakeChain(503, HeldHandler.stream(502, open), 200);
    chain.deadline = ofSeconds(3).toNanos();
    assertThat(chain.run(Retry.builder().delay(ofSeconds(2)).build(), GET)).isEqualTo(502);
    assertThat(chain.waits).containsExactly(ofSeconds(2));
    assertThat(chain.reported).hasSize(1);
    assertThat(open).hasValue(1);
  }

  @Test
  void hooksAndTheFinalFailureTellOfTheRetries() {
    List<String> heard = new ArrayList<>();
    Hooks hooks =
        new Hooks() {
          @Override
          public void onRetry(
              PendingRequest call, int attempt, FetchException cause, Duration delay) {
            heard.add(attempt + " " + cause.code() + " " + delay.toMillis());
          }
        };
    FakeChain script = new FakeChain(reset(), 503, reset());
    Retry retry = Retry.builder().maxRetries(2).delay(ofMillis(1)).build();
    try (FetchClient client =
        HeldHandler.client((request, signal) -> script.proceed(request), retry)
            .hooks(hooks)
            .build()) {
      NetworkException failure =
          catchThrowableOfType(NetworkException.class, () -> client.get("/").send());
      assertThat(failure.attempts()).isEqualTo(3);
      assertThat(failure.retriesExhausted()).isTrue();
      assertThat(failure.getSuppressed()).hasSize(2);
      assertThat(heard).containsExactly("1 network.io 1", "2 http_status 1");
    }
  }
}
