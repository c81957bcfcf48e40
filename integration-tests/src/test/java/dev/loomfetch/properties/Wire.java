package dev.loomfetch.properties;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Response;
import java.io.IOException;

/** Carries a send to the server's side, and spoils it as its step says. */
interface Wire {
  String home();

  /** Returns a second origin of the same server. */
  String elsewhere();

  Response carry(Send send, AbortSignal signal) throws IOException;
}
