package dev.loomfetch.properties.overload;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.FetchException;
import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.properties.Network;
import dev.loomfetch.properties.Service.Reply;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;

/** A scenario's client and server, and a record of what passed between them. */
final class Stage implements AutoCloseable {
  /**
   * An exchange that is over. Times are in nanoseconds; {@code delay} is its call's age at its
   * start.
   */
  record Exchange(long start, long delay, long length, boolean answered, boolean afterOpening) {}

  /** Unset on the threads of hedges and shared calls. */
  private static final ThreadLocal<Long> CALL_START = ThreadLocal.withInitial(System::nanoTime);

  final List<Exchange> exchanges = new CopyOnWriteArrayList<>();
  final AtomicInteger sent = new AtomicInteger();
  final AtomicInteger successes = new AtomicInteger();
  volatile boolean opened;
  volatile boolean recovered;

  private final Scenario scenario;
  private final Network.Route route;
  private final FetchClient client;
  private final AtomicInteger served = new AtomicInteger();
  private final ExecutorService callers = Executors.newVirtualThreadPerTaskExecutor();

  Stage(Scenario scenario, Network network) {
    this.scenario = scenario;
    route = network.host(this::serve);
    FetchClient.Builder builder =
        FetchClient.builder()
            .baseUrl(route.url())
            .fetchHandler(this::fetch)
            .timeout(Duration.ofMillis(scenario.timeout()))
            .plugin(
                Retry.builder().maxRetries(scenario.retries()).delay(Duration.ofMillis(5)).build());
    if (scenario.hedge()) {
      builder.plugin(Hedge.builder().delay(Duration.ofMillis(20)).build());
    }
    if (scenario.dedupe()) {
      builder.plugin(Dedupe.create());
    }
    if (scenario.cache()) {
      builder.plugin(Cache.builder().build());
    }
    if (scenario.circuitThreshold() > 0) {
      builder.plugin(
          CircuitBreaker.builder()
              .failureThreshold(scenario.circuitThreshold())
              .openFor(Duration.ofMillis(scenario.openFor()))
              .onOpen(event -> opened = true)
              .build());
    }
    if (scenario.slots() > 0) {
      builder.plugin(Bulkhead.of(scenario.slots(), 256));
    }
    if (scenario.perSecond() > 0) {
      builder.plugin(
          RateLimit.builder()
              .rate(scenario.perSecond(), Duration.ofSeconds(1))
              .burst(scenario.burst())
              .build());
    }
    client = builder.build();
  }

  /** Starts a call, and does not wait for it. */
  void arrive() {
    callers.execute(
        () -> {
          CALL_START.set(System.nanoTime());
          try {
            if (client.get("/page").send().isSuccess()) {
              successes.incrementAndGet();
            }
          } catch (FetchException expected) {
            // The properties judge what reached the server, and whether any call succeeds.
          }
        });
  }

  private Response fetch(Request request, AbortSignal signal) throws IOException {
    boolean afterOpening = opened;
    long start = System.nanoTime();
    boolean answered = false;
    sent.incrementAndGet();
    try {
      Response reply = route.handler().fetch(request, signal);
      answered = !signal.isAborted();
      return reply;
    } finally {
      long length = System.nanoTime() - start;
      exchanges.add(new Exchange(start, start - CALL_START.get(), length, answered, afterOpening));
    }
  }

  private Reply serve(String method, String target, Headers headers, String body)
      throws InterruptedException {
    if (recovered) {
      return new Reply(200, "page");
    }
    boolean early = served.incrementAndGet() <= scenario.slots();
    Thread.sleep(
        switch (scenario.trouble()) {
          case SLOW_BUT_HEALTHY -> scenario.timeout() * 6L / 10;
          case SLOW_AT_FIRST -> early ? 500 : 0;
          case HANGS -> Long.MAX_VALUE;
          case UNAVAILABLE, RESETS -> 20;
        });
    return switch (scenario.trouble()) {
      case UNAVAILABLE -> new Reply(503, "");
      case RESETS -> Reply.RESET;
      default -> new Reply(200, "page");
    };
  }

  /** Waits for the calls to end. */
  @Override
  public void close() {
    callers.close();
    client.close();
  }
}
