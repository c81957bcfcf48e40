package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Registration;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.jdkclient.JdkClientView;
import dev.loomfetch.jdkclient.JdkClientViewBuilder;
import dev.loomfetch.lifecycle.CallSettings;
import dev.loomfetch.lifecycle.ClientState;
import dev.loomfetch.plugin.internal.Callbacks;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.FetchHandlerProvider;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.url.BaseUrl;
import dev.loomfetch.url.Template;
import dev.loomfetch.url.Templates;
import java.net.URI;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A blocking HTTP client. It is thread-safe, and immutable but for the interceptors added while it
 * runs. Build one for each service that you call, keep it, and close it when the application stops.
 * A client that is never closed does not keep the JVM alive.
 *
 * {@snippet :
 * try (FetchClient api = FetchClient.builder().baseUrl("https://api.example.com").build()) {
 *   User user = api.get("/users/{id}").pathParam("id", 42).json(User.class);
 * }
 * }
 */
public final class FetchClient implements AutoCloseable {
  private static final class Shared {
    static @Nullable FetchClient client;
    static final ReentrantLock BUILDING = new ReentrantLock();
  }

  final ClientState state;
  final LiveInterceptors live;
  final Config config;
  private final Templates templates;
  private final Map<String, Endpoint> endpoints;
  private final Map<String, Endpoint.Route> routes = new TreeMap<>();
  private final @Nullable FetchHandlerProvider provider;
  private final TransportSettings transportSettings;

  /** Every plugin and handler that this client uses, whether it or a parent will close it. */
  private final List<AutoCloseable> parts;

  private final List<AutoCloseable> ownParts;
  private final AtomicBoolean closed = new AtomicBoolean();

  private FetchClient(Builder builder) {
    FetchClient parent = builder.parent;
    state = new ClientState(parent == null ? null : parent.state);
    live = new LiveInterceptors(parent == null ? null : parent.live);
    config = builder.config.copy();
    if (builder.baseUrls != null) {
      builder.baseUrls.applyTo(config);
    }
    templates = new Templates(config.baseUrl);
    endpoints = Map.copyOf(builder.endpoints);
    // Whatever can fail comes before the transport, which would have to be closed again.
    endpoints.values().forEach(endpoint -> endpoint.over(config));

    List<AutoCloseable> given = new ArrayList<>(builder.parts);
    transportSettings =
        Objects.requireNonNullElse(
            builder.transportSettings,
            parent == null ? TransportSettings.defaults() : parent.transportSettings);
    if (builder.needsTransport()) {
      provider =
          builder.provider != null
              ? builder.provider
              : parent != null && parent.provider != null ? parent.provider : Transports.usual();
      config.handler = Transports.create(provider, transportSettings);
      given.add(config.handler);
    } else {
      provider = parent == null ? null : parent.provider;
    }
    if (parent == null) {
      config.usual =
          CallSettings.Usual.of(
              config.pipeline,
              requireNonNull(config.handler),
              builder.needsTransport() ? transportSettings : config.handler);
    }
    List<AutoCloseable> inherited = parent == null ? List.of() : parent.parts;
    ownParts = given.stream().distinct().filter(part -> !inherited.contains(part)).toList();
    parts = Stream.concat(inherited.stream(), ownParts.stream()).toList();

    endpoints.forEach((name, endpoint) -> routes.put(name, endpoint.over(config)));
    allConfigs().forEach(level -> state.watchWritesFor(level.pipeline));
  }

  /**
   * Starts a client with the defaults: a 30 s timeout, no retry, and the transport that is present.
   */
  public static Builder builder() {
    return new Builder(null);
  }

  /**
   * Returns a client with the defaults that the whole JVM shares, for one-line calls: {@code
   * FetchClient.shared().get(url).text()}. Closing it does nothing.
   */
  public static FetchClient shared() {
    Shared.BUILDING.lock();
    try {
      if (Shared.client == null) {
        Shared.client = builder().build();
        Shared.client.closed.set(true);
      }
      return Shared.client;
    } finally {
      Shared.BUILDING.unlock();
    }
  }

  /**
   * Starts a client that inherits this one's settings, endpoints and live interceptors, and shares
   * its transport and its plugins' state. Closing the derived client closes only what it was given
   * itself; closing this one ends the calls of both. Given {@code transport} or {@code
   * transportSettings}, it gets a transport of its own.
   */
  public Builder derive() {
    return new Builder(this);
  }

  /** Starts a GET; see {@link #request(String, String)}. */
  public Call get(String url) {
    return request("GET", url);
  }

  /** Starts a HEAD; see {@link #request(String, String)}. */
  public Call head(String url) {
    return request("HEAD", url);
  }

  /** Starts a POST; see {@link #request(String, String)}. */
  public Call post(String url) {
    return request("POST", url);
  }

  /** Starts a PUT; see {@link #request(String, String)}. */
  public Call put(String url) {
    return request("PUT", url);
  }

  /** Starts a PATCH; see {@link #request(String, String)}. */
  public Call patch(String url) {
    return request("PATCH", url);
  }

  /** Starts a DELETE; see {@link #request(String, String)}. */
  public Call delete(String url) {
    return request("DELETE", url);
  }

  /** Starts an OPTIONS; see {@link #request(String, String)}. */
  public Call options(String url) {
    return request("OPTIONS", url);
  }

  /**
   * Starts a call. {@code url} is a path to append to the base URL, or an absolute URL. It may have
   * placeholders, {@code {id}}, a whole segment {@code :id}, or any other expression of RFC 6570.
   * Userinfo becomes Basic credentials.
   *
   * @throws IllegalArgumentException if the method or the URL is malformed
   */
  public Call request(String method, String url) {
    Template template = templates.get(url);
    return new Call(this, config, Call.checkMethod(method), template, template.hasPathValues());
  }

  /**
   * Starts a call to a finished URL, such as a resolved link, in which nothing is a placeholder.
   */
  public Call request(String method, Url url) {
    return new Call(
        this, config, Call.checkMethod(method), Template.of(url, config.baseUrl), false);
  }

  /**
   * Starts a call that another library has described, for an adapter. Nothing in the URI is a
   * placeholder, and a relative one is appended to the base URL. What would not go out as it was
   * given is refused.
   *
   * @throws IllegalArgumentException if the path has a {@code .} or {@code ..} segment, or the
   *     method is not in upper case
   */
  public Call request(String method, URI uri) {
    if (!Call.checkMethod(method).equals(method)) {
      throw new IllegalArgumentException(
          "Methods are case-sensitive, and only those in upper case can be sent: " + method);
    }
    return new Call(this, config, method, Template.of(uri, config.baseUrl), false);
  }

  /**
   * Starts a call to a URL that is not this client's API, such as a presigned upload. It has none
   * of the client's credentials, headers, query values, cookies, interceptors or data steps, and of
   * its plugins only {@code Retry} and {@code Logging}. It keeps the transport, timeouts, limits,
   * guards, hooks, JSON settings and error mappers.
   *
   * <p>{@code url} is read as a template only if {@link Call#pathParam} is called, or if its whole
   * query is an expression such as {@code {?name,label}}. A presigned URL thus keeps its bytes.
   *
   * @throws IllegalArgumentException if the method is malformed or the URL is not absolute
   */
  public Call external(String method, String url) {
    return new Call(
        this, config.forExternalCall(), Call.checkMethod(method), Template.ofExternal(url), false);
  }

  /**
   * Starts a call to a named endpoint.
   *
   * @throws IllegalArgumentException if the name is unknown or the method is not allowed, listing
   *     those that are
   */
  public Call endpoint(String method, String name) {
    Endpoint.Route route = routes.get(name);
    if (route == null) {
      throw new IllegalArgumentException(
          "There is no endpoint named " + name + "; the endpoints are " + routes.keySet());
    }
    String checked = Call.checkMethod(method);
    return new Call(this, route.config(checked), checked, route.template(), true);
  }

  /** Adds a request interceptor for calls that start from now on, after those of their settings. */
  public Registration interceptRequest(UnaryOperator<Request> interceptor) {
    return intercept(Interceptor.ofRequest(interceptor));
  }

  /** Adds a response interceptor for calls that start from now on. */
  public Registration interceptResponse(UnaryOperator<Response> interceptor) {
    return intercept(Interceptor.ofResponse(interceptor));
  }

  /** Adds an error interceptor for calls that start from now on, after those of their settings. */
  public Registration interceptError(Function<FetchException, Recovery> interceptor) {
    requireNonNull(interceptor, "interceptor");
    return live.add(to -> to.errorInterceptors = Config.plus(to.errorInterceptors, interceptor));
  }

  private Registration intercept(Plugin interceptor) {
    return live.add(to -> to.pipeline = to.pipeline.plus(interceptor));
  }

  /**
   * Returns this client as the JDK's {@link HttpClient}, so that existing code gains its settings,
   * plugins and transport. Any status is returned and nothing is decompressed. A failure is the
   * {@code IOException} that such code expects, whose cause is the {@link FetchException}.
   *
   * <p>Calls with the handlers {@code ofString} and {@code ofByteArray} are buffered, so the cache
   * and dedupe serve them; all others stream. There is no WebSocket and no server push. Each view
   * is new, and closing it ends only its own requests and leaves this client working.
   */
  public HttpClient asHttpClient() {
    return new JdkClientView(new ViewedFetchClient(this, transportSettings, null));
  }

  /**
   * Returns a builder of {@link #asHttpClient()} views, for an SDK that takes a builder. It honours
   * {@code followRedirects}, and passes over {@code connectTimeout}, {@code version}, {@code
   * priority} and {@code executor}. Its other settings throw {@link UnsupportedOperationException},
   * because this client decides about TLS, proxies and credentials.
   */
  public HttpClient.Builder asHttpClientBuilder() {
    return new JdkClientViewBuilder(new ViewedFetchClient(this, transportSettings, null));
  }

  /** Returns the settings in force, by name, as redacted text for people to read. */
  public Map<String, String> settings() {
    return live.applyTo(config).describe();
  }

  /** Returns the plugins of this client, outermost first, and then those of its endpoints. */
  public List<Plugin> plugins() {
    return allConfigs()
        .flatMap(level -> level.pipeline.plugins().stream())
        .filter(plugin -> !(plugin instanceof Interceptor))
        .distinct()
        .toList();
  }

  /**
   * Counts the connections of this client's transport, or returns nothing if it cannot see them.
   */
  public Optional<FetchHandler.Connections> connections() {
    return requireNonNull(config.handler).connections();
  }

  private Stream<Config> allConfigs() {
    return Stream.concat(
        Stream.of(config),
        routes.values().stream()
            .flatMap(
                route ->
                    Stream.concat(Stream.of(route.usual()), route.byMethod().values().stream())));
  }

  /** Returns the state of each node of {@code baseUrls}, in the list's order; otherwise none. */
  public List<NodeState> nodes() {
    return BaseUrls.statesIn(config);
  }

  /** Returns a snapshot of the calls and open streams, derived clients' too, oldest first. */
  public List<PendingRequest> pendingRequests() {
    return state.pending();
  }

  /** Aborts every pending call, whether queued, waiting, running or streaming. Later calls work. */
  public void abortAll() {
    state.abortAll("abortAll");
  }

  /**
   * Aborts what is pending, stops the client's threads, and closes its plugins and its transport.
   * Later calls fail with {@link AbortedException}. A second close does nothing.
   */
  @Override
  public void close() {
    close(Duration.ZERO);
  }

  /** Refuses new calls, waits up to {@code grace} for the pending ones, and then closes. */
  public void close(Duration grace) {
    Durations.check("grace", grace);
    if (!closed.compareAndSet(false, true)) {
      return;
    }
    state.close(grace);
    for (AutoCloseable part : ownParts) {
      try {
        part.close();
      } catch (Exception | Error e) {
        Callbacks.warn("Closing " + part.getClass().getName() + " failed", e);
      }
    }
  }

  @Override
  public String toString() {
    return "FetchClient" + (config.baseUrl == null ? "" : " for " + config.baseUrl.url());
  }

  /**
   * Builds a client. Besides the {@link Settings}, it takes what holds for a whole client.
   *
   * {@snippet :
   * FetchClient api =
   *     FetchClient.builder().baseUrl("https://api.example.com/v1").resilient().build();
   * }
   */
  public static final class Builder extends Settings<Builder> {
    private final @Nullable FetchClient parent;
    private final Config config;
    private final Map<String, Endpoint> endpoints = new HashMap<>();
    private final List<AutoCloseable> parts = new ArrayList<>();
    private @Nullable BaseUrls baseUrls;
    private @Nullable FetchHandlerProvider provider;
    private @Nullable TransportSettings transportSettings;

    private Builder(@Nullable FetchClient parent) {
      this.parent = parent;
      this.config = parent == null ? new Config() : parent.config.copy();
      if (parent != null) {
        endpoints.putAll(parent.endpoints);
      }
    }

    /**
     * Sets the URL to which paths are appended, and outside which a target is refused. Its query
     * goes with every call under it. There is none by default.
     */
    public Builder baseUrl(String url) {
      BaseUrl single = new BaseUrl(url);
      useNodes(null);
      config.baseUrl = single;
      return this;
    }

    /**
     * Spreads the client over equal nodes, in place of {@link #baseUrl}. Each attempt goes to the
     * node most likely to answer well and soon. The first URL is also the logical one, which the
     * cache and {@link Response#url()} use whichever node answers. {@link #build} refuses an empty
     * list, a repeated or malformed URL, and a mix of http and https.
     */
    public Builder baseUrls(String... urls) {
      return useNodes(BaseUrls.fixed(urls));
    }

    /**
     * Spreads the client over nodes that may change. {@code nodes} is asked in {@link #build}, and
     * then about once a second while calls are made, on a thread of its own. If it then throws or
     * gives a bad list, that is logged and the last good list stays.
     */
    public Builder baseUrls(Supplier<? extends Collection<String>> nodes) {
      return useNodes(BaseUrls.changing(null, nodes));
    }

    /**
     * Does as {@link #baseUrls(Supplier)}, with a logical URL of your choice, which is never
     * called. Processes that share a cache need one, unless their lists begin with the same node.
     */
    public Builder baseUrls(String serviceUrl, Supplier<? extends Collection<String>> nodes) {
      return useNodes(BaseUrls.changing(requireNonNull(serviceUrl, "serviceUrl"), nodes));
    }

    private Builder useNodes(@Nullable BaseUrls nodes) {
      baseUrls = nodes;
      BaseUrls.removeFrom(config);
      return this;
    }

    /**
     * Adds good defaults for a service that can fail: three retries under a budget, a circuit, and
     * {@code Bulkhead.adaptive()}. A plugin of the same name replaces its part, whether it is given
     * before or after, and {@link #withoutPlugin} afterwards removes one.
     */
    public Builder resilient() {
      config.pipeline = ResilientDefaults.addTo(config.pipeline);
      return this;
    }

    /**
     * Chooses the transport: {@code jdk}, {@code jetty}, {@code apache} or another that is present.
     * The default is the one that the property {@code loomfetch.transport} names, then the only one
     * added as a dependency, then {@code jdk}. A {@code fetchHandler} wins over all of these.
     */
    public Builder transport(String name) {
      provider = Transports.named(name, "transport");
      return this;
    }

    /** Sets connections, TLS and the proxy. A derived client given these gets its own transport. */
    public Builder transportSettings(TransportSettings settings) {
      transportSettings = requireNonNull(settings, "transportSettings");
      return this;
    }

    /** Names a path, which may have placeholders, in place of any endpoint of that name. */
    public Builder endpoint(String name, String path) {
      return endpoint(name, path, endpoint -> {});
    }

    /** Names a path and gives it settings. {@code settings} runs once, now. */
    public Builder endpoint(String name, String path, Consumer<Endpoint> settings) {
      Endpoint endpoint =
          new Endpoint(requireNonNull(name, "name"), requireNonNull(path, "path"), parts::add);
      settings.accept(endpoint);
      endpoints.put(name, endpoint);
      return this;
    }

    /**
     * Returns the client, which the caller closes.
     *
     * @throws IllegalArgumentException if the transport cannot honour a setting, or an endpoint is
     *     malformed
     * @throws IllegalStateException if several transports were added and none is chosen
     */
    public FetchClient build() {
      return new FetchClient(this);
    }

    private boolean needsTransport() {
      boolean handlerGiven = config.handler != (parent == null ? null : parent.config.handler);
      if (handlerGiven && transportSettings != null) {
        throw new IllegalArgumentException(
            "transportSettings cannot apply to a fetchHandler; give them to the handler itself");
      }
      return !handlerGiven && (parent == null || provider != null || transportSettings != null);
    }

    @Override
    Builder change(Consumer<Config> change) {
      change.accept(config);
      return this;
    }

    @Override
    void adopt(AutoCloseable part) {
      parts.add(part);
    }
  }
}
