package dev.loomfetch.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.DecodeException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.GuardException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.RejectedException;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.ValidationException;
import dev.loomfetch.content.EventParser;
import dev.loomfetch.content.JsonReplies;
import dev.loomfetch.content.LineReader;
import dev.loomfetch.plugin.internal.retry.RetryAfter;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Server-sent events over as many connections as it takes. Each is a call of its own, which is
 * already pending while it waits to reconnect, so that every kind of abort reaches the wait.
 *
 * <p>The rules are those of the WHATWG HTML standard, section 9.2. It knows only GET. Sending a
 * POST again may start its work again, so an unsafe method reconnects only with an id to resume
 * from.
 */
final class EventSource implements Feed.Items<ServerSentEvent> {
  private static final String TYPE = "text/event-stream";
  private static final String LAST_EVENT_ID = "Last-Event-ID";

  private final Call call;
  private final boolean safeMethod;
  private final int maxReconnects;
  private final Duration delay;
  private final EventParser parser = new EventParser();
  private final AbortSignal closing = new AbortSignal();
  private volatile LineFeed<ServerSentEvent> connection;
  private int reconnects;
  private String resumedFrom = "";

  EventSource(Call given, int maxReconnects, Duration delay) {
    this.call = askingForEvents(given);
    this.maxReconnects = maxReconnects;
    this.delay = delay;
    Request request = maxReconnects == 0 ? null : call.prepare(call.freeze(), true);
    if (request != null && request.body().filter(RequestBody::isOneShot).isPresent()) {
      throw new IllegalArgumentException(
          "maxReconnects must be 0 for a one-shot body, which cannot be sent again");
    }
    safeMethod = request != null && request.isSafe();
    call.signal(closing);
    connection = open(new CallFlow(call.copy(), Reading.FEED));
    connection.flow.passKeyTo(call);
  }

  /** Returns the events of one connection as JSON, up to {@code sentinel} if there is one. */
  static <T> Feed<T> typed(Call call, Type type, @Nullable String sentinel) {
    Reading reading = Reading.json(type);
    EventParser parser = new EventParser();
    LineFeed.Parser<T> items =
        (lines, from) -> {
          for (EventParser.Event event; (event = parser.next(lines)) != null; ) {
            String data = event.data().strip();
            if (data.equals(sentinel)) {
              from.finishEarly();
              return null;
            }
            refuseFailure(event, from);
            if (!data.isEmpty()) {
              return Reading.<T>cast(from.decode(data, reading));
            }
          }
          if (sentinel == null) {
            warnIfCutShort(parser, from.response());
          } else if (!parser.droppedData().strip().equals(sentinel)) {
            throw new DecodeException("ended its events before " + sentinel, from.response(), null);
          }
          return null;
        };
    return new Feed<>(connect(new CallFlow(askingForEvents(call), Reading.FEED), items));
  }

  /** A failure after the headers can only be an event, which would bind as an item of nulls. */
  private static void refuseFailure(EventParser.Event event, LineFeed<?> from) {
    Config config = from.flow.config();
    boolean named = event.type().equals("error");
    if (!named && config.envelope == null) {
      return;
    }
    // Under this label, data that is not JSON counts as the server's reason too.
    Response data =
        from.response().toBuilder()
            .header("Content-Type", "text/plain; charset=utf-8")
            .body(event.data().getBytes(UTF_8))
            .build();
    if (named) {
      String problem = "the server sent an error event" + Envelope.serversReason(data);
      throw new ValidationException(
          List.of(ValidationException.Violation.of("", problem)), data, null);
    } else if (config.envelope != null) {
      config.envelope.check(data, config.json);
    }
  }

  private static Call askingForEvents(Call given) {
    Call call = given.copy();
    return call.freeze().headers.contains("Accept") ? call : call.header("Accept", TYPE);
  }

  private LineFeed<ServerSentEvent> open(CallFlow flow) {
    return connect(
        flow,
        (lines, from) -> {
          EventParser.Event event = parser.next(lines);
          return event == null
              ? null
              : new ServerSentEvent(event, flow.config().json, from.response());
        });
  }

  /** Runs {@code flow}, and refuses a reply that is labelled as anything but an event stream. */
  private static <T> LineFeed<T> connect(CallFlow flow, LineFeed.Parser<T> parser) {
    LineFeed<T> opened = new LineFeed<>(flow, LineReader.Format.EVENTS, parser);
    Response head = opened.response();
    List<String> types = head.headers().all("Content-Type");
    if (head.status() != 204
        && !types.isEmpty()
        && types.stream().noneMatch(EventSource::namesEvents)) {
      throw flow.failStream(
          new DecodeException(
              "answered " + JsonReplies.mediaType(head) + " where " + TYPE + " was expected",
              head,
              null));
    }
    return opened;
  }

  /** A framework's default and the handler's own type may both stand in one field. */
  private static boolean namesEvents(String contentType) {
    return Stream.of(contentType.split(",", -1))
        .anyMatch(type -> type.split(";", 2)[0].strip().equalsIgnoreCase(TYPE));
  }

  @Override
  public @Nullable ServerSentEvent next() {
    while (true) {
      try {
        ServerSentEvent event = connection.next();
        if (event != null) {
          reconnects = safeMethod ? 0 : reconnects;
          return event;
        } else if (connection.response().status() == 204 || !mayReconnect()) {
          warnIfCutShort(parser, connection.response());
          return null;
        }
      } catch (RuntimeException e) {
        throwUnlessTransient(e, connection.flow);
      }
      reconnect();
    }
  }

  private boolean mayReconnect() {
    if (safeMethod) {
      return reconnects < maxReconnects;
    }
    if (connection.response().request().isSafe()) {
      // A redirect led to a GET: the work is done, and the ids are those of another resource.
      return false;
    }
    // A server that ignores Last-Event-ID sends the same events again, so for an unsafe method
    // only a connection that ends at a new id counts as progress.
    String id = parser.lastId().orElse("");
    reconnects = id.equals(resumedFrom) ? reconnects : 0;
    resumedFrom = id;
    return !id.isEmpty() && reconnects < maxReconnects;
  }

  /** The standard demands that it be dropped, but a server's missing newline should be findable. */
  private static void warnIfCutShort(EventParser parser, Response head) {
    if (parser.wasCutShort()) {
      System.getLogger("dev.loomfetch")
          .log(
              System.Logger.Level.WARNING,
              "The last event from "
                  + head.url()
                  + " was dropped: the stream ended before the blank line that finishes an event");
    }
  }

  private void reconnect() {
    Duration askedFor = Duration.ZERO;
    while (true) {
      reconnects++;
      Duration usual = parser.retry().orElse(delay);
      CallFlow flow =
          new CallFlow(resuming(), Reading.FEED, askedFor.compareTo(usual) > 0 ? askedFor : usual);
      try {
        connection = open(flow);
        return;
      } catch (RuntimeException e) {
        throwUnlessTransient(e, flow);
        askedFor =
            flow.failure() instanceof HttpStatusException refusal
                ? Duration.ofNanos(RetryAfter.nanos(refusal.response().headers()).orElse(0))
                : Duration.ZERO;
      }
    }
  }

  private Call resuming() {
    String id = parser.lastId().orElse(null);
    if (id == null) {
      return call;
    } else if (id.isBlank()) {
      // The server has reset the id, and that cancels one that the caller began with too.
      return call.copy().withoutHeader(LAST_EVENT_ID);
    }
    try {
      return call.copy().header(LAST_EVENT_ID, new String(id.getBytes(UTF_8), ISO_8859_1));
    } catch (IllegalArgumentException e) {
      throw connection.flow.failStream(
          new GuardException(
              GuardException.Rule.HEADER,
              "cannot reconnect: the last event's id has a character that Last-Event-ID cannot hold"));
    }
  }

  private void throwUnlessTransient(RuntimeException thrown, CallFlow flow) {
    FetchException failure = flow.failure();
    boolean mayPass =
        failure instanceof FetchTimeoutException
            || failure instanceof RejectedException
            || (failure instanceof HttpStatusException http
                && (http.status() == 429 || http.status() >= 500))
            || (failure instanceof NetworkException network
                && network.kind() != NetworkException.Kind.CERTIFICATE);
    if (!mayPass || !mayReconnect()) {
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
