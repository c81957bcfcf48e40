package dev.loomfetch.transports;

import dev.loomfetch.client.FetchClient;

/** Makes one call with whatever transport its JVM's class path or module path gives it. */
public final class LookupProbe {
  private LookupProbe() {}

  public static void main(String[] arguments) {
    // It is left open: a forgotten client must not keep the JVM alive.
    FetchClient client = FetchClient.builder().build();
    System.out.println("reply: " + client.get(arguments[0]).text());
  }
}
