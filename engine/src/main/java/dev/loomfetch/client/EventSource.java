package dev.loomfetch.client;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.DecodeException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.GuardException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.RejectedException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.content.EventParser;
import dev.loomfetch.content.JsonReplies;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Server-sent events over as many connections as it takes. Each is a call of its own, which is
 * already pending while it waits to reconnect, so that every kind of abort reaches the wait.
 */
final class EventSource implements Feed.Items<ServerSentEvent> {
  private static final String TYPE = "text/event-stream";

  private final Call call;
  private final int maxReconnects;
  private final Duration delay;
  private final EventParser parser = new EventParser();
  private final AbortSignal closing = new AbortSignal();
  private volatile Feeds.Connection<ServerSentEvent> connection;
  private int reconnects;

  EventSource(Call given, int maxReconnects, Duration delay) {
    this.call = given.copy();
    this.maxReconnects = maxReconnects;
    this.delay = delay;
    Config config = call.freeze();
    if (!config.headers.contains("Accept")) {
      call.header("Accept", TYPE);
    }
    if (maxReconnects > 0
        && call.prepare(config, true).body().filter(RequestBody::isOneShot).isPresent()) {
      throw new IllegalArgumentException(
          "maxReconnects must be 0 for a one-shot body, which cannot be sent again");
    }
    call.signal(closing);
    connection = open(new CallFlow(call, Reading.FEED));
  }

  private Feeds.Connection<ServerSentEvent> open(CallFlow flow) {
    Feeds.Connection<ServerSentEvent> opened =
        new Feeds.Connection<>(
            flow,
            false,
            (lines, from) -> {
              EventParser.Event event = parser.next(lines);
              return event == null
                  ? null
                  : new ServerSentEvent(event, flow.config().json, from.response());
            });
    Response head = opened.response();
    String type = JsonReplies.mediaType(head);
    if (head.status() != 204 && head.headers().contains("Content-Type") && !type.equals(TYPE)) {
      throw flow.failStream(
          new DecodeException("answered " + type + " where " + TYPE + " was expected", head, null));
    }
    return opened;
  }

  @Override
  public @Nullable ServerSentEvent next() {
    while (true) {
      try {
        ServerSentEvent event = connection.next();
        if (event != null) {
          reconnects = 0;
          return event;
        } else if (reconnects == maxReconnects || connection.response().status() == 204) {
          warnIfCutShort();
          return null;
        }
      } catch (RuntimeException e) {
        throwUnlessPassing(e, connection.flow);
      }
      reconnect();
    }
  }

  /**
   * The rules leave no choice about dropping it, but a server's missing newline should be findable.
   */
  private void warnIfCutShort() {
    if (parser.wasCutShort()) {
      System.getLogger("dev.loomfetch")
          .log(
              System.Logger.Level.WARNING,
              "The last event from "
                  + connection.response().url()
                  + " was dropped: the stream ended before the blank line that finishes an event");
    }
  }

  private void reconnect() {
    while (true) {
      reconnects++;
      CallFlow flow = new CallFlow(resuming(), Reading.FEED, parser.retry().orElse(delay));
      try {
        connection = open(flow);
        return;
      } catch (RuntimeException e) {
        throwUnlessPassing(e, flow);
      }
    }
  }

  private Call resuming() {
    try {
      return parser.lastId().isEmpty()
          ? call
          : call.copy().header("Last-Event-ID", parser.lastId());
    } catch (IllegalArgumentException e) {
      throw connection.flow.failStream(
          new GuardException(
              GuardException.Rule.HEADER,
              "cannot reconnect: the last event's id is not ASCII, which Last-Event-ID must be"));
    }
  }

  private void throwUnlessPassing(RuntimeException thrown, CallFlow flow) {
    FetchException failure = flow.failure();
    boolean passing =
        failure instanceof FetchTimeoutException
            || failure instanceof RejectedException
            || (failure instanceof HttpStatusException http
                && (http.status() == 429 || http.status() >= 500))
            || (failure instanceof NetworkException network
                && network.kind() != NetworkException.Kind.CERTIFICATE);
    if (!passing || reconnects == maxReconnects) {
      throw thrown;
    }
  }

  @Override
  public Response response() {
    return connection.response();
  }

  @Override
  public void close() {
    connection.close();
    closing.abort("close");
  }
}
