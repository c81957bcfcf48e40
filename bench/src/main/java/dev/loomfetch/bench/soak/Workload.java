package dev.loomfetch.bench.soak;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.Hooks;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.PluginException;
import dev.loomfetch.RejectedException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.bench.soak.Findings.Kind;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.TokenAuth;
import dev.loomfetch.spi.FetchHandler;
import java.io.ByteArrayInputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The client with every plugin on, the mix of calls, and the check of each outcome. */
final class Workload implements AutoCloseable {
  /** Cache and dedupe leave this header out of their keys. */
  static final String CALL_ID = "X-Request-Id";

  private static final byte ANSWERED = 1;
  private static final byte NOT_SENT = 2;

  final FetchClient client;
  private final Findings findings;
  private final long hungNanos;
  private final byte[] posts;
  private final AtomicInteger next = new AtomicInteger();
  private final Map<String, LongAdder> outcomes = new ConcurrentHashMap<>();
  private final LongAdder unfinished = new LongAdder();
  private final AtomicLong longestNanos = new AtomicLong();
  private final Dedupe dedupe = Dedupe.create();
  private final Bulkhead bulkhead;
  private final int threads;

  /** A call has hung if it takes {@code grace} longer than its limits allow. */
  Workload(
      FetchHandler transport,
      String url,
      int calls,
      int threads,
      Duration attemptTimeout,
      Duration grace,
      Findings findings) {
    this.findings = findings;
    this.threads = threads;
    this.posts = new byte[calls];
    Duration timeout = attemptTimeout.multipliedBy(2);
    // A stream has one timeout for its head, and then a read timeout.
    hungNanos = timeout.plus(attemptTimeout).plus(grace).toNanos();
    bulkhead = Bulkhead.of(Math.max(1, threads * 4 / 5), threads * 2);
    // The first token is stale, so that even the short run that warms the JVM refreshes one.
    AtomicInteger token = new AtomicInteger(-1);
    client =
        FetchClient.builder()
            .baseUrl(url)
            .fetchHandler(transport)
            .timeout(timeout)
            .attemptTimeout(attemptTimeout)
            .readTimeout(attemptTimeout)
            .plugin(
                TokenAuth.bearer(
                    () -> "service-" + token.get(),
                    () ->
                        "service-"
                            + token.updateAndGet(old -> next.get() / SpoilingServer.TOKEN_LIFE)))
            .plugin(
                Cache.builder()
                    .ttl(Duration.ofMillis(50))
                    .staleWhileRevalidate(Duration.ofMillis(200))
                    .build())
            .plugin(dedupe)
            .plugin(Retry.builder().backoff(Duration.ofMillis(10)).build())
            .plugin(Hedge.after(attemptTimeout.dividedBy(2)))
            // With many circuits, some are always opening and probing, and few calls are refused.
            .plugin(
                CircuitBreaker.builder()
                    .key(request -> "shard" + (request.url().path().hashCode() & 1023))
                    .failureThreshold(3)
                    .openFor(Duration.ofMillis(20))
                    .build())
            .plugin(RateLimit.of(100_000, Duration.ofSeconds(1)))
            .plugin(bulkhead)
            .hooks(new Counting())
            .build();
  }

  /**
   * Makes the next calls, until {@code total} have been made. A thread that hangs is left behind.
   */
  void run(int total) {
    AtomicLongArray busySince = new AtomicLongArray(threads);
    CountDownLatch working = new CountDownLatch(threads);
    Thread[] workers = new Thread[threads];
    for (int i = 0; i < threads; i++) {
      int worker = i;
      workers[i] =
          Thread.startVirtualThread(
              () -> {
                for (int call; (call = next.getAndIncrement()) < total; ) {
                  long start = System.nanoTime();
                  busySince.set(worker, start);
                  make(call);
                  busySince.set(worker, 0);
                  long took = System.nanoTime() - start;
                  longestNanos.accumulateAndGet(took, Math::max);
                  if (took > hungNanos) {
                    findings.add(Kind.HUNG, "call " + call + " took " + took / 1_000_000 + " ms");
                  }
                }
                working.countDown();
              });
    }
    long stuck = 0;
    for (int tick = 1; working.getCount() > stuck; tick++) {
      if (tick % 150 == 0) {
        System.out.printf("  %,d calls begun%n", Math.min(next.get(), total));
      }
      Await.pause(Duration.ofMillis(100));
      long now = System.nanoTime();
      int[] late = IntStream.range(0, threads).filter(i -> isLate(busySince.get(i), now)).toArray();
      if (stuck == 0 && late.length > 0) {
        findings.describe(Kind.HUNG, whereabouts(workers[late[0]]));
      }
      stuck = late.length;
    }
    next.set(total);
    for (int i = 0; i < stuck; i++) {
      findings.add(Kind.HUNG, client.pendingRequests().stream().limit(3).toList().toString());
    }
  }

  private boolean isLate(long since, long now) {
    return since != 0 && now - since > hungNanos;
  }

  /** A thread that is RUNNABLE inside a park has been woken, and waits only for a carrier. */
  private static String whereabouts(Thread thread) {
    return thread.getState() + " at " + Stream.of(thread.getStackTrace()).limit(16).toList();
  }

  /** One call in a hundred is aborted by its signal, and one by an interrupt, at any moment. */
  private void make(int number) {
    int draw = ThreadLocalRandom.current().nextInt(100);
    if (draw >= 2) {
      call(number, null);
      return;
    }
    AbortSignal signal = new AbortSignal();
    Thread caller = Thread.startVirtualThread(() -> call(number, signal));
    try {
      // From a microsecond to a second, each order of size as likely as the next.
      caller.join(
          Duration.ofNanos((long) Math.pow(10, ThreadLocalRandom.current().nextDouble(3, 9))));
      if (draw == 0) {
        signal.abort();
      } else {
        caller.interrupt();
      }
      caller.join();
    } catch (InterruptedException e) {
      findings.add(Kind.UNTYPED, "a caller was interrupted by the client");
    }
  }

  private void call(int number, @Nullable AbortSignal signal) {
    ThreadLocalRandom random = ThreadLocalRandom.current();
    int kind = random.nextInt(20);
    String method = kind < 5 ? "POST" : kind < 7 ? "PUT" : "GET";
    boolean shared = kind >= 17;
    String path = shared ? "/shared/" + random.nextInt(64) : "/own/" + number;
    String user = random.nextBoolean() ? "service" : "user" + random.nextInt(3);
    String body = method.equals("GET") ? "" : "body" + number;

    Call call = client.request(method, path).header(CALL_ID, Integer.toString(number));
    if (!user.equals("service")) {
      call.bearerAuth(user);
    }
    if (signal != null) {
      call.signal(signal);
    }
    if (kind == 0) {
      call.body(RequestBody.ofStream(new ByteArrayInputStream(body.getBytes(UTF_8)), ""));
    } else if (!body.isEmpty()) {
      call.textBody(body);
    }
    try (Response reply = kind == 7 ? call.stream() : call.send()) {
      String text = reply.text();
      // A stream that was set aside for a retry may come back cut, but never as a success.
      boolean checked = reply.isSuccess() || (reply.status() == 503 && kind != 7);
      if (checked && !text.equals(SpoilingServer.answer(method, path, user, body))) {
        findings.add(Kind.CROSSED, "%s %s as %s got %s".formatted(method, path, user, text));
      }
      posts[number] = checked && method.equals("POST") ? ANSWERED : 0;
      count("status " + reply.status());
    } catch (FetchException e) {
      if (e instanceof PluginException || (e instanceof AbortedException && signal == null)) {
        findings.add(Kind.UNTYPED, trace(e));
      }
      posts[number] = method.equals("POST") && saysNotSent(e) ? NOT_SENT : 0;
      count(e.code());
    } catch (RuntimeException | Error e) {
      findings.add(Kind.UNTYPED, trace(e));
    }
  }

  private static boolean saysNotSent(FetchException failure) {
    return failure instanceof RejectedException
        || (failure instanceof NetworkException network && !network.mayHaveBeenSent())
        || (failure instanceof FetchTimeoutException timeout && !timeout.mayHaveBeenSent());
  }

  private static String trace(Throwable failure) {
    StringWriter text = new StringWriter();
    failure.printStackTrace(new PrintWriter(text));
    return text.toString();
  }

  private void count(String outcome) {
    outcomes.computeIfAbsent(outcome, unused -> new LongAdder()).increment();
  }

  /** Holds what the callers were told against how often the server got each POST. */
  void checkLedger(byte[] ledger) {
    for (int number = 0; number < posts.length; number++) {
      if (ledger[number] > 1) {
        findings.add(Kind.WRONGLY_REPEATED, "POST " + number + " arrived " + ledger[number] + "×");
      } else if (posts[number] == (ledger[number] == 0 ? ANSWERED : NOT_SENT)) {
        findings.add(Kind.MISREPORTED, "POST " + number + " arrived " + ledger[number] + "×");
      }
    }
  }

  void checkAtRest(Duration patience) {
    Supplier<List<Integer>> gauges =
        () ->
            List.of(
                client.pendingRequests().size(),
                unfinished.intValue(),
                bulkhead.active(),
                bulkhead.queued(),
                dedupe.active());
    if (!Await.within(patience, () -> gauges.get().stream().allMatch(level -> level == 0))) {
      findings.add(Kind.LEFT_PENDING, "calls, hooks, slots, waiters, shared: " + gauges.get());
    }
  }

  int recordBytes() {
    return posts.length;
  }

  double shareAnswered() {
    return outcomes.getOrDefault("status 200", new LongAdder()).doubleValue() / posts.length;
  }

  @Override
  public String toString() {
    return new TreeMap<>(outcomes) + "; the longest took " + longestNanos.get() / 1_000_000 + " ms";
  }

  @Override
  public void close() {
    client.close();
  }

  private final class Counting implements Hooks {
    @Override
    public void before(PendingRequest call) {
      unfinished.increment();
    }

    @Override
    public void onComplete(
        PendingRequest call, @Nullable Response response, @Nullable Throwable failure) {
      unfinished.decrement();
    }
  }
}
