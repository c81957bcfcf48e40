package dev.loomfetch.examples.programs;

import dev.loomfetch.client.Feed;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.ServerSentEvent;
import java.time.Duration;
import java.util.function.Consumer;

/** Reads server-sent events, and resumes after the last one when the connection ends. */
public final class PriceWatcher {
  /** The data of a {@code price} event. */
  public record Price(String symbol, long cents) {}

  private static final int MAX_RECONNECTS = 5;

  private PriceWatcher() {}

  /** Passes on each price until the server answers 204 or stays away, or an interrupt comes. */
  public static void watch(FetchClient api, Consumer<Price> listener) {
    try (Feed<ServerSentEvent> events =
        api.get("/prices")
            .retries(2) // for the first connection
            .readTimeout("45s") // longer than the server's heartbeat
            .events(MAX_RECONNECTS, Duration.ofSeconds(1))) {
      for (ServerSentEvent event : events) {
        if (event.type().equals("price")) {
          listener.accept(event.json(Price.class));
        }
      }
    }
  }
}
