package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Attribute;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.CallStamp;
import dev.loomfetch.plugin.internal.RandomIds;
import dev.loomfetch.plugin.internal.keys.GeneratedHeaders;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Gives each call an id in a header, the same on every retry and hedge. An id that the caller set
 * is kept. The cache and dedupe leave the header out of their keys.
 *
 * {@snippet :
 * RequestId ids = RequestId.builder().header("X-Correlation-Id").build();
 * FetchClient api = FetchClient.builder().plugin(ids).build();
 * }
 */
public final class RequestId implements Plugin {
  /** The plugin's name. */
  public static final String NAME = "request-id";

  private static final Attribute<String> ID = Attribute.named("request id");

  private final CallStamp stamp;

  private RequestId(Builder from) {
    stamp = new CallStamp(from.header, from.generator, ID);
  }

  /** Returns a plugin that puts a random UUID in {@code X-Request-Id}. */
  public static RequestId create() {
    return builder().build();
  }

  /** Starts from the defaults. A bad setting is an {@link IllegalArgumentException}. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns a call's id, for hooks and plugins. It is absent until this plugin has run. */
  public static Optional<String> idOf(PendingRequest call) {
    return call.attribute(ID);
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public int order() {
    return REQUEST_ID;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    chain.call().setAttribute(GeneratedHeaders.REQUEST_ID, stamp.header());
    return chain.proceed(stamp.apply(request, chain.call()));
  }

  /** Builds the plugin. */
  public static final class Builder {
    private String header = "X-Request-Id";
    private Supplier<String> generator = RandomIds.SHARED;

    private Builder() {}

    /** Sets the header's name; the default is {@code X-Request-Id}. */
    public Builder header(String name) {
      header = CallStamp.checkHeader(name);
      return this;
    }

    /**
     * Sets what makes an id, once a call on the caller's thread. If it throws or gives no legal
     * header value, the call fails unsent. The default gives UUIDs that are unique but not secret.
     */
    public Builder generator(Supplier<String> generator) {
      this.generator = requireNonNull(generator, "generator");
      return this;
    }

    /** Returns the plugin. */
    public RequestId build() {
      return new RequestId(this);
    }
  }
}
