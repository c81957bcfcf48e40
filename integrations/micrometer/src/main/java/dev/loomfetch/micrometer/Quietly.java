package dev.loomfetch.micrometer;

import dev.loomfetch.Request;

/** Keeps a broken registry or tracer from failing a call. */
final class Quietly {
  private static final System.Logger LOG = System.getLogger("dev.loomfetch.micrometer");

  private Quietly() {}

  static void run(Request request, Runnable recording) {
    try {
      recording.run();
    } catch (RuntimeException e) {
      LOG.log(System.Logger.Level.WARNING, "Could not record " + request, request.redact(e));
    }
  }
}
