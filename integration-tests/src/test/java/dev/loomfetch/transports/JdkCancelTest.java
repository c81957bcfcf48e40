package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Redirects;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.jdk.JdkTransport;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A cancel closes the JDK client's socket, which before Java 24 can pin a virtual thread. */
class JdkCancelTest {
  private final CompletableFuture<Thread> cancelling = new CompletableFuture<>();
  private final CompletableFuture<Throwable> outcome = new CompletableFuture<>();
  private volatile boolean stillInterrupted;

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aVirtualThreadCancelsOnlyWhereThatCannotPin(boolean byInterrupt) {
    AbortSignal signal = new AbortSignal();
    try (ScriptedServer server = ScriptedServer.start(Exchange::stall);
        FetchHandler sockets = JdkTransport.create(TransportSettings.builder().build());
        FetchClient watched = watching(sockets);
        FetchClient client =
            FetchClient.builder().fetchHandler(JdkTransport.wrap(watched.asHttpClient())).build()) {
      Thread caller =
          Thread.startVirtualThread(
              () -> {
                Throwable thrown = catchThrowable(client.get(server.url("/")).signal(signal)::send);
                stillInterrupted = Thread.currentThread().isInterrupted();
                outcome.complete(thrown);
              });
      Await.until("the request", () -> server.requestCount() == 1);
      Thread.startVirtualThread(byInterrupt ? caller::interrupt : signal::abort);

      assertThat(outcome).succeedsWithin(Await.PATIENCE).isInstanceOf(AbortedException.class);
      assertThat(stillInterrupted).isEqualTo(byInterrupt);
      assertThat(cancelling)
          .succeedsWithin(Await.PATIENCE)
          .returns(Runtime.version().feature() >= 24, Thread::isVirtual);
    }
  }

  /** Seen as an {@code HttpClient}, this client notes the thread that cancels its exchange. */
  private FetchClient watching(FetchHandler sockets) {
    return FetchClient.builder()
        .redirects(Redirects.MANUAL)
        .fetchHandler(
            (request, signal) -> {
              var unused = signal.onAbort(() -> cancelling.complete(Thread.currentThread()));
              return sockets.fetch(request, signal);
            })
        .build();
  }
}
