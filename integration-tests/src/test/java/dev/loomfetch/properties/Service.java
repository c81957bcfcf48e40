package dev.loomfetch.properties;

import dev.loomfetch.Headers;

/** A server's logic, which a {@link Network} makes reachable. */
public interface Service {
  /** A reply, with its headers as a name, its value, the next name, and so on. */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  record Reply(int status, String body, String... headers) {
    /** The connection is reset. */
    public static final Reply RESET = new Reply(0, "");
  }

  /** Answers on a thread of its own, and like a real server goes on if the client has left. */
  Reply serve(String method, String target, Headers headers, String body)
      throws InterruptedException;
}
