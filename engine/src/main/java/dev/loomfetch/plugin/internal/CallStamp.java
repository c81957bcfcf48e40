package dev.loomfetch.plugin.internal;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Attribute;
import dev.loomfetch.Headers;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Request;
import java.util.function.Supplier;

/** A header whose value is made once for a call, however often the chain runs for that call. */
public final class CallStamp {
  private final String header;
  private final Supplier<String> generator;
  private final Attribute<String> value;

  public CallStamp(String header, Supplier<String> generator, Attribute<String> value) {
    this.header = header;
    this.generator = generator;
    this.value = value;
  }

  public static String checkHeader(String name) {
    return Headers.of(requireNonNull(name, "header"), "value").name(0);
  }

  public String header() {
    return header;
  }

  /** Returns the request with the header. A value that it already has is kept, unless blank. */
  public Request apply(Request request, PendingRequest call) {
    String own = request.header(header).orElse("");
    if (!own.isEmpty()) {
      call.setAttribute(value, own);
      return request;
    }
    String stamp = call.attribute(value).orElseGet(generator);
    if (stamp == null || stamp.isBlank()) {
      throw new IllegalStateException("The generator for " + header + " returned no value");
    }
    Request stamped = request.withHeader(header, stamp);
    call.setAttribute(value, stamp.strip());
    return stamped;
  }
}
