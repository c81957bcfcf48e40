package dev.loomfetch.lifecycle;

import dev.loomfetch.FetchException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Response;
import jdk.jfr.Category;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;
import org.jspecify.annotations.Nullable;

/** A call, for Flight Recorder. */
@Name("dev.loomfetch.Call")
@Label("HTTP Call")
@Category("Loomfetch")
@StackTrace(false)
final class CallEvent extends Event {
  @Label("Method")
  @Nullable String method;

  @Label("Redacted URL")
  @Nullable String url;

  @Label("Path Template")
  @Nullable String template;

  @Label("Status")
  int status;

  @Label("Failure Code")
  @Nullable String failure;

  @Label("Attempts")
  int attempts;

  static @Nullable CallEvent beginIfRecording() {
    CallEvent event = new CallEvent();
    if (!event.isEnabled()) {
      return null;
    }
    event.begin();
    return event;
  }

  static @Nullable String code(@Nullable Throwable thrown) {
    return thrown instanceof FetchException known
        ? known.code()
        : thrown == null ? null : thrown.getClass().getName();
  }

  void finish(PendingRequest call, @Nullable Response response, @Nullable Throwable thrown) {
    method = call.request().method();
    url = call.request().url().toString();
    template = call.template().orElse(null);
    status = response == null ? 0 : response.status();
    failure = code(thrown);
    attempts = call.attempts();
    commit();
  }
}
