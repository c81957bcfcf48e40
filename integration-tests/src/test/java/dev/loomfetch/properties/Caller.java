package dev.loomfetch.properties;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.FetchException;
import dev.loomfetch.Hooks;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.Call;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.properties.Scenario.Abort;
import dev.loomfetch.properties.Scenario.Plan;
import dev.loomfetch.properties.Scenario.Reader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** Makes one planned call, and writes down all that happened to it. */
final class Caller implements Hooks {
  final Run run;
  final Plan plan;
  final String id;
  final List<Send> sends = new CopyOnWriteArrayList<>();
  final List<String> events = new CopyOnWriteArrayList<>();
  final AtomicInteger steps = new AtomicInteger();

  /** The newest version that this call wrote in an exchange that is over. */
  final AtomicLong written = new AtomicLong();

  /** What {@code written} was when the plugins returned: from then on no read may be older. */
  volatile long owed;

  /** The newest version of a write that had ended before this call began. */
  volatile long floor;

  volatile boolean abortBegun;
  volatile boolean stopped;
  volatile boolean stillInterrupted;
  volatile long elapsedNanos;
  volatile Response response;
  volatile String text;
  volatile Throwable failure;

  private final AbortSignal signal = new AbortSignal();
  private final CountDownLatch completed = new CountDownLatch(1);

  Caller(Run run, Plan plan, String id) {
    this.run = run;
    this.plan = plan;
    this.id = id;
  }

  String payload() {
    return plan.isWrite() ? "payload-" + id : "";
  }

  /** Returns whether the call ended. Its thread is its own, so an interrupt reaches no other. */
  boolean runOnOwnThread() throws InterruptedException {
    Thread.Builder kind = plan.platformThread() ? Thread.ofPlatform().daemon() : Thread.ofVirtual();
    return kind.start(this::call).join(Run.PATIENCE)
        && completed.await(Run.PATIENCE.toSeconds(), TimeUnit.SECONDS);
  }

  private void call() {
    floor = run.floorOf(plan.path()).get();
    long start = System.nanoTime();
    try {
      read(describe());
    } catch (Throwable e) {
      failure = e;
      response = e instanceof HttpStatusException refused ? refused.response() : response;
    }
    elapsedNanos = System.nanoTime() - start;
    stillInterrupted = Thread.currentThread().isInterrupted();
    run.floorOf(plan.path()).accumulateAndGet(owed, Math::max);
  }

  private Call describe() {
    Call call =
        run.client
            .request(plan.method(), plan.path())
            .query("q", plan.query())
            .header(Run.CALL_ID, id)
            .header("Accept-Language", plan.language())
            .timeout(Duration.ofMillis(plan.timeout()))
            .signal(signal)
            .hooks(this);
    if (!plan.user().isEmpty()) {
      call.bearerAuth(plan.user());
    }
    if (plan.timeout() == 0) {
      // A background refresh takes this call's timeout and not its abort, so it could never end.
      call.attribute(Cache.MODE, Cache.Mode.REFRESH);
    }
    return switch (plan.body()) {
      case NONE -> call;
      case BYTES -> call.body(RequestBody.of(payload(), "text/plain"));
      case SOURCE -> call.body(RequestBody.ofSource(this::openPayload, "text/plain"));
      case ONE_SHOT -> call.body(RequestBody.ofStream(openPayload(), "text/plain"));
    };
  }

  private InputStream openPayload() {
    run.openSources.incrementAndGet();
    AtomicBoolean closed = new AtomicBoolean();
    return new ByteArrayInputStream(payload().getBytes(UTF_8)) {
      @Override
      public void close() {
        if (closed.compareAndSet(false, true)) {
          run.openSources.decrementAndGet();
        }
      }
    };
  }

  private void read(Call call) throws IOException {
    if (plan.isBuffered()) {
      byte[] bytes = plan.reader() == Reader.SEND ? call.send().bytes() : call.bytes();
      text = new String(bytes, UTF_8);
      // Whoever shares this array with another caller, or with the cache, now has a wrong reply.
      Arrays.fill(bytes, (byte) '#');
    } else if (plan.reader() == Reader.STREAM_HELD) {
      call.stream();
    } else {
      try (Response streamed = call.stream()) {
        InputStream body = streamed.bodyStream();
        if (plan.reader() == Reader.STREAM) {
          text = new String(body.readAllBytes(), UTF_8);
        } else {
          body.skipNBytes(streamed.isBuffered() ? 0 : 1);
        }
      }
    }
  }

  @Override
  public void before(PendingRequest call) {
    events.add("before");
    Thread caller = Thread.currentThread();
    if (plan.abort() != Abort.NONE) {
      Thread.startVirtualThread(() -> abortLater(call, caller));
    }
  }

  private void abortLater(PendingRequest call, Thread caller) {
    LockSupport.parkNanos(plan.abortAfterMicros() * 1000L);
    abortBegun = true;
    switch (plan.abort()) {
      case SIGNAL -> signal.abort();
      case HANDLE -> call.abort();
      case INTERRUPT -> caller.interrupt();
      case ALL, NONE -> run.abortAll();
    }
    // An interrupt reaches the call's branches only once the caller has woken.
    if (plan.abort() != Abort.INTERRUPT) {
      stopped = true;
    }
  }

  @Override
  public void after(PendingRequest call, Response reply) {
    response = reply;
  }

  @Override
  public void onSuccess(PendingRequest call, Response reply, Object data) {
    events.add("onSuccess");
  }

  @Override
  public void onError(PendingRequest call, FetchException error) {
    events.add("onError");
  }

  @Override
  public void onComplete(PendingRequest call, Response reply, Throwable error) {
    stopped = true;
    events.add("onComplete");
    completed.countDown();
  }

  @Override
  public String toString() {
    return "call %s, %s, sends %s, hooks %s, reply %s, failure %s"
        .formatted(id, plan, sends, events, response, failure);
  }
}
