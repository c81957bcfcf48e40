package dev.loomfetch.conformance;

import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.spi.FetchHandler;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.function.Function;

/** Section 9: many calls at once. */
final class ConcurrencyChecks {
  private static final int CALLS = 300;

  private ConcurrencyChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    Checks noQueue = of.apply(Rule.NO_QUEUE);
    noQueue.alone().add(CALLS + " calls reach one origin together", t -> together(t, () -> {}));
    noQueue.add(
        "open streams do not hold up a call",
        t -> {
          ScriptedServer server = t.server(ConcurrencyChecks::streamOrEcho);
          for (int i = 0; i < 30; i++) {
            t.open(t.get(server.url("/stream")));
          }
          t.expectReply(200, "payload", t.fetch(t.post(server.url("/"))));
        });
    noQueue.add(
        "a connect that hangs does not hold up another origin",
        t -> {
          t.start(t.get(t.stallingPort().url("/")));
          Trial.pause(50);
          t.expectReply(200, "ok", t.fetch(t.get(t.okServer().url("/"))));
        });
    of.apply(Rule.NOT_CROSSED)
        .inBothModes("16 threads make 10 calls each", ConcurrencyChecks::mixed);
    of.apply(Rule.FEW_THREADS)
        .alone()
        .inBothModes(
            CALLS + " waiting calls",
            t -> {
              PlatformThreads threads = new PlatformThreads();
              int most = CALLS / 2;
              together(
                  t,
                  () -> {
                    int count = threads.started().size();
                    t.require(count < most, "under " + most + " new platform threads", count);
                  });
            });
  }

  private static void streamOrEcho(Exchange x) throws IOException {
    if (x.request().path().equals("/stream")) {
      AbortChecks.part(x);
    } else {
      x.reply(200, x.request().body());
    }
  }

  private static void together(Trial t, Runnable whileWaiting) {
    CountDownLatch release = t.latch();
    ScriptedServer server =
        t.server(
            x -> {
              release.await();
              x.reply(200, x.request().path());
            });
    List<Flight<Response>> calls = new ArrayList<>();
    // In waves, because some systems cap a listener's backlog at 128.
    while (calls.size() < CALLS) {
      for (int i = 0; i < 50; i++) {
        calls.add(t.start(t.get(server.url("/" + calls.size()))));
      }
      t.awaitRequests(server, calls.size());
    }
    whileWaiting.run();
    release.countDown();
    for (int i = 0; i < CALLS; i++) {
      t.expectReply(200, "/" + i, calls.get(i).result());
    }
  }

  private static void mixed(Trial t) {
    String url = t.server(ConcurrencyChecks::streamOrEcho).url("/");
    FetchHandler handler = t.handler();
    List<Flight<Boolean>> callers = new ArrayList<>();
    for (int i = 0; i < 16; i++) {
      int caller = i;
      callers.add(
          t.fly(
              "the calls end",
              i % 4 == 0 ? Flight.Caller.PLATFORM : Flight.Caller.VIRTUAL,
              signal -> {
                for (int call = 0; call < 10; call++) {
                  byte[] own = Payload.bytes(1 + caller * 2000 + call);
                  Request request = t.request("POST", url, RequestBody.of(own, Payload.TYPE));
                  t.expect("echo", own, Trial.exchange(handler, request, signal).bytes());
                }
                return true;
              }));
    }
    callers.forEach(Flight::result);
  }
}
