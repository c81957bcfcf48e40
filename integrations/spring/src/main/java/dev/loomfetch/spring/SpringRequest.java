package dev.loomfetch.spring;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.FetchException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Url;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.micrometer.CallTags;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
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

  /** The transport decides these. A gateway that copies its caller's headers passes them on. */
  private static final Set<String> FRAMING =
      Set.of(
          "connection",
          "content-length",
          "expect",
          "host",
          "keep-alive",
          "transfer-encoding",
          "upgrade");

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
    Call call = start().validateStatus(status -> true).withoutErrorMappers();
    headers.forEach(
        (name, values) -> {
          if (!FRAMING.contains(name.toLowerCase(Locale.ROOT))) {
            call.withoutHeader(name);
            values.forEach(value -> call.addHeader(name, Objects.requireNonNullElse(value, "")));
          }
        });
    template().ifPresent(template -> call.attribute(CallTags.URI, template));
    boolean streams = streams(headers);
    if (body != null) {
      call.body(WrittenBody.of(body, headers.getContentLength()));
    } else if (written != null && written.size() > 0) {
      call.body(RequestBody.of(written.toByteArray(), ""));
    }
    try {
      return new SpringResponse(streams ? call.stream() : call.send());
    } catch (FetchException e) {
      throw SpringResponse.toIo(e);
    }
  }

  private Call start() {
    String text = uri.toString();
    if (uri.isAbsolute()) {
      return client.request(method.name(), Url.parse(text));
    }
    // Spring has filled in the placeholders, so a segment that begins with a colon is plain text.
    return client.request(method.name(), text.replace("/:", "/%3A"));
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
    // RestTemplate lists every type that it can read, JSON among them, for a reply it reads whole.
    String accepted = String.join(",", headers.getOrEmpty(HttpHeaders.ACCEPT));
    return !prefersBuffering
        || (STREAM_TYPES.matcher(accepted).find() && !accepted.contains("application/json"));
  }
}
