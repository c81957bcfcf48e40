package dev.loomfetch.micrometer;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortedException;
import dev.loomfetch.Attribute;
import dev.loomfetch.Hooks;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationRegistry;
import io.micrometer.observation.transport.Kind;
import io.micrometer.observation.transport.SenderContext;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * Makes each call an observation, {@code loomfetch.call}, under the caller's current one, and each
 * attempt a child of it, {@code loomfetch.attempt}. With a tracer these are spans.
 *
 * {@snippet :
 * FetchClient api = FetchClient.builder().plugin(FetchObservations.of(registry, "users")).build();
 * }
 *
 * <p>Each attempt, a hedge too, sends the trace headers of its own span. They are added beneath the
 * cache and dedupe, so they are in no key. A shared call's attempts belong to the call that started
 * it. What a handler throws is logged, and the call goes on.
 */
public final class FetchObservations implements Plugin, Hooks {
  /** The plugin's name. */
  public static final String NAME = "observations";

  private final ObservationRegistry registry;
  private final String clientName;
  private final CallTags tags;
  private final Attribute<Observation> ofCall = Attribute.named("the call's observation");

  private FetchObservations(Builder builder) {
    registry = builder.registry;
    clientName = builder.clientName;
    tags = new CallTags(builder.maxTemplates);
  }

  /** Is short for {@code builder(registry, clientName).build()}. */
  public static FetchObservations of(ObservationRegistry registry, String clientName) {
    return builder(registry, clientName).build();
  }

  /** Starts the plugin for one client; a blank name is an {@link IllegalArgumentException}. */
  public static Builder builder(ObservationRegistry registry, String clientName) {
    return new Builder(registry, clientName);
  }

  @Override
  public String name() {
    return NAME;
  }

  /** Returns a place before users' per-attempt plugins, so that a signer sees the trace headers. */
  @Override
  public int order() {
    return PER_ATTEMPT - 2;
  }

  @Override
  public void before(PendingRequest call) {
    Observation observation = Observation.createNotStarted("loomfetch.call", registry);
    if (!observation.isNoop()) {
      describe(observation, call.request(), call);
    }
    call.setAttribute(ofCall, observation.start());
  }

  @Override
  public void onComplete(
      PendingRequest call, @Nullable Response response, @Nullable Throwable failure) {
    call.attribute(ofCall)
        .ifPresent(
            observation -> {
              observation.highCardinalityKeyValue("attempts", Integer.toString(call.attempts()));
              stop(observation, call.request(), response, failure);
            });
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    Observation parent = chain.call().attribute(ofCall).orElse(null);
    if (parent == null) {
      return chain.proceed(request);
    }
    Attempt attempt = new Attempt(request);
    Response response = null;
    Throwable failure = null;
    try {
      Quietly.run(request, () -> attempt.start(parent, chain));
      response = chain.proceed(attempt.request);
      return response;
    } catch (RuntimeException | Error e) {
      failure = e;
      throw e;
    } finally {
      attempt.finish(response, failure);
    }
  }

  private void describe(Observation observation, Request request, PendingRequest call) {
    String method = CallTags.method(request);
    String uri = tags.uri(call);
    observation
        .contextualName(uri.startsWith("/") ? method + " " + uri : method)
        .lowCardinalityKeyValue("client", clientName)
        .lowCardinalityKeyValue("method", method)
        .lowCardinalityKeyValue("uri", uri)
        .highCardinalityKeyValue("http.url", request.url().toString());
  }

  private static void stop(
      Observation observation,
      Request request,
      @Nullable Response response,
      @Nullable Throwable failure) {
    observation
        .lowCardinalityKeyValue("status", CallTags.status(response))
        .lowCardinalityKeyValue("outcome", CallTags.outcome(response, failure));
    try {
      // An abort, such as that of a hedge that lost, is a choice and no error.
      if (failure != null && !(failure instanceof AbortedException)) {
        observation.error(request.redact(failure));
      }
    } finally {
      observation.stop();
    }
  }

  /** One attempt's observation, and the request that carries its headers. */
  private final class Attempt {
    private final Deque<Observation.Scope> scopes = new ArrayDeque<>(2);
    private Observation observation = Observation.NOOP;
    private Request request;

    Attempt(Request request) {
      this.request = request;
    }

    void start(Observation parent, Chain chain) {
      // A tracer prefers the thread's current span to a parent that it is merely told of.
      scopes.push(parent.openScope());
      Observation made = Observation.createNotStarted("loomfetch.attempt", this::context, registry);
      if (!made.isNoop()) {
        describe(made, request, chain.call());
        made.highCardinalityKeyValue("attempt", Integer.toString(chain.attempt()));
      }
      observation = made.start();
      scopes.push(observation.openScope());
    }

    private SenderContext<Attempt> context() {
      SenderContext<Attempt> context =
          new SenderContext<>((carrier, name, value) -> setHeader(name, value), Kind.CLIENT);
      context.setCarrier(this);
      context.setRemoteServiceName(clientName);
      context.setRemoteServiceAddress(request.url().origin());
      return context;
    }

    /** Baggage may hold what a header cannot; that field is then left out. */
    private void setHeader(String name, String value) {
      Quietly.run(request, () -> request = request.withHeader(name, value));
    }

    void finish(@Nullable Response response, @Nullable Throwable failure) {
      scopes.forEach(scope -> Quietly.run(request, scope::close));
      Quietly.run(request, () -> stop(observation, request, response, failure));
    }
  }

  /** Builds the plugin. */
  public static final class Builder {
    private final ObservationRegistry registry;
    private final String clientName;
    private int maxTemplates = CallTags.DEFAULT_MAX_TEMPLATES;

    private Builder(ObservationRegistry registry, String clientName) {
      this.registry = requireNonNull(registry, "registry");
      this.clientName = CallTags.checkClientName(clientName);
    }

    /** Sets how many templates become {@code uri} tags, 100 by default; later ones are "other". */
    public Builder maxTemplates(int count) {
      maxTemplates = CallTags.checkMaxTemplates(count);
      return this;
    }

    /** Returns the plugin. */
    public FetchObservations build() {
      return new FetchObservations(this);
    }
  }
}
