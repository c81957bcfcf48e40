package dev.loomfetch.mock;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.spi.FetchHandler;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;

/**
 * A transport that answers from routes and records what it was sent. Everything above the transport
 * runs as it does in production: plugins, redirects, timeouts, hooks and decoding.
 *
 * {@snippet :
 * MockHandler mock = MockHandler.create().on("GET", "/users/{id}", MockReply.text("Ada"));
 * try (FetchClient api = FetchClient.builder().fetchHandler(mock).build()) {
 *   String name = api.get("https://api.example.com/users/42").text();
 *   int sent = mock.requests().size(); // 1
 * }
 * }
 *
 * <p>It is thread-safe, and routes can be added while it is in use. Closing it changes nothing, so
 * several clients can share one and its record outlives them.
 */
public final class MockHandler implements FetchHandler {
  private static final int NEAREST = 3;

  private final List<MockRoute> routes = new CopyOnWriteArrayList<>();
  private final Queue<Received> received = new ConcurrentLinkedQueue<>();

  private MockHandler() {}

  /** Returns a handler with no routes. */
  public static MockHandler create() {
    return new MockHandler();
  }

  /**
   * Adds a route, which gives its replies in turn and then repeats the last. Of several routes that
   * match, the one added last answers, so a test can override a shared set-up.
   *
   * <p>The method {@code *} matches any. The path is the whole path of the URL, the base path
   * included, on any host. A placeholder such as {@code {id}} matches within one segment. A query
   * such as {@code ?page=2} lists values that the request must have, among any others.
   *
   * @throws IllegalArgumentException if the method or the path is malformed
   */
  public MockHandler on(String method, String path, MockReply first, MockReply... later) {
    List<MockReply> replies = new ArrayList<>(List.of(later));
    replies.addFirst(requireNonNull(first, "first"));
    routes.addFirst(new MockRoute(method, path, replies));
    return this;
  }

  /** Returns a snapshot of every request so far, oldest first, unmatched ones included. */
  public List<Received> requests() {
    return List.copyOf(received);
  }

  /**
   * Returns the requests so far that match a method and a path, written as for {@link #on}.
   *
   * @throws IllegalArgumentException if the method or the path is malformed
   */
  public List<Received> requests(String method, String path) {
    MockRoute filter = new MockRoute(method, path, List.of());
    return received.stream().filter(one -> filter.match(one.request()) != null).toList();
  }

  /**
   * Reads the request's body, records the request and answers it.
   *
   * @throws PluginException if no route matches. It names the nearest routes, and is not retried.
   */
  @Override
  public Response fetch(Request request, AbortSignal signal) throws IOException {
    for (MockRoute route : routes) {
      Map<String, String> pathParams = route.match(request);
      if (pathParams != null) {
        Received one = Received.read(request, pathParams, signal);
        received.add(one);
        return route.nextReply().answer(one, signal);
      }
    }
    received.add(Received.read(request, Map.of(), signal));
    String nearest =
        routes.stream()
            .sorted(Comparator.comparingInt(route -> route.distance(request)))
            .map(MockRoute::toString)
            .distinct()
            .limit(NEAREST)
            .collect(Collectors.joining(", "));
    throw new PluginException(
        "MockHandler",
        new IllegalStateException(
            "No route matches %s %s; %s"
                .formatted(
                    request.method(),
                    request.url().path(),
                    nearest.isEmpty() ? "there are no routes" : "the nearest are " + nearest)));
  }

  /** A request as a server would have seen it: one attempt, or one hop of a redirect. */
  public static final class Received {
    private final Request request;
    private final Map<String, String> pathParams;
    private final byte[] body;

    private Received(Request request, Map<String, String> pathParams, byte[] body) {
      this.request = request;
      this.pathParams = pathParams;
      this.body = body;
    }

    static Received read(Request request, Map<String, String> pathParams, AbortSignal signal)
        throws IOException {
      Pause.await(Duration.ZERO, signal);
      RequestBody body = request.body().orElse(null);
      if (body == null) {
        return new Received(request, pathParams, new byte[0]);
      }
      ByteArrayOutputStream copy = new ByteArrayOutputStream();
      try (InputStream source = body.open()) {
        byte[] block = new byte[8192];
        for (int count = source.read(block); count >= 0; count = source.read(block)) {
          copy.write(block, 0, count);
          Pause.await(Duration.ZERO, signal);
        }
      }
      byte[] bytes = copy.toByteArray();
      return new Received(
          request.withBody(RequestBody.of(bytes, body.mediaType())), pathParams, bytes);
    }

    /** Returns the request, not redacted, with its body in memory. */
    public Request request() {
      return request;
    }

    /** Returns the first value of a header. */
    public Optional<String> header(String name) {
      return request.header(name);
    }

    /**
     * Returns the decoded value of a placeholder of the route that answered.
     *
     * @throws IllegalArgumentException if that route has no such placeholder
     */
    public String pathParam(String name) {
      String value = pathParams.get(name);
      if (value == null) {
        throw new IllegalArgumentException(
            "The route has no placeholder " + name + "; it has " + pathParams.keySet());
      }
      return value;
    }

    /** Returns the decoded values of a query parameter; the list is empty if it is absent. */
    public List<String> query(String name) {
      String query = request.url().query().orElse("");
      return List.copyOf(MockRoute.parseQuery(query).getOrDefault(name, List.of()));
    }

    /** Returns a copy of the body, which is empty if there was none. */
    public byte[] bytes() {
      return body.clone();
    }

    /** Returns the body as text, in the charset of its media type or else UTF-8. */
    public String text() {
      String type =
          header("Content-Type").or(() -> request.body().map(RequestBody::mediaType)).orElse("");
      return Response.builder(200).header("Content-Type", type).body(body).build().text();
    }

    /** Returns the method and the redacted URL. */
    @Override
    public String toString() {
      return request.toString();
    }
  }
}
