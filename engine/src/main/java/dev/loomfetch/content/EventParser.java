package dev.loomfetch.content;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Interprets an event stream by the WHATWG rules. It outlives a connection, as the last id does.
 */
public final class EventParser {
  /** A dispatched event. */
  public record Event(String type, String data, String id) {}

  private static final Pattern DIGITS = Pattern.compile("[0-9]{1,18}");

  private @Nullable String lastId;
  private @Nullable Duration retry;
  private boolean cutShort;
  private String droppedData = "";

  /**
   * Returns the next event, or null at the end. One that the stream leaves unfinished is dropped.
   */
  public @Nullable Event next(LineReader lines) throws IOException {
    StringBuilder data = new StringBuilder();
    String type = "";
    String id = lastId;
    long held = 0;
    for (String line; (line = lines.next(held)) != null; ) {
      if (line.isEmpty()) {
        lastId = id;
        if (!data.isEmpty()) {
          return new Event(
              type.isEmpty() ? "message" : type,
              data.substring(0, data.length() - 1),
              id == null ? "" : id);
        }
        type = "";
        continue;
      }
      int colon = line.indexOf(':');
      int value =
          colon < 0 ? line.length() : line.startsWith(" ", colon + 1) ? colon + 2 : colon + 1;
      switch (colon < 0 ? line : line.substring(0, colon)) {
        case "data" -> {
          data.append(line, value, line.length()).append('\n');
          held += lines.lineBytes() - value + 1;
        }
        case "event" -> type = line.substring(value);
        case "id" -> id = line.indexOf('\0') < 0 ? line.substring(value) : id;
        case "retry" -> setRetry(lines.endedInsideALine() ? "" : line.substring(value));
        default -> {}
      }
    }
    cutShort = !data.isEmpty() || lines.endedInsideALine();
    droppedData = data.toString();
    return null;
  }

  /** Returns whether the last connection ended inside an event, which was then dropped. */
  public boolean wasCutShort() {
    return cutShort;
  }

  /** Returns the data lines of the event that the last connection left unfinished, if any. */
  public String droppedData() {
    return droppedData;
  }

  private void setRetry(String millis) {
    if (DIGITS.matcher(millis).matches()) {
      retry = Duration.ofMillis(Long.parseLong(millis));
    }
  }

  /** Returns the last id that the stream has set. An empty one means that it was reset. */
  public Optional<String> lastId() {
    return Optional.ofNullable(lastId);
  }

  /** Returns the reconnection time that the server last asked for. */
  public Optional<Duration> retry() {
    return Optional.ofNullable(retry);
  }
}
