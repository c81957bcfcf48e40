package dev.loomfetch.conformance;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.conformance.server.ScriptedServer.Script;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.opentest4j.TestAbortedException;

/** What one check works with: its servers, its handler, and the words for what it expects. */
final class Trial {
  static final String USER_AGENT = "loomfetch-conformance";

  /** More connections than calls made in turn can need, when a release races the next call. */
  static final int SMALL_POOL = 8;

  private static final int BUFFER_LIMIT = 64 << 20;
  private static final int REQUESTS_SHOWN = 4;

  private final Function<TransportSettings, FetchHandler> factory;
  private final SharedWireMock wireMock;
  private final Duration patience;
  private final boolean buffered;
  private final Deque<AutoCloseable> owned = new ConcurrentLinkedDeque<>();
  private final Queue<String> firstSent = new ConcurrentLinkedQueue<>();
  private final AtomicInteger sentCount = new AtomicInteger();
  private final TransportSettings.Builder settings = plainSettings();
  private @Nullable FetchHandler handler;

  Trial(
      Function<TransportSettings, FetchHandler> factory,
      SharedWireMock wireMock,
      Duration patience,
      boolean buffered) {
    this.factory = factory;
    this.wireMock = wireMock;
    this.patience = patience;
    this.buffered = buffered;
  }

  /** Returns settings whose connect timeout is too long to stand in for a missing abort. */
  static TransportSettings.Builder plainSettings() {
    return TransportSettings.builder().noProxy().connectTimeout(Duration.ofMinutes(10));
  }

  /** Closes {@code resource} when the check has ended, the newest first. */
  <T extends AutoCloseable> T own(T resource) {
    atEnd(resource);
    return resource;
  }

  void atEnd(AutoCloseable action) {
    owned.push(action);
  }

  /** Returns a latch that opens at the end of the check if not before, so that nobody is left. */
  CountDownLatch latch() {
    CountDownLatch latch = new CountDownLatch(1);
    atEnd(latch::countDown);
    return latch;
  }

  ScriptedServer server(Script script) {
    return own(ScriptedServer.start(script));
  }

  ScriptedServer server(ScriptedServer.Builder builder, Script script) {
    return own(builder.start(script));
  }

  ScriptedServer okServer() {
    return server(x -> x.reply(200, "ok"));
  }

  /** Returns a server that writes {@code raw} and keeps the connection open. */
  ScriptedServer writing(String raw) {
    return server(x -> x.write(raw));
  }

  /** Returns a server that writes {@code raw} and closes the connection. */
  ScriptedServer writingThenClosing(String raw) {
    return server(
        x -> {
          x.write(raw);
          x.close();
        });
  }

  /** Returns a TLS server, and makes this check's handler trust it. */
  ScriptedServer trustedServer(Script script) {
    settings.trustStore(Certificates.AUTHORITY.trustStore());
    return server(ScriptedServer.builder().tls(Certificates.SERVER), script);
  }

  DeadPort stallingPort() {
    return own(
        DeadPort.stalling()
            .orElseThrow(() -> new TestAbortedException("This system cannot stall a connect")));
  }

  SharedWireMock wireMock() {
    return wireMock;
  }

  /** Returns the settings of the handler, which count until its first use. */
  TransportSettings.Builder settings() {
    return settings;
  }

  FetchHandler handler() {
    if (handler == null) {
      handler = newHandler(settings.build());
    }
    return handler;
  }

  /** Returns a further handler, which notes what it is given to send. */
  FetchHandler newHandler(TransportSettings with) {
    FetchHandler real = own(requireNonNull(factory.apply(with), "create returned null"));
    return new FetchHandler() {
      @Override
      public Response fetch(Request request, AbortSignal signal) throws IOException {
        if (sentCount.incrementAndGet() <= REQUESTS_SHOWN) {
          String body = request.body().map(present -> " with " + present).orElse("");
          firstSent.add(Violation.show(request.method() + " " + request.url().href()) + body);
        }
        return real.fetch(request, signal);
      }

      @Override
      public Optional<Connections> connections() {
        return real.connections();
      }

      @Override
      public void close() {
        owned.remove(real);
        real.close();
      }
    };
  }

  void closeHandler() {
    startClosing(handler()).result();
  }

  /** Returns the engine on top of the handler, with no time limit and then {@code changes}. */
  FetchClient client(Consumer<FetchClient.Builder> changes) {
    FetchClient.Builder builder = FetchClient.builder().fetchHandler(handler());
    builder.timeout(Duration.ZERO);
    changes.accept(builder);
    return own(builder.build());
  }

  FetchClient client() {
    return client(builder -> {});
  }

  /** Returns a request as the engine would hand it over, in this check's mode. */
  Request request(String method, String url) {
    return Request.of(method, Url.parse(url))
        .withHeader("User-Agent", USER_AGENT)
        .withBufferLimit(buffered ? BUFFER_LIMIT : -1);
  }

  Request request(String method, String url, RequestBody body) {
    Request request = request(method, url).withBody(body);
    String type = body.mediaType();
    return type.isEmpty() ? request : request.withHeader("Content-Type", type);
  }

  Request get(String url) {
    return request("GET", url);
  }

  Request post(String url) {
    return request("POST", url, RequestBody.of("payload", "text/plain"));
  }

  /** Makes an exchange on this thread, and returns its reply with the body in memory. */
  static Response exchange(FetchHandler handler, Request request, AbortSignal signal)
      throws IOException {
    try (Response response = handler.fetch(request, signal)) {
      return response.toBuilder().body(response.bodyStream().readAllBytes()).build();
    }
  }

  /** Starts an exchange that reads the whole reply. */
  Flight<Response> start(Request request) {
    return start(request, Flight.Caller.VIRTUAL);
  }

  Flight<Response> start(Request request, Flight.Caller caller) {
    FetchHandler target = handler();
    return fly("the call ends", caller, signal -> exchange(target, request, signal));
  }

  Response fetch(Request request) {
    return start(request).result();
  }

  /** Returns a streamed reply of which nothing has been read. */
  Response open(Request request, AbortSignal signal) {
    FetchHandler target = handler();
    Request streamed = request.withBufferLimit(-1);
    return own(run("fetch returns at the headers", () -> target.fetch(streamed, signal)).result());
  }

  Response open(Request request) {
    return open(request, new AbortSignal());
  }

  /** Sends {@code request} to a server of its own, and returns it as it arrived. */
  ReceivedRequest deliver(Function<ScriptedServer, Request> request) {
    ScriptedServer server = okServer();
    expect("status", 200, fetch(request.apply(server)).status());
    expectRequests(server, 1);
    return server.awaitRequest(1);
  }

  <T> Flight<T> fly(String what, Flight.Caller caller, Flight.Work<T> work) {
    return new Flight<>(what, Patience.endingWhenQuiet(patience), caller, work);
  }

  /** Starts to close a handler or a server, which may wait for its threads to end. */
  Flight<Boolean> startClosing(AutoCloseable resource) {
    Flight.Work<Boolean> work =
        signal -> {
          resource.close();
          return true;
        };
    return new Flight<>("close returns", Patience.whole(patience), Flight.Caller.VIRTUAL, work);
  }

  <T> Flight<T> run(String what, Callable<T> work) {
    return fly(what, Flight.Caller.VIRTUAL, signal -> work.call());
  }

  /** Starts a call through the engine. */
  <T> Flight<T> call(Callable<T> call) {
    return run("the call ends", call);
  }

  /** Runs an engine call in this check's mode, and returns its reply with the body in memory. */
  Response send(Call call) {
    try (Response response = buffered ? call.send() : call.stream()) {
      return response.toBuilder().body(response.bytes()).build();
    }
  }

  void finishes(String what, Runnable work) {
    run(what, Executors.callable(work, true)).result();
  }

  void expect(String what, Object expected, @Nullable Object seen) {
    if (!Objects.deepEquals(expected, seen)) {
      throw new Violation(what + " = " + Violation.show(expected), seen);
    }
  }

  void require(boolean holds, String expected, @Nullable Object seen) {
    if (!holds) {
      throw new Violation(expected, seen);
    }
  }

  void expectReply(int status, String body, Response seen) {
    boolean same = seen.status() == status && seen.text().equals(body);
    require(same, Violation.show(Response.of(status, body.getBytes(UTF_8))), seen);
  }

  void expectRequests(ScriptedServer server, int count) {
    List<ReceivedRequest> seen = server.requests();
    require(seen.size() == count, "requests at the server = " + count, seen.size() + ": " + seen);
  }

  void eventually(String expected, BooleanSupplier holds, Supplier<Object> seen) {
    if (!Await.within(patience, holds)) {
      throw new Violation(expected + " within " + patience.toMillis() + " ms", seen.get());
    }
  }

  void awaitRequests(ScriptedServer server, int count) {
    eventually(
        "requests at the server = " + count,
        () -> server.requestCount() >= count,
        server::requestCount);
  }

  void awaitClosed(ScriptedServer server, int connection) {
    eventually(
        "the server sees the connection close",
        () -> server.isClosed(connection),
        () -> "it is still open");
  }

  void awaitOpenAtMost(ScriptedServer server, int count) {
    eventually(
        "at most " + count + " open connections",
        () -> server.openConnections() <= count,
        () -> server.openConnections() + " are open");
  }

  /** Lets time pass in short steps, so that one stop of the whole JVM cannot use it all up. */
  static void pause(int millis) {
    for (int passed = 0; passed < millis; passed += 10) {
      Await.pause(Duration.ofMillis(10));
    }
  }

  /** Returns the count once it has stopped growing. */
  static long plateau(AtomicLong count) {
    long before;
    do {
      before = count.get();
      pause(150);
    } while (count.get() != before);
    return before;
  }

  String sent() {
    int more = sentCount.get() - REQUESTS_SHOWN;
    return firstSent.isEmpty()
        ? "nothing"
        : String.join("; ", firstSent) + (more > 0 ? "; and " + more + " more" : "");
  }

  /** Closes each thing on a thread of its own, so that a stuck handler leaves no server running. */
  void close() {
    List<Flight<Boolean>> closing = new ArrayList<>();
    for (AutoCloseable next = owned.poll(); next != null; next = owned.poll()) {
      Flight<Boolean> flight = startClosing(next);
      closing.add(flight);
      Await.within(patience.dividedBy(10), flight::hasEnded);
    }
    closing.forEach(Flight::result);
  }
}
