package dev.loomfetch.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.Attribute;
import dev.loomfetch.ContentException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.GuardException;
import dev.loomfetch.Hooks;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.RejectedException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.wire.ReadStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The way of a call over handlers that are lambdas, some of them badly behaved. */
class LifecycleTest {
  private static final FetchHandler OK = (request, signal) -> Response.of(200, "7".getBytes(UTF_8));

  private final List<String> events = new CopyOnWriteArrayList<>();
  private final Hooks recorder =
      new Hooks() {
        @Override
        public void before(PendingRequest call) {
          events.add("before");
        }

        @Override
        public void after(PendingRequest call, Response response) {
          events.add("after " + response.status());
        }

        @Override
        public void onSuccess(PendingRequest call, Response response, Object data) {
          events.add("success " + data);
        }

        @Override
        public void onRetry(
            PendingRequest call, int attempt, FetchException cause, Duration delay) {
          events.add("retry " + attempt + " " + cause.code() + " " + delay.toMillis());
        }

        @Override
        public void onTimeout(PendingRequest call, FetchTimeoutException failure) {
          events.add("timeout");
        }

        @Override
        public void onAbort(PendingRequest call, AbortedException failure) {
          events.add("abort");
        }

        @Override
        public void onError(PendingRequest call, FetchException failure) {
          events.add("error " + failure.code());
        }

        @Override
        public void onComplete(PendingRequest call, Response response, Throwable failure) {
          events.add("complete");
        }
      };
  private final FetchClient api =
      FetchClient.builder()
          .baseUrl("http://origin.test/v1")
          .fetchHandler(OK)
          .hooks(recorder)
          .build();

  @AfterEach
  void registryIsEmpty() {
    assertThat(api.pendingRequests()).isEmpty();
    api.close();
  }

  private static Plugin plugin(
      String name, int order, BiFunction<Request, Plugin.Chain, Response> action) {
    return new Plugin() {
      @Override
      public String name() {
        return name;
      }

      @Override
      public int order() {
        return order;
      }

      @Override
      public Response intercept(Request request, Chain chain) {
        return action.apply(request, chain);
      }
    };
  }

  private Plugin marker(String name, String mark, int order) {
    return plugin(
        name,
        order,
        (request, chain) -> {
          events.add(mark + chain.attempt());
          return chain.proceed(request);
        });
  }

  private static FetchHandler inTurn(int... statuses) {
    AtomicInteger count = new AtomicInteger();
    return (request, signal) ->
        Response.of(
            statuses[Math.min(count.getAndIncrement(), statuses.length - 1)], "7".getBytes(UTF_8));
  }

  private static Retry quickRetry() {
    return Retry.builder().maxRetries(2).delay(Duration.ofMillis(1)).build();
  }

  private static Response streamed(AtomicBoolean closed) {
    return Response.builder(200)
        .body(
            new ByteArrayInputStream(new byte[3]) {
              @Override
              public void close() {
                closed.set(true);
              }
            })
        .build();
  }

  @Test
  void hooksTellTheStoryOfARetriedCall() {
    assertThat(api.get("/").fetchHandler(inTurn(503, 200)).plugin(quickRetry()).json(int.class))
        .isEqualTo(7);
    assertThat(events)
        .containsExactly("before", "retry 1 http_status 1", "after 200", "success 7", "complete");
  }

  @Test
  void aRefusedCallGetsItsHooksToo() {
    assertThat(api.get("../x").result(Object.class)).isInstanceOf(Result.Err.class);
    assertThat(events).containsExactly("before", "error guard.absolute_url", "complete");
  }

  @Test
  void aStreamCompletesOnceWhenItsBodyIsFinished() throws IOException {
    Response response =
        api.get("/").fetchHandler((request, signal) -> streamed(new AtomicBoolean())).stream();
    assertThat(events).containsExactly("before", "after 200");
    assertThat(response.bodyStream().readAllBytes()).hasSize(3);
    response.close();
    assertThat(events).containsExactly("before", "after 200", "success null", "complete");
  }

  @Test
  void aHookThatThrowsChangesNothingAndCallHooksComeAfterTheClients() {
    Hooks throwing =
        new Hooks() {
          @Override
          public void before(PendingRequest call) {
            events.add("mine " + call.template().orElseThrow());
            throw new AssertionError("a broken hook, as this test intends");
          }
        };
    assertThat(api.get("/users/:id").pathParam("id", 1).hooks(throwing).text()).isEqualTo("7");
    assertThat(events)
        .containsExactly("before", "mine /v1/users/{id}", "after 200", "success 7", "complete");
    events.clear();
    api.get("/").withoutHooks().send();
    assertThat(events).isEmpty();
  }

  @Test
  void aLateReplyFromADeafHandlerIsClosedAndTheCallTimesOut() {
    AtomicBoolean closed = new AtomicBoolean();
    FetchHandler late =
        (request, signal) -> {
          CompletableFuture<Void> fired = new CompletableFuture<>();
          signal.onAbort(() -> fired.complete(null));
          fired.join();
          return streamed(closed);
        };
    assertThat(timeOutInside(late, api.get("/"))).isInstanceOf(FetchTimeoutException.class);
    assertThat(closed).isTrue();
    assertThat(events).containsExactly("before", "timeout", "error timeout.call", "complete");
  }

  @Test
  void abortWinsOverATimeoutThatCameFirst() {
    AbortSignal mine = new AbortSignal();
    FetchHandler late =
        (request, signal) -> {
          CompletableFuture<Void> fired = new CompletableFuture<>();
          signal.onAbort(() -> fired.complete(null));
          fired.join();
          mine.abort();
          return Response.of(503, new byte[0]);
        };
    assertThat(timeOutInside(late, api.get("/").signal(mine))).isInstanceOf(AbortedException.class);
    assertThat(events).containsExactly("before", "abort", "error aborted", "complete");
  }

  /** On a busy machine a call's time can be up before it reaches the handler, so it goes again. */
  private Throwable timeOutInside(FetchHandler handler, Call call) {
    AtomicBoolean reached = new AtomicBoolean();
    call.timeout("250ms")
        .fetchHandler(
            (request, signal) -> {
              reached.set(true);
              return handler.fetch(request, signal);
            });
    Throwable failure;
    do {
      events.clear();
      failure = catchThrowable(call::send);
    } while (!reached.get());
    return failure;
  }

  @Test
  void pluginsRunByOrderThenRegistrationAndANameReplaces() {
    api.get("/")
        .withoutHooks()
        .fetchHandler(inTurn(503, 200))
        .plugin(marker("inner", "inner", Plugin.PER_ATTEMPT))
        .plugin(quickRetry())
        .plugin(marker("a", "old", Plugin.PER_CALL))
        .plugin(marker("b", "b", Plugin.PER_CALL))
        .plugin(marker("off", "off", Plugin.PER_CALL))
        .plugin(marker("a", "a", Plugin.PER_CALL))
        .withoutPlugin("off")
        .send();
    assertThat(events).containsExactly("a0", "b0", "inner1", "inner2");
  }

  @Test
  void attributesBelongToOneCall() {
    Attribute<Integer> count = Attribute.named("count");
    Plugin counting =
        plugin(
            "count",
            Plugin.PER_ATTEMPT,
            (request, chain) -> {
              chain.call().setAttribute(count, chain.call().attribute(count).orElseThrow() + 1);
              events.add("count " + chain.call().attribute(count).orElseThrow());
              return chain.proceed(request);
            });
    Call call =
        api.get("/")
            .withoutHooks()
            .attribute(count, 10)
            .plugin(counting)
            .plugin(quickRetry())
            .fetchHandler(inTurn(503, 200));
    call.send();
    call.send();
    assertThat(events).containsExactly("count 11", "count 12", "count 11");
  }

  @Test
  void aPluginThatThrowsFailsTheCallUnretriedEvenWithAnotherCallsFailure() {
    FetchHandler refusing =
        (request, signal) -> {
          throw new ConnectException();
        };
    Plugin nested =
        plugin(
            "signer",
            Plugin.PER_ATTEMPT,
            (request, chain) -> api.get("/key").withoutHooks().fetchHandler(refusing).send());
    PluginException failure =
        catchThrowableOfType(
            PluginException.class, () -> api.post("/").plugin(quickRetry()).plugin(nested).send());
    assertThat(failure.pluginName()).isEqualTo("signer");
    assertThat(failure).hasCauseInstanceOf(NetworkException.class);
    assertThat(events).containsExactly("before", "error plugin", "complete");
  }

  @Test
  void anErrorPassesThroughAndLeavesNothingOpen() {
    AtomicBoolean closed = new AtomicBoolean();
    Call call =
        api.get("/")
            .fetchHandler((request, signal) -> streamed(closed))
            .interceptResponse(
                response -> {
                  throw new LinkageError("mine");
                });
    assertThatThrownBy(call::stream).isExactlyInstanceOf(LinkageError.class);
    assertThat(closed).isTrue();
    assertThat(events).containsExactly("before", "complete");
  }

  @Test
  void aFailureNamesItsCallAndHasTheCallersStack() {
    HttpStatusException failure =
        catchThrowableOfType(
            HttpStatusException.class,
            () ->
                api.get("/a?sort=answered")
                    .fetchHandler(inTurn(503, 502, 500))
                    .plugin(quickRetry())
                    .plugin(Dedupe.create())
                    .text());
    assertThat(failure)
        .hasMessage(
            "GET http://origin.test/v1/a?sort=*** answered 500 Internal Server Error, on attempt 3");
    assertThat(failure.toMap())
        .containsEntry("status", 500)
        .containsEntry("attempts", 3)
        .containsEntry("retriesExhausted", true);
    assertThat(failure.getSuppressed())
        .extracting(earlier -> ((HttpStatusException) earlier).status())
        .containsExactly(503, 502);
    assertThat(failure.getStackTrace())
        .anyMatch(
            frame -> frame.getMethodName().equals("aFailureNamesItsCallAndHasTheCallersStack"));
  }

  @Test
  void theEightFamiliesMakeASwitchExhaustive() {
    FetchException failure = ((Result.Err<int[]>) api.get("/").result(int[].class)).error();
    String family =
        switch (failure) {
          case HttpStatusException e -> "status";
          case NetworkException e -> "network";
          case FetchTimeoutException e -> "timeout";
          case AbortedException e -> "aborted";
          case RejectedException e -> "rejected";
          case GuardException e -> "guard";
          case ContentException e -> "content";
          case PluginException e -> "plugin";
        };
    assertThat(family).isEqualTo("content");
  }

  @Test
  void aCallsSettingsLeaveNoTrace() {
    Map<String, String> before = api.settings();
    api.get("/")
        .timeout("1h")
        .header("X-A", "1")
        .retries(9)
        .query("a", 1)
        .maxBodyBytes(5)
        .fetchHandler(inTurn(404))
        .send();
    assertThat(api.settings()).isEqualTo(before);
    assertThat(api.get("/").settings()).isEqualTo(before);
    assertThat(api.get("/").send().status()).isEqualTo(200);
  }

  @Test
  void aSignalKeepsNothingOfAMillionFinishedCalls() throws ReflectiveOperationException {
    AbortSignal signal = new AbortSignal();
    Call call = api.get("/").withoutHooks().signal(signal).attemptTimeout("1h");
    java.lang.reflect.Field listeners = AbortSignal.class.getDeclaredField("newest");
    listeners.setAccessible(true);
    for (int i = 0; i < 1_000_000; i++) {
      call.send();
    }
    assertThat(listeners.get(signal)).isNull();
    try (Response open =
        call.fetchHandler((request, unused) -> streamed(new AtomicBoolean())).stream()) {
      assertThat(listeners.get(signal)).as("while %s is open", open).isNotNull();
    }
    assertThat(listeners.get(signal)).isNull();
  }

  @Test
  void settingAStalledStreamAsideReturnsOnlyOnceItsPermitsAreFree() {
    AtomicBoolean freed = new AtomicBoolean();
    CompletableFuture<Integer> closed = new CompletableFuture<>();
    InputStream stalled =
        new ReadStream() {
          @Override
          protected int readSome(byte[] buffer, int offset, int length) {
            return closed.join();
          }

          @Override
          public void close() {
            closed.complete(-1);
          }
        };
    Plugin discarding =
        plugin(
            "discarding",
            Plugin.PER_CALL,
            (request, chain) -> {
              Response response = chain.proceed(request);
              response.onClose(
                  () -> {
                    // A slow release, on the thread that gave up on the body.
                    new CompletableFuture<Boolean>()
                        .completeOnTimeout(true, 200, TimeUnit.MILLISECONDS)
                        .join();
                    freed.set(true);
                  });
              Response kept = chain.setAside(response);
              assertThat(freed).isTrue();
              return kept;
            });
    Call call =
        api.get("/")
            .plugin(discarding)
            .fetchHandler((request, signal) -> Response.builder(503).body(stalled).build());
    assertThat(call.stream().status()).isEqualTo(503);
  }

  @Test
  void contextFollowsIntoBranches() {
    ThreadLocal<String> user = new ThreadLocal<>();
    user.set("ann");
    String seen =
        api.get("/")
            .plugin(Dedupe.create())
            .propagateContext(
                task -> {
                  String captured = user.get();
                  return () -> {
                    user.set(captured);
                    task.run();
                  };
                })
            .fetchHandler(
                (request, signal) ->
                    Response.of(
                        200, (user.get() + Thread.currentThread().isVirtual()).getBytes(UTF_8)))
            .text();
    assertThat(seen).isEqualTo("anntrue");
    assertThatThrownBy(
            () -> api.get("/").plugin(Dedupe.create()).propagateContext(task -> () -> {}).send())
        .hasMessageContaining("did not run the task");
  }

  @Test
  void closeClosesWhatTheBuilderWasGivenOnceAndStopsTheWatchdog() {
    class Part implements Plugin, FetchHandler {
      int closes;

      @Override
      public String name() {
        return "part";
      }

      @Override
      public Response intercept(Request request, Chain chain) {
        return chain.proceed(request);
      }

      @Override
      public Response fetch(Request request, AbortSignal signal) {
        return Response.of(200, new byte[0]);
      }

      @Override
      public void close() {
        closes++;
      }
    }
    List<Part> parts = Stream.generate(Part::new).limit(4).toList();
    FetchClient client =
        FetchClient.builder()
            .fetchHandler(parts.get(0))
            .plugin(parts.get(0))
            .endpoint("e", "http://origin.test", e -> e.plugin(parts.get(1)))
            .build();
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    client.endpoint("GET", "e").plugin(parts.get(2)).send();
    List<Thread> started =
        Thread.getAllStackTraces().keySet().stream()
            .filter(t -> t.getName().startsWith("loomfetch") && !before.contains(t))
            .toList();
    assertThat(started).singleElement().matches(Thread::isDaemon);

    client.derive().plugin(parts.get(0)).plugin(parts.get(3)).build().close();
    assertThat(parts).extracting(part -> part.closes).containsExactly(0, 0, 0, 1);
    client.close();
    client.close();
    assertThat(parts).extracting(part -> part.closes).containsExactly(1, 1, 0, 1);
    assertThat(started).noneMatch(Thread::isAlive);
  }
}
