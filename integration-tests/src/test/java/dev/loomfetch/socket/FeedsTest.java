package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.AbortedException;
import dev.loomfetch.DecodeException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.GuardException;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.Feed;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.ServerSentEvent;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.IdempotencyKey;
import java.nio.charset.Charset;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Logger;

class FeedsTest extends CallFixture {
  private static final String[] EVENTS = {"Content-Type", "Text/Event-Stream; charset=utf-8"};

  private static List<String> all(Feed<ServerSentEvent> feed) {
    return feed.stream().map(e -> e.type() + "|" + e.id().orElse("") + "|" + e.data()).toList();
  }

  @OnEachTransport
  void readsEventsByTheWhatwgRules(String transport) {
    String stream =
        "\ufeff: comment\r\ndata: one\r\ndata:  two\r\n\r\n"
            + "event: add\rid: 7\rdata\r\r"
            + "event: lost\n\n"
            + "unknown: x\nid: a\0b\ndata:{\"id\":1,\"name\":\"Ada\"}\n\n"
            + "id\ndata: é\n\n"
            + "data: unfinished\n";
    ScriptedServer server = serve(reply(200, stream, EVENTS));
    FetchClient api = client(transport, server);
    assertThat(all(api.get("/").events()))
        .containsExactly("message||one\n two", "add|7|", "message|7|" + ADA, "message||é");
    assertThat(api.get("/").events().stream().toList().get(2).json(User.class)).isEqualTo(ADA_USER);
    assertThat(server.awaitRequest(1).header("Accept")).contains("text/event-stream");
  }

  @OnEachTransport
  void warnsOfALastEventThatLacksItsBlankLine(String transport) {
    ScriptedServer server =
        serve(
            reply(200, "data: a\n\n"),
            reply(200, "data: a\n\ndata: b\n"),
            reply(200, "data: a\n\ndata: b"));
    FetchClient api = client(transport, server);
    List<String> warnings = new CopyOnWriteArrayList<>();
    Logger log = Logger.getLogger("dev.loomfetch");
    log.setFilter(line -> !warnings.add(line.getMessage()));
    try {
      for (int i = 0; i < 3; i++) {
        assertThat(all(api.get("/").events())).containsExactly("message||a");
      }
    } finally {
      log.setFilter(null);
    }
    assertThat(warnings)
        .filteredOn(line -> line.contains(server.url()))
        .hasSize(2)
        .allMatch(line -> line.contains("blank line"));
  }

  @OnEachTransport
  void givesEachItemBeforeTheNextArrivesAndEndsOnClose(String transport) {
    ScriptedServer server = serve(stallAfter("data: first\r\r", EVENTS));
    FetchClient api = client(transport, server);
    Feed<ServerSentEvent> feed = api.get("/").events(5, Duration.ZERO);
    Iterator<ServerSentEvent> events = feed.iterator();
    assertThat(events.next().data()).isEqualTo("first");
    CompletableFuture<Boolean> more = inBackground(events::hasNext);
    feed.close();
    assertThat(more.join()).isFalse();
    server.awaitClosed(1);
    assertThat(server.requestCount()).isEqualTo(1);
  }

  @OnEachTransport
  void anAbortEndsTheLoopWithItsException(String transport) {
    ScriptedServer server = serve(stallAfter(ADA + "\n" + ADA + "\n"));
    FetchClient api = client(transport, server);
    Iterator<User> users = api.get("/").ndjson(User.class).iterator();
    assertThat(users.next()).isEqualTo(ADA_USER);
    api.abortAll();
    assertThat(thrown(AbortedException.class, users::next).reason()).isEqualTo("abortAll");
    server.awaitClosed(1);
  }

  @OnEachTransport
  void reconnectsWithTheLastIdUntil204(String transport) {
    ScriptedServer server =
        serve(
            reply(200, "retry: 1\nid: 1\ndata: a\n\nid: 2\ndata: half", EVENTS),
            x -> {
              x.startChunks(200, EVENTS);
              x.chunk(": nothing\n");
              x.close();
            },
            reply(503, ""),
            reply(200, "id: 2\ndata: b\n\n", EVENTS),
            reply(204, ""));
    // The server's retry field replaces this delay, which would otherwise outlast the test.
    assertThat(all(client(transport, server).get("/").events(3, Duration.ofHours(1))))
        .containsExactly("message|1|a", "message|2|b");
    assertThat(server.requests())
        .extracting(r -> r.header("Last-Event-ID").orElse("none"))
        .containsExactly("none", "1", "1", "1", "2");
  }

  @OnEachTransport
  void reconnectingIsBoundedAndItsWaitCanBeAborted(String transport) {
    ScriptedServer server = serve(reply(200, "", EVENTS));
    FetchClient api = client(transport, server);
    assertThat(all(api.get("/").events(2, Duration.ZERO))).isEmpty();
    assertThat(server.requestCount()).isEqualTo(3);

    Feed<ServerSentEvent> feed = api.get("/").events(2, Duration.ofHours(1));
    CompletableFuture<AbortedException> failure =
        inBackground(() -> thrown(AbortedException.class, () -> all(feed)));
    Await.until(
        "the wait to reconnect",
        () -> api.pendingRequests().stream().anyMatch(call -> call.attempts() == 0));
    api.abortAll();
    assertThat(failure.join().attempts()).isZero();
    assertThat(server.requestCount()).isEqualTo(4);
  }

  @OnEachTransport
  void refusesAPageThatIsNoEventStream(String transport) {
    ScriptedServer server = serve(stallAfter("<html>", "Content-Type", "text/html"));
    assertThat(thrown(DecodeException.class, () -> client(transport, server).get("/").events()))
        .hasMessageContaining("text/html");
    server.awaitClosed(1);
  }

  @OnEachTransport
  void readsLinesNdjsonAndEventsInOtherSpellings(String transport) {
    String lines = "\ufeff{\"id\":1,\"name\":\"Zoë\"}\r\n\r\n  \n{\"id\":2,\"name\":\"é\"}";
    ScriptedServer server =
        serve(
            x -> {
              Charset charset = Charset.forName(x.request().path().substring(1));
              String text =
                  x.request().header("Accept").isPresent() ? "\ufeffdata: Zoë\r\n\r\n" : lines;
              if (charset.equals(ISO_8859_1)) {
                x.reply(
                    200,
                    text.substring(1).getBytes(charset),
                    "Content-Type",
                    "text/event-stream;charset=iso-8859-1");
              } else {
                x.reply(200, gzip(text.getBytes(charset)), "Content-Encoding", "gzip");
              }
            });
    FetchClient api = client(transport, server);
    for (String charset : List.of("UTF-8", "UTF-16LE", "UTF-16BE", "ISO-8859-1")) {
      assertThat(api.get(charset).ndjson(User.class).stream().toList())
          .containsExactly(new User(1, "Zoë"), new User(2, "é"));
      assertThat(api.get(charset).lines().stream().toList())
          .hasSize(4)
          .first()
          .asString()
          .startsWith("{");
      assertThat(all(api.get(charset).events())).containsExactly("message||Zoë");
    }
  }

  @OnEachTransport
  void aBadLineNamesItsNumberAndEndsTheCall(String transport) {
    ScriptedServer server =
        serve(
            stallAfter(ADA + "\n\n{oops\n"), reply(200, "{\"name\":\"é\"}\n".getBytes(ISO_8859_1)));
    FetchClient api = client(transport, server);
    Iterator<User> users = api.get("/").ndjson(User.class).iterator();
    assertThat(users.next()).isEqualTo(ADA_USER);
    assertThat(thrown(DecodeException.class, users::next)).hasMessageContainingAll("GET", "line 3");
    server.awaitClosed(1);
    assertThat(
            thrown(DecodeException.class, () -> api.get("/").ndjson(User.class).iterator().next()))
        .hasMessageContaining("charset");
  }

  @OnEachTransport
  void refusesALineOrEventPastItsLimit(String transport) {
    ScriptedServer server =
        serve(stallAfter("x".repeat(101)), stallAfter("data: 123456789\n".repeat(11), EVENTS));
    FetchClient api = client(transport, server, b -> b.maxEventBytes(100));
    assertThat(thrown(GuardException.class, () -> api.get("/").lines().iterator().next()))
        .hasMessageContaining("maxEventBytes");
    assertThat(thrown(GuardException.class, () -> all(api.get("/").events(3, Duration.ZERO))))
        .hasMessageContaining("maxEventBytes");
    server.awaitOpenAtMost(0);
  }

  @OnEachTransport
  void aSecondLoopThrowsTheFailureAgain(String transport) {
    ScriptedServer server = serve(reply(200, ADA + "\n{oops\n" + ADA + "\n"));
    Feed<User> users = client(transport, server).get("/").ndjson(User.class);
    DecodeException first = thrown(DecodeException.class, () -> users.forEach(user -> {}));
    assertThat(thrown(DecodeException.class, () -> users.forEach(user -> {}))).isSameAs(first);
  }

  @OnEachTransport
  void aPostIsNotRepeatedWithoutAnIdToResumeFrom(String transport) {
    ScriptedServer server =
        serve(
            reply(200, "data: a\n\ndata: b\n\n", EVENTS),
            x -> {
              x.startChunks(200, EVENTS);
              x.chunk("data: a\n\n");
              x.stall();
            });
    FetchClient api = client(transport, server);
    assertThat(all(api.post("/").events(1, Duration.ZERO))).hasSize(2);
    thrown(
        FetchTimeoutException.class,
        () -> all(api.post("/").readTimeout("50ms").events(1, Duration.ZERO)));
    assertThat(server.requestCount()).isEqualTo(2);
  }

  @OnEachTransport
  void aPostThatWasRedirectedToItsEventsIsNotRepeated(String transport) {
    ScriptedServer server =
        serve(reply(303, "", "Location", "/events"), reply(200, "id: 1\ndata: a\n\n", EVENTS));
    assertThat(all(client(transport, server).post("/jobs").events(1, Duration.ZERO))).hasSize(1);
    assertThat(targets(server)).containsExactly("/jobs", "/events");
  }

  @OnEachTransport
  void aPostResumesWithItsIdempotencyKeyAndAnotherFeedHasItsOwn(String transport) {
    ScriptedServer server = serve(reply(200, "id: 1\ndata: a\n\n", EVENTS));
    Call call = client(transport, server).post("/").plugin(IdempotencyKey.create());
    all(call.events(1, Duration.ZERO));
    all(call.events(1, Duration.ZERO));
    List<String> keys =
        server.requests().stream().map(r -> r.header("Idempotency-Key").orElseThrow()).toList();
    assertThat(keys).containsExactly(keys.get(0), keys.get(0), keys.get(2), keys.get(2));
    assertThat(keys.get(0)).isNotEqualTo(keys.get(2));
  }

  @OnEachTransport
  void aPostResumesOnlyWhileItsIdsMoveOn(String transport) {
    ScriptedServer server =
        serve(
            reply(200, "id: 1\ndata: a\n\n", EVENTS),
            reply(200, "id: 2\ndata: b\n\nid: 3\ndata: c\n\n", EVENTS));
    all(client(transport, server).post("/").events(1, Duration.ZERO));
    assertThat(server.requests())
        .extracting(r -> r.header("Last-Event-ID").orElse("none"))
        .containsExactly("none", "1", "3");
  }

  @OnEachTransport
  void eventsAreUtf8UnderAnyLabelAndAmongSeveralTypes(String transport) {
    ScriptedServer server =
        serve(
            reply(200, "data: café\n\n", "Content-Type", "text/event-stream; charset=ISO-8859-1"),
            reply(200, "data: café\n\n", "Content-Type", "text/event-stream; charset=UTF-16"),
            reply(200, "data: café\n\n", "Content-Type", "application/json, text/event-stream"),
            reply(
                200,
                "data: café\n\n",
                "Content-Type",
                "text/html",
                "Content-Type",
                "text/event-stream"));
    FetchClient api = client(transport, server);
    for (int i = 0; i < 4; i++) {
      assertThat(all(api.get("/").events())).containsExactly("message||café");
    }
  }

  @OnEachTransport
  void aResetIdIsNotSentAgain(String transport) {
    ScriptedServer server =
        serve(
            reply(200, "data: a\n\n", EVENTS),
            reply(200, "id\ndata: b\n\n", EVENTS),
            reply(204, ""));
    all(client(transport, server).get("/").header("Last-Event-ID", "41").events(1, Duration.ZERO));
    assertThat(server.requests())
        .extracting(r -> r.header("Last-Event-ID").orElse("none"))
        .containsExactly("41", "41", "none");
  }

  @OnEachTransport
  void typedEventsEndAtTheirSentinel(String transport) {
    String ada = "data: " + ADA + "\n\n";
    ScriptedServer server =
        serve(
            reply(
                200, ada + "data:\n\n: ping\n\n" + ada + "data: [DONE]\n\ndata: after\n\n", EVENTS),
            reply(200, ada + ada + "data: [DONE]", EVENTS),
            stallAfter(ada + ada + "data:[DONE] \r\n\r\n", EVENTS));
    FetchClient api = client(transport, server);
    for (int i = 0; i < 3; i++) {
      assertThat(api.post("/").events(User.class, "[DONE]").stream().toList())
          .containsExactly(ADA_USER, ADA_USER);
    }
  }

  @OnEachTransport
  void typedEventsThatEndBeforeTheirSentinelAreNotWhole(String transport) {
    Call call = client(transport, serve(reply(200, "data: " + ADA + "\n\n", EVENTS))).get("/");
    assertThat(call.events(User.class).stream().toList()).containsExactly(ADA_USER);
    Iterator<User> users = call.events(User.class, "[DONE]").iterator();
    assertThat(users.next()).isEqualTo(ADA_USER);
    assertThat(thrown(DecodeException.class, users::next)).hasMessageContaining("before [DONE]");
  }

  @OnEachTransport
  void reconnectingWaitsAsLongAsRetryAfterAsks(String transport) {
    ScriptedServer server =
        serve(reply(200, "", EVENTS), reply(429, "", "Retry-After", "0.3"), reply(204, ""));
    Feed<ServerSentEvent> feed = client(transport, server).get("/").events(2, Duration.ZERO);
    long start = System.nanoTime();
    all(feed);
    assertThat(Duration.ofNanos(System.nanoTime() - start))
        .isGreaterThanOrEqualTo(Duration.ofMillis(300));
    assertThat(server.requestCount()).isEqualTo(3);
  }

  @OnEachTransport
  void anIdThatIsNotAsciiGoesBackAsUtf8WhereTheTransportCan(String transport) {
    ScriptedServer server = serve(reply(200, "id: 表-voilà\ndata: a\n\n", EVENTS), reply(204, ""));
    Feed<ServerSentEvent> feed = client(transport, server).get("/").events(1, Duration.ZERO);
    if (transport.equals("jdk")) {
      assertThat(thrown(GuardException.class, () -> all(feed)))
          .hasMessageContainingAll("Last-Event-ID", "jetty");
      return;
    }
    all(feed);
    String sent = server.awaitRequest(2).header("Last-Event-ID").orElseThrow();
    assertThat(new String(sent.getBytes(ISO_8859_1), UTF_8)).isEqualTo("表-voilà");
  }
}
