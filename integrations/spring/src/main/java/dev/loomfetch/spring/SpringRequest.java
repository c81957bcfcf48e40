package dev.loomfetch.spring;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.FetchException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.micrometer.CallTags;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.StreamingHttpOutputMessage;
import org.springframework.http.client.AbstractClientHttpRequest;
import org.springframework.http.client.ClientHttpResponse;
import org.springframework.web.client.RestClient;

/** A request that Spring fills in, and that runs as one call. */
final class SpringRequest extends AbstractClientHttpRequest implements StreamingHttpOutputMessage {
  private static final String URI_TEMPLATE = RestClient.class.getName() + ".uriTemplate";
  private static final Pattern PATH = Pattern.compile("^(?:[^/?#]*+//[^/?#]*+)?+([^?#]*+)");
  private static final Pattern STREAM_TYPES =
      Pattern.compile(
          "event-stream|ndjson|jsonl|json-seq|stream\\+json|octet-stream",
          Pattern.CASE_INSENSITIVE);

  private static final Pattern JSON = Pattern.compile("application/json(?![\\w-])");

  /** Headers of one connection, which a gateway passes on when it copies its caller's. */
  private static final Pattern HOP_BY_HOP =
      Pattern.compile(
          "connection|content-length|expect|host|keep-alive|proxy-.*|transfer-encoding|upgrade",
          Pattern.CASE_INSENSITIVE);

  private final FetchClient client;
  private final URI uri;
  private final HttpMethod method;
  private final boolean prefersBuffering;
  private @Nullable Body body;
  private @Nullable ByteArrayOutputStream written;

  SpringRequest(FetchClient client, URI uri, HttpMethod method, boolean prefersBuffering) {
    this.client = client;
    this.uri = uri;
    this.method = method;
    this.prefersBuffering = prefersBuffering;
  }

  @Override
  public HttpMethod getMethod() {
    return method;
  }

  @Override
  public URI getURI() {
    return uri;
  }

  @Override
  public void setBody(Body body) {
    assertNotExecuted();
    checkOneBody(written);
    this.body = requireNonNull(body, "body");
  }

  @Override
  protected OutputStream getBodyInternal(HttpHeaders headers) {
    checkOneBody(body);
    if (written == null) {
      written = new ByteArrayOutputStream();
    }
    return written;
  }

  private static void checkOneBody(@Nullable Object other) {
    if (other != null) {
      throw new IllegalStateException("A request takes getBody or setBody, and has had both");
    }
  }

  @Override
  protected ClientHttpResponse executeInternal(HttpHeaders headers) throws IOException {
    boolean streams = streams(headers);
    Call call = describe(headers);
    try (SpooledBody spool = new SpooledBody()) {
      long length = headers.getContentLength();
      if (body == null) {
        if (written != null && written.size() > 0) {
          call.body(RequestBody.of(written.toByteArray(), ""));
        }
      } else if (!body.repeatable()) {
        PipedBody.sendOnce(call, body, length);
      } else if (length > SpooledBody.LARGEST_IN_MEMORY) {
        // Spring knows the length only of what exists already, such as a file, so it needs no copy.
        call.body(PipedBody.rewriting(body, length));
      } else {
        call.body(spool.record(body));
      }
      return new SpringResponse(streams ? call.stream() : call.send());
    } catch (FetchException e) {
      throw SpringResponse.toIo(e);
    }
  }

  private Call describe(HttpHeaders headers) throws IOException {
    try {
      Call call =
          client.request(method.name(), uri).validateStatus(status -> true).withoutErrorMappers();
      headers.forEach(
          (name, values) -> {
            if (!HOP_BY_HOP.matcher(name).matches()) {
              call.withoutHeader(name);
              values.forEach(value -> call.addHeader(name, Objects.requireNonNullElse(value, "")));
            }
          });
      template().ifPresent(template -> call.attribute(CallTags.URI, template));
      return call;
    } catch (IllegalArgumentException refused) {
      // The contract of execute has this one way to fail, which Spring's clients translate.
      throw new IOException(refused.getMessage(), refused);
    }
  }

  /** Without a placeholder, what Spring calls the template may be a path with an id pasted in. */
  private Optional<String> template() {
    if (!(getAttributes().get(URI_TEMPLATE) instanceof String template)) {
      return Optional.empty();
    }
    Matcher path = PATH.matcher(template);
    return path.find() && path.group(1).contains("{")
        ? Optional.of(path.group(1))
        : Optional.empty();
  }

  private boolean streams(HttpHeaders headers) {
    Object chosen = getAttributes().get(FetchRequestFactory.STREAM);
    if (chosen instanceof Boolean streams) {
      return streams;
    } else if (chosen != null) {
      throw new IllegalArgumentException(
          "The attribute FetchRequestFactory.STREAM takes a Boolean");
    }
    // Not getOrEmpty, whose signature differs between Spring 6.2 and 7.0.
    StringBuilder accepted = new StringBuilder();
    headers.forEach(
        (name, values) -> accepted.append(name.equalsIgnoreCase(HttpHeaders.ACCEPT) ? values : ""));
    // RestTemplate lists every type that it can read, JSON among them, for a reply it reads whole.
    return !prefersBuffering || (namesAStream(accepted) && !JSON.matcher(accepted).find());
  }

  /** Returns whether any of these media types is for a body that may never end. */
  static boolean namesAStream(CharSequence mediaTypes) {
    return STREAM_TYPES.matcher(mediaTypes).find();
  }
}
