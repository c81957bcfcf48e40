package dev.loomfetch.plugin.internal.keys;

import dev.loomfetch.Attribute;

/** Names the headers that plugins make up for each call. They say nothing about its reply. */
public final class GeneratedHeaders {
  public static final Attribute<String> REQUEST_ID = Attribute.named("request id header");

  /** Absent if the caller chose the key: two such calls are different writes. */
  public static final Attribute<String> IDEMPOTENCY_KEY =
      Attribute.named("generated idempotency key header");

  private GeneratedHeaders() {}
}
