package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Attribute;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.CallStamp;
import dev.loomfetch.plugin.internal.RandomIds;
import dev.loomfetch.plugin.internal.RepeatableMethods;
import dev.loomfetch.plugin.internal.keys.GeneratedHeaders;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;

/**
 * Gives each POST and PATCH a key in a header, the same on every attempt, and so lets {@link Retry}
 * repeat it. A key that the caller set is kept, and has the same effect. Add it only for a server
 * that acts once on each key. It does not make a request eligible for hedging.
 *
 * {@snippet :
 * api.post("/payments").jsonBody(payment).plugin(IdempotencyKey.create()).retries(3).discard();
 * }
 */
public final class IdempotencyKey implements Plugin {
  /** The plugin's name. */
  public static final String NAME = "idempotency-key";

  private static final Attribute<String> HEADER = Attribute.named("idempotency key header");
  private static final Attribute<String> KEY = Attribute.named("idempotency key");

  private final CallStamp stamp;
  private final Set<String> methods;

  private IdempotencyKey(Builder from) {
    stamp = new CallStamp(from.header, from.generator, KEY);
    methods = from.methods;
  }

  /** Returns a plugin that puts a random UUID in {@code Idempotency-Key}. */
  public static IdempotencyKey create() {
    return builder().build();
  }

  /** Starts from the defaults. A bad setting is an {@link IllegalArgumentException}. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns a call's key, for hooks and plugins. It is absent until this plugin has set it. */
  public static Optional<String> keyOf(PendingRequest call) {
    return call.attribute(KEY);
  }

  /** Returns whether this plugin has keyed the call, and {@code request} still carries a key. */
  static boolean protects(Request request, PendingRequest call) {
    return call.attribute(HEADER).flatMap(request::header).isPresent();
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
    if (!methods.contains(request.method())) {
      return chain.proceed(request);
    }
    PendingRequest call = chain.call();
    boolean firstRun = keyOf(call).isEmpty();
    Request keyed = stamp.apply(request, call);
    call.setAttribute(HEADER, stamp.header());
    if (firstRun && keyed != request) {
      call.setAttribute(GeneratedHeaders.IDEMPOTENCY_KEY, stamp.header());
    }
    return chain.proceed(keyed);
  }

  /** Builds the plugin. */
  public static final class Builder {
    private String header = "Idempotency-Key";
    private Supplier<String> generator = RandomIds.SHARED;
    private Set<String> methods = Set.of("POST", "PATCH");

    private Builder() {}

    /** Sets the header's name; the default is {@code Idempotency-Key}. */
    public Builder header(String name) {
      header = CallStamp.checkHeader(name);
      return this;
    }

    /**
     * Sets what makes a key, once a call on the caller's thread. If it throws or gives no legal
     * header value, the call fails unsent. The default gives UUIDs that are unique but not secret.
     */
    public Builder generator(Supplier<String> generator) {
      this.generator = requireNonNull(generator, "generator");
      return this;
    }

    /** Replaces the methods that get a key; the default is POST and PATCH. */
    public Builder methods(String... methods) {
      this.methods = RepeatableMethods.of(methods);
      return this;
    }

    /** Returns the plugin. */
    public IdempotencyKey build() {
      return new IdempotencyKey(this);
    }
  }
}
