package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.RepeatableMethods;
import dev.loomfetch.plugin.internal.SettingChecks;
import dev.loomfetch.plugin.internal.dedupe.SharedCalls;
import dev.loomfetch.plugin.internal.keys.KeyRules;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets equal calls that overlap in time share one exchange, with its retries.
 *
 * {@snippet :
 * FetchClient api = FetchClient.builder().plugin(Dedupe.create()).build();
 * }
 *
 * <p>Calls are equal if method, URL, body and all headers but request and trace ids are, so two
 * users never share a reply. Streamed calls, and calls whose body is not in memory, are never
 * shared. Each caller keeps its own deadline, abort and copy of the bytes; the exchange is aborted
 * when the last one leaves. No call joins an exchange that has ended, that is past its first
 * caller's deadline, or that began before a finished write to its path, an ancestor or a
 * descendant. Only the first caller gets a reply's cookies.
 *
 * <p>One call opts out with {@code withoutPlugin(Dedupe.NAME)}.
 */
public final class Dedupe implements Plugin.WriteAware {
  /** The plugin's name. */
  public static final String NAME = "dedupe";

  private final SharedCalls shared;

  private Dedupe(Builder from) {
    shared =
        new SharedCalls(
            new KeyRules(from.methods, from.ignored, from.key),
            from.ttlNanos == 0 ? Long.MAX_VALUE : from.ttlNanos,
            from.nanoTime);
  }

  /** Returns a plugin that shares GET and HEAD calls. */
  public static Dedupe create() {
    return builder().build();
  }

  /** Starts a plugin with the defaults of {@link #create()}. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns how many exchanges are running for one caller or more. */
  public int active() {
    return shared.active();
  }

  /** Returns how many callers are waiting for those exchanges, the ones that began them too. */
  public int waiting() {
    return shared.waiting();
  }

  /** Returns how many calls so far have joined another's exchange. */
  public long joined() {
    return shared.joined();
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public int order() {
    return DEDUPE;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    return shared.send(request, chain);
  }

  @Override
  public void afterWrite(Request request, Chain chain) {
    shared.afterWrite(request, chain);
  }

  /** Builds a {@link Dedupe}. A bad value is an {@link IllegalArgumentException} at once. */
  public static final class Builder {
    private Set<String> methods = Set.of("GET", "HEAD");
    private final List<String> ignored = new ArrayList<>();
    private @Nullable Function<? super Request, String> key;
    private long ttlNanos;
    private LongSupplier nanoTime = System::nanoTime;

    private Builder() {}

    /**
     * Sets the methods that are shared, in place of GET and HEAD. A shared POST is sent once for
     * all its callers and still counts as a write. An idempotency key that the plugin generated
     * does not keep such calls apart; one that the caller set does.
     */
    public Builder methods(String... methods) {
      this.methods = RepeatableMethods.of(methods);
      return this;
    }

    /**
     * Leaves more headers out of the key, beside request and trace ids. A sensitive header always
     * stays in it.
     */
    public Builder ignoreHeaders(String... names) {
      ignored.addAll(KeyRules.ignorable(names));
      return this;
    }

    /**
     * Replaces path, query, body and ordinary headers in the key. Method, origin, userinfo and the
     * sensitive, range and conditional headers are always added; a credential in the query is not.
     * If the function throws or returns null, that call fails.
     */
    public Builder key(Function<? super Request, String> key) {
      this.key = requireNonNull(key, "key");
      return this;
    }

    /**
     * Limits how long after its start an exchange can be joined. With the default, zero, the limit
     * is its first caller's timeout.
     */
    public Builder ttl(Duration ttl) {
      this.ttlNanos = SettingChecks.nanos(ttl, "ttl");
      return this;
    }

    Builder nanoTime(LongSupplier nanoTime) {
      this.nanoTime = nanoTime;
      return this;
    }

    /** Returns the plugin. */
    public Dedupe build() {
      return new Dedupe(this);
    }
  }
}
