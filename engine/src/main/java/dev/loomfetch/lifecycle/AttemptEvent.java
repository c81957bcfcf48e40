package dev.loomfetch.lifecycle;

import dev.loomfetch.Request;
import dev.loomfetch.Response;
import jdk.jfr.Category;
import jdk.jfr.Event;
import jdk.jfr.FlightRecorder;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;
import org.jspecify.annotations.Nullable;

/** An attempt with its redirects, for Flight Recorder. */
@Name("dev.loomfetch.Attempt")
@Label("HTTP Attempt")
@Category("Loomfetch")
@StackTrace(false)
final class AttemptEvent extends Event {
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

  static @Nullable AttemptEvent beginIfRecording(Request request, int attempt) {
    AttemptEvent event = FlightRecorder.isInitialized() ? new AttemptEvent() : null;
    if (event == null || !event.isEnabled()) {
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
    commit();
  }
}
