package dev.loomfetch.plugin.internal.keys;

import dev.loomfetch.Attribute;
import dev.loomfetch.PendingRequest;
import java.util.List;
import java.util.stream.Stream;

/**
 * The dynamic headers that a retry or hedge of a call sent with a new value. Its key was made from
 * the first values, so its reply may be the answer to another request than the key names.
 */
public final class ChangedHeaders {
  private static final Attribute<List<String>> NAMES = Attribute.named("changed headers");

  private ChangedHeaders() {}

  /** Only the caller's own thread calls this, so no update is lost. */
  public static void add(PendingRequest call, String name) {
    call.setAttribute(NAMES, Stream.concat(of(call).stream(), Stream.of(name)).distinct().toList());
  }

  static List<String> of(PendingRequest call) {
    return call.attribute(NAMES).orElse(List.of());
  }
}
