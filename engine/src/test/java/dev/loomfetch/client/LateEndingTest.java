package dev.loomfetch.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.spi.FetchHandler;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;

/** Work that could outlive its call, and what the caller is told about it. */
class LateEndingTest {
  private static final String URL = "http://origin.test/pay";

  @Test
  void aSharedWriteThatGoesOnIsNotReportedAsUnsent() throws Exception {
    CompletableFuture<Boolean> gate = new CompletableFuture<>();
    Plugin queue =
        new Plugin() {
          @Override
          public String name() {
            return "queue";
          }

          @Override
          public int order() {
            return PER_ATTEMPT;
          }

          @Override
          public Response intercept(Request request, Chain chain) {
            chain.await(gate);
            return chain.proceed(request);
          }
        };
    Dedupe dedupe = Dedupe.builder().methods("POST").build();
    try (FetchClient api =
        FetchClient.builder()
            .fetchHandler((request, signal) -> Response.of(201, new byte[0]))
            .plugin(dedupe)
            .plugin(queue)
            .build()) {
      Future<Response> patient =
          CompletableFuture.supplyAsync(() -> api.post(URL).send(), Thread::startVirtualThread);
      while (dedupe.waiting() == 0) {
        Thread.sleep(1);
      }
      FetchTimeoutException hasty =
          catchThrowableOfType(
              FetchTimeoutException.class, () -> api.post(URL).timeout("500ms").send());
      gate.complete(true);
      assertThat(patient.get().status()).isEqualTo(201);
      assertThat(hasty.mayHaveBeenSent()).isEqualTo(dedupe.joined() == 1);
    }
  }

  @Test
  void aFailedExchangeWakesASourceThatClosingDoesNot() throws Exception {
    CountDownLatch reading = new CountDownLatch(1);
    CountDownLatch woken = new CountDownLatch(1);
    InputStream deaf =
        new InputStream() {
          @Override
          public int read() throws IOException {
            return read(new byte[1], 0, 1);
          }

          @Override
          public int read(byte[] buffer, int offset, int length) throws IOException {
            reading.countDown();
            try {
              Thread.sleep(Duration.ofMinutes(5));
            } catch (InterruptedException e) {
              woken.countDown();
            }
            throw new InterruptedIOException();
          }
        };
    FetchHandler resetDuringUpload =
        (request, signal) -> {
          InputStream body = request.body().orElseThrow().open();
          Thread pump = Thread.startVirtualThread(new FutureTask<>(body::readAllBytes));
          while (reading.getCount() > 0 || pump.getState() != Thread.State.TIMED_WAITING) {
            LockSupport.parkNanos(1_000_000);
          }
          throw new IOException("reset");
        };
    try (FetchClient api = FetchClient.builder().fetchHandler(resetDuringUpload).build()) {
      assertThatThrownBy(() -> api.post(URL).body(RequestBody.ofStream(deaf, "")).send())
          .isInstanceOf(NetworkException.class);
      assertThat(woken.await(30, TimeUnit.SECONDS)).isTrue();
    }
  }

  @Test
  void aPostIsNotRepeatedWhenItsSourceTimesOutAfterARedirect() {
    AtomicInteger posts = new AtomicInteger();
    AtomicBoolean blocked = new AtomicBoolean();
    RequestBody body =
        RequestBody.ofSource(
            () -> {
              if (posts.get() == 1 && blocked.compareAndSet(false, true)) {
                while (!Thread.currentThread().isInterrupted()) {
                  LockSupport.park();
                }
              }
              return new ByteArrayInputStream(new byte[1]);
            },
            "");
    FetchHandler redirecting =
        (request, signal) ->
            Response.builder(posts.incrementAndGet() == 1 ? 307 : 200)
                .header("Location", "/elsewhere")
                .build();
    try (FetchClient api = FetchClient.builder().fetchHandler(redirecting).build()) {
      assertThatThrownBy(() -> api.post(URL).body(body).retries(3).attemptTimeout("300ms").send())
          .isInstanceOf(FetchTimeoutException.class);
    }
    assertThat(posts.get()).isLessThanOrEqualTo(1);
  }

  @Test
  void anErrorInTheHandlerClosesTheUploadsSource() {
    AtomicBoolean closed = new AtomicBoolean();
    RequestBody body =
        RequestBody.ofSource(
            () ->
                new ByteArrayInputStream(new byte[1]) {
                  @Override
                  public void close() {
                    closed.set(true);
                  }
                },
            "");
    FetchHandler broken =
        (request, signal) -> {
          throw new NoClassDefFoundError("a library is missing");
        };
    try (FetchClient api = FetchClient.builder().fetchHandler(broken).build()) {
      assertThatThrownBy(() -> api.post(URL).body(body).send()).isInstanceOf(LinkageError.class);
    }
    assertThat(closed).isTrue();
  }
}
