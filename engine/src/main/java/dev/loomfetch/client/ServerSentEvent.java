package dev.loomfetch.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.DecodeException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.TypeRef;
import dev.loomfetch.content.EventParser;
import dev.loomfetch.content.JsonReplies;
import dev.loomfetch.lifecycle.ApiAccess;
import java.util.Optional;

/** One event of a {@code text/event-stream}. */
public final class ServerSentEvent {
  private final EventParser.Event event;
  private final JsonReplies json;
  private final Response head;

  ServerSentEvent(EventParser.Event event, JsonReplies json, Response head) {
    this.event = event;
    this.json = json;
    this.head = head;
  }

  /** Returns the event's type, which is {@code message} unless the server named another. */
  public String type() {
    return event.type();
  }

  /** Returns the data lines, joined by line feeds. */
  public String data() {
    return event.data();
  }

  /** Returns the last id that the stream has set, in this event or an earlier one. */
  public Optional<String> id() {
    return event.id().isEmpty() ? Optional.empty() : Optional.of(event.id());
  }

  /** Decodes the data as JSON; a {@link DecodeException} here leaves the stream open. */
  public <T> T json(Class<T> type) {
    return json(TypeRef.of(type));
  }

  /** Decodes the data as JSON of a generic type, as {@link #json(Class)} does. */
  public <T> T json(TypeRef<T> type) {
    return ApiAccess.answering(
            head.toBuilder()
                .header("Content-Type", "text/event-stream")
                .body(data().getBytes(UTF_8))
                .build(),
            Request.of("GET", head.url()),
            head.attempt(),
            json)
        .json(type);
  }

  /** Returns the type and the data's length, but not the data. */
  @Override
  public String toString() {
    return type() + " event of " + data().length() + " characters";
  }
}
