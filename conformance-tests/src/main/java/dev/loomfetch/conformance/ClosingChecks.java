package dev.loomfetch.conformance;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.spi.FetchHandler;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;

/** Section 12: closing responses and handlers. */
final class ClosingChecks {
  private ClosingChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    responses(of.apply(Rule.RESPONSE_CLOSE));
    handlers(of.apply(Rule.HANDLER_CLOSE));
    threads(of.apply(Rule.THREADS).alone());
  }

  private static void responses(Checks checks) {
    checks.add("a stalled body", t -> closesEarly(t, t.server(AbortChecks::part)));
    checks.add(
        "an endless body",
        t -> closesEarly(t, t.server(x -> DownloadChecks.flood(x, new AtomicLong()))));
    checks.add(
        "a close from another thread fails a blocked read",
        t -> {
          ScriptedServer server = t.server(AbortChecks::part);
          Response reply = t.open(t.get(server.url("/")));
          Flight<byte[]> read = t.run("the read ends", reply.bodyStream()::readAllBytes);
          Trial.pause(50);
          t.finishes("close returns", reply::close);
          read.failure(Exception.class);
          t.awaitClosed(server, 1);
        });
    checks.add(
        "30 unread replies leave no more than a pool",
        t -> {
          ScriptedServer server = t.server(x -> x.reply(200, new byte[256 << 10]));
          for (int i = 0; i < 30; i++) {
            t.finishes("close returns", t.open(t.get(server.url("/")))::close);
          }
          t.awaitOpenAtMost(server, Trial.SMALL_POOL);
        });
  }

  private static void closesEarly(Trial t, ScriptedServer server) {
    Response reply = t.open(t.get(server.url("/")));
    t.run("the read returns", () -> reply.bodyStream().readNBytes(3)).result();
    t.finishes("close returns", reply::close);
    t.awaitClosed(server, 1);
  }

  private static void handlers(Checks checks) {
    checks.add(
        "idle connections are closed, and a second close is harmless",
        t -> {
          ScriptedServer server = t.okServer();
          t.fetch(t.get(server.url("/")));
          t.closeHandler();
          t.awaitOpenAtMost(server, 0);
          t.closeHandler();
        });
    checks.inBothModes("a waiting call fails", t -> closedUnder(t, t.server(Exchange::stall)));
    checks.inBothModes(
        "a call in its body fails", t -> closedUnder(t, t.server(AbortChecks::part)));
    checks.add(
        "a later call fails and sends nothing",
        t -> {
          ScriptedServer server = t.okServer();
          t.closeHandler();
          t.start(t.get(server.url("/"))).failure(Exception.class);
          t.expectRequests(server, 0);
        });
    checks.add(
        "another handler goes on working",
        t -> {
          String url = t.okServer().url("/");
          FetchHandler other = t.newHandler(Trial.plainSettings().build());
          t.fetch(t.get(url));
          t.startClosing(other).result();
          t.expectReply(200, "ok", t.fetch(t.post(url)));
        });
  }

  private static void closedUnder(Trial t, ScriptedServer server) {
    Flight<Response> call = t.start(t.get(server.url("/")));
    t.awaitRequests(server, 1);
    Trial.pause(50);
    t.closeHandler();
    call.failure(Exception.class);
    t.awaitOpenAtMost(server, 0);
  }

  private static void threads(Checks checks) {
    checks.add(
        "no thread keeps the JVM alive",
        t -> {
          PlatformThreads threads = new PlatformThreads();
          Request request = t.post(t.okServer().url("localhost", "/"));
          // A thread inherits its maker's daemon status, so the maker must not be a daemon.
          FutureTask<Response> use =
              new FutureTask<>(() -> Trial.exchange(t.handler(), request, new AbortSignal()));
          Thread maker = Thread.ofPlatform().daemon(false).name("conformance-maker").start(use);
          t.atEnd(maker::interrupt);
          t.call(use::get).result();
          List<Thread> users = threads.started().stream().filter(each -> !each.isDaemon()).toList();
          t.require(users.isEmpty(), "only daemon threads", users);
        });
    checks.add(
        "no thread outlives close",
        t -> {
          String url = t.okServer().url("localhost", "/");
          // What a library starts once for the whole JVM is started here, and not counted.
          FetchHandler first = t.newHandler(Trial.plainSettings().build());
          t.call(() -> Trial.exchange(first, t.post(url), new AbortSignal())).result();
          t.startClosing(first).result();
          PlatformThreads threads = new PlatformThreads();
          t.fetch(t.post(url));
          t.closeHandler();
          t.eventually("every new thread ends", () -> threads.started().isEmpty(), threads::names);
        });
  }
}
