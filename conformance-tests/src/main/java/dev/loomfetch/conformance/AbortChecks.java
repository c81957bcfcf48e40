package dev.loomfetch.conformance;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.conformance.Flight.Caller;
import dev.loomfetch.conformance.TransportConformance.Capability;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.spi.FetchHandler;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;

/** Section 8: a signal and an interrupt, on each kind of thread, in each phase of an exchange. */
final class AbortChecks {
  /** A request that will get stuck, the sign that it has, and what must hold after the abort. */
  private record Stuck(Request request, BooleanSupplier reached, Runnable afterwards) {}

  private AbortChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    for (Caller caller : Caller.values()) {
      phases(of.apply(Rule.SIGNAL), caller, false);
      phases(of.apply(Rule.INTERRUPT), caller, true);
    }
    beforeAndAfter(of.apply(Rule.SIGNAL), of.apply(Rule.INTERRUPT));
    local(of.apply(Rule.ABORT_IS_LOCAL));
  }

  private static void phases(Checks checks, Caller caller, boolean interrupt) {
    String on = ", on a " + caller.name().toLowerCase(Locale.ROOT) + " thread";
    Function<Function<Trial, Stuck>, Check.Body> in =
        phase -> t -> abort(t, phase.apply(t), caller, interrupt);
    checks.needing(Capability.RESOLVER).add("in the lookup" + on, in.apply(AbortChecks::lookup));
    checks.add("while connecting" + on, in.apply(AbortChecks::connect));
    checks
        .needing(Capability.TLS, Capability.PROXY)
        .add("while the proxy is silent" + on, in.apply(AbortChecks::tunnel));
    checks.needing(Capability.TLS).add("in the handshake" + on, in.apply(AbortChecks::handshake));
    checks.add("while the server takes no upload" + on, in.apply(AbortChecks::upload));
    checks.add("while the source is blocked" + on, in.apply(AbortChecks::source));
    checks.inBothModes("while waiting" + on, in.apply(t -> stalled(t, t.server(Exchange::stall))));
    checks.inBothModes("in the body" + on, in.apply(t -> stalled(t, t.server(AbortChecks::part))));
    checks
        .needing(Capability.TLS)
        .add(
            "in a body over TLS" + on,
            in.apply(t -> stalled(t, t.trustedServer(AbortChecks::part))));
  }

  private static void abort(Trial t, Stuck stuck, Caller caller, boolean interrupt) {
    Flight<Response> call = t.start(stuck.request(), caller);
    t.eventually(
        "the exchange reaches the phase",
        () -> stuck.reached().getAsBoolean() || call.hasEnded(),
        () -> "it did not");
    // The last step into a blocking call cannot be seen. An earlier abort must work too.
    Trial.pause(50);
    if (call.hasEnded()) {
      throw new Violation("the call is still waiting", call.result());
    }
    if (interrupt) {
      call.interrupt();
    } else {
      call.abort();
    }
    call.failure(Exception.class);
    t.expect("the caller's interrupt flag", interrupt, call.endedInterrupted());
    stuck.afterwards().run();
  }

  private static Stuck lookup(Trial t) {
    Semaphore answer = new Semaphore(0);
    t.atEnd(() -> answer.release(100));
    t.settings()
        .resolver(
            host -> {
              answer.acquireUninterruptibly();
              return List.of(InetAddress.getLoopbackAddress());
            });
    ScriptedServer server = t.okServer();
    return new Stuck(
        t.post(server.url("localhost", "/aborted")),
        answer::hasQueuedThreads,
        () -> {
          answer.release(100);
          Trial.pause(100);
          t.expectReply(200, "ok", t.fetch(t.get(server.url("localhost", "/next"))));
          t.expectRequests(server, 1);
        });
  }

  private static Stuck connect(Trial t) {
    return new Stuck(t.post(t.stallingPort().url("/")), () -> true, () -> {});
  }

  private static Stuck tunnel(Trial t) {
    ScriptedServer proxy = t.server(Exchange::stall);
    t.settings().proxy(proxy.url());
    return new Stuck(
        t.post(t.trustedServer(x -> x.reply(200)).url("/")),
        () -> proxy.requestCount() > 0,
        () -> {
          // A library may go on with a tunnel for its pool's sake, but not past its own close.
          t.closeHandler();
          t.awaitOpenAtMost(proxy, 0);
        });
  }

  private static Stuck handshake(Trial t) {
    ScriptedServer server = t.own(ScriptedServer.silent());
    return new Stuck(
        t.post(server.url("/").replace("http:", "https:")),
        () -> server.acceptedConnections() > 0,
        () -> t.awaitClosed(server, 1));
  }

  private static Stuck upload(Trial t) {
    CountDownLatch aborted = t.latch();
    ScriptedServer server =
        t.server(
            ScriptedServer.builder().streamBodies(),
            x -> {
              aborted.await();
              x.stall();
            });
    Payload source = new Payload(Payload.BEYOND_BUFFERS);
    return new Stuck(
        t.request("POST", server.url("/"), source.body(-1)),
        () -> server.requestCount() > 0 && Trial.plateau(source.bytesRead) > 0,
        () -> {
          aborted.countDown();
          t.awaitClosed(server, 1);
        });
  }

  private static Stuck source(Trial t) {
    AtomicBoolean blocked = new AtomicBoolean();
    Payload source =
        new Payload(
            1 << 20,
            closed -> {
              blocked.set(true);
              closed.await();
              throw new IOException("The source is closed");
            });
    t.atEnd(source.closed::countDown);
    ScriptedServer server = t.okServer();
    return new Stuck(
        t.request("POST", server.url("/"), source.body(-1)),
        blocked::get,
        () -> {
          t.awaitClosed(server, 1);
          server.requests().forEach(seen -> t.require(!seen.isComplete(), "a cut request", seen));
        });
  }

  /** Sends the start of a body and then nothing. */
  static void part(Exchange x) throws IOException {
    x.write("HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\nabc");
    x.stall();
  }

  private static Stuck stalled(Trial t, ScriptedServer server) {
    return new Stuck(
        t.get(server.url("/")),
        () -> server.requestCount() > 0,
        () -> {
          t.awaitClosed(server, server.awaitRequest(1).connection());
          t.expectRequests(server, 1);
        });
  }

  private static void beforeAndAfter(Checks signals, Checks interrupts) {
    signals.inBothModes("before the call, nothing is sent", t -> early(t, AbortSignal::abort));
    interrupts.inBothModes(
        "before the call, nothing is sent",
        t -> {
          Flight<Response> call = early(t, signal -> Thread.currentThread().interrupt());
          t.expect("the caller's interrupt flag", true, call.endedInterrupted());
        });
    signals.add(
        "while nobody reads the stream",
        t -> {
          ScriptedServer server = t.server(AbortChecks::part);
          AbortSignal signal = new AbortSignal();
          InputStream body = t.open(t.get(server.url("/")), signal).bodyStream();
          t.finishes("the signal's listeners return", signal::abort);
          t.awaitClosed(server, 1);
          t.run("the read ends", body::readAllBytes).failure(Exception.class);
        });
    signals.add(
        "in a body that ends with the connection, it is no clean end",
        t -> {
          ScriptedServer server = t.writing("HTTP/1.1 200 OK\r\nConnection: close\r\n\r\nabc");
          abort(t, stalled(t, server), Caller.VIRTUAL, false);
        });
  }

  private static Flight<Response> early(Trial t, Consumer<AbortSignal> abort) {
    ScriptedServer server = t.okServer();
    FetchHandler handler = t.handler();
    t.fetch(t.get(server.url("/warm")));
    Flight<Response> call =
        t.fly(
            "the call ends",
            Caller.VIRTUAL,
            signal -> {
              abort.accept(signal);
              return Trial.exchange(handler, t.post(server.url("/aborted")), signal);
            });
    call.failure(Exception.class);
    t.expectReply(200, "ok", t.fetch(t.get(server.url("/next"))));
    t.expectRequests(server, 2);
    return call;
  }

  private static void local(Checks checks) {
    checks.inBothModes(
        "another call to the same server goes on",
        t -> {
          CountDownLatch aborted = t.latch();
          ScriptedServer server = t.server(x -> replyAfter(aborted, x));
          Flight<Response> kept = t.start(t.post(server.url("/kept")));
          Flight<Response> dropped = t.start(t.post(server.url("/dropped")));
          t.awaitRequests(server, 2);
          dropped.abort();
          dropped.failure(Exception.class);
          aborted.countDown();
          t.expectReply(200, "/kept", kept.result());
          t.expectReply(200, "/next", t.fetch(t.post(server.url("/next"))));
        });
    checks.inBothModes(
        "a finished call's signal spares its connection's next user",
        t -> {
          CountDownLatch aborted = t.latch();
          ScriptedServer server =
              t.server(ScriptedServer.inTurn(x -> x.reply(200, "ok"), x -> replyAfter(aborted, x)));
          Flight<Response> finished = t.start(t.get(server.url("/")));
          finished.result();
          Trial.pause(20);
          Flight<Response> next = t.start(t.post(server.url("/next")));
          t.awaitRequests(server, 2);
          finished.abort();
          aborted.countDown();
          t.expectReply(200, "/next", next.result());
        });
    checks.inBothModes("a signal that races the reply leaves no interrupt", AbortChecks::race);
  }

  private static void replyAfter(CountDownLatch latch, Exchange x) throws Exception {
    latch.await();
    x.reply(200, x.request().path());
  }

  private static void race(Trial t) {
    AtomicReference<AbortSignal> current = new AtomicReference<>(new AbortSignal());
    ScriptedServer server =
        t.server(
            x -> {
              AbortSignal signal = requireNonNull(current.get());
              x.reply(200, "ok");
              signal.abort();
            });
    FetchHandler handler = t.handler();
    for (int i = 0; i < 30; i++) {
      Flight<Response> call =
          t.fly(
              "the call ends",
              Caller.VIRTUAL,
              signal -> {
                current.set(signal);
                return Trial.exchange(handler, t.get(server.url("/")), signal);
              });
      if (call.outcome().isEmpty()) {
        t.expectReply(200, "ok", call.result());
      }
      t.expect("the caller's interrupt flag", false, call.endedInterrupted());
    }
  }
}
