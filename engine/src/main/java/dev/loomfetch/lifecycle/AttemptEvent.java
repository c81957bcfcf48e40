package dev.loomfetch.lifecycle;

import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Timings;
import java.time.Duration;
import java.util.Optional;
import jdk.jfr.Category;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;
import jdk.jfr.Timespan;
import org.jspecify.annotations.Nullable;

/** An attempt with its redirects, for Flight Recorder. */
@Name("dev.loomfetch.Attempt")
@Label("HTTP Attempt")
@Category("Loomfetch")
@StackTrace(false)
final class AttemptEvent extends Event {
  /** Flight Recorder shows this length as N/A. */
  private static final long ABSENT = Long.MIN_VALUE;

  @Label("Attempt")
  int attempt;

  @Label("Method")
  @Nullable String method;

  @Label("Redacted URL")
  @Nullable String url;

  @Label("Status")
  int status;

  @Label("Failure Code")
  @Nullable String failure;

  @Label("Reused Connection")
  boolean reused;

  @Label("Name Lookup")
  @Timespan
  long lookup = ABSENT;

  @Label("Connect")
  @Timespan
  long connect = ABSENT;

  @Label("TLS Handshake")
  @Timespan
  long tls = ABSENT;

  @Label("First Byte")
  @Timespan
  long firstByte = ABSENT;

  static boolean isRecording() {
    return new AttemptEvent().isEnabled();
  }

  static @Nullable AttemptEvent beginIfRecording(Request request, int attempt) {
    AttemptEvent event = new AttemptEvent();
    if (!event.isEnabled()) {
      return null;
    }
    event.attempt = attempt;
    event.method = request.method();
    event.url = request.url().toString();
    event.begin();
    return event;
  }

  void finish(@Nullable Response response, @Nullable Throwable thrown) {
    status = response == null ? 0 : response.status();
    failure = CallEvent.code(thrown);
    Timings timings = response == null ? null : response.timings().orElse(null);
    if (timings != null) {
      reused = timings.reused().orElse(false);
      lookup = nanos(timings.lookup());
      connect = nanos(timings.connect());
      tls = nanos(timings.tls());
      firstByte = timings.firstByte().toNanos();
    }
    commit();
  }

  private static long nanos(Optional<Duration> phase) {
    return phase.map(Duration::toNanos).orElse(ABSENT);
  }
}
