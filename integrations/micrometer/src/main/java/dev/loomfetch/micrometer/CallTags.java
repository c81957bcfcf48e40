package dev.loomfetch.micrometer;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Attribute;
import dev.loomfetch.FetchException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** The tags that meters and observations give a call. Each has a bounded set of values. */
public final class CallTags {
  /**
   * Sets the {@code uri} tag at any level of the settings, for a call whose path has no
   * placeholder. Without it the tag is the call's own template, or else {@code none}.
   */
  public static final Attribute<String> URI = Attribute.named("CallTags.URI");

  static final int DEFAULT_MAX_TEMPLATES = 100;
  static final String NONE = "none";
  private static final String OTHER = "other";
  private static final Set<String> METHODS =
      Set.of("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "QUERY");

  private final int maxTemplates;
  private final AtomicReference<Set<String>> admitted = new AtomicReference<>(Set.of());

  CallTags(int maxTemplates) {
    this.maxTemplates = maxTemplates;
  }

  static String checkClientName(String name) {
    if (requireNonNull(name, "clientName").isBlank()) {
      throw new IllegalArgumentException("clientName must not be blank");
    }
    return name;
  }

  static int checkMaxTemplates(int count) {
    if (count < 0) {
      throw new IllegalArgumentException("maxTemplates must be at least 0: " + count);
    }
    return count;
  }

  static String method(Request request) {
    return METHODS.contains(request.method()) ? request.method() : OTHER;
  }

  /** A caller may paste an id into a template, so only the first ones become tags. */
  String uri(PendingRequest call) {
    String template = call.attribute(URI).or(call::template).orElse(null);
    if (template == null) {
      return NONE;
    }
    while (true) {
      Set<String> known = admitted.get();
      if (known.contains(template)) {
        return template;
      } else if (known.size() >= maxTemplates) {
        return OTHER;
      }
      Set<String> more = new HashSet<>(known);
      more.add(template);
      admitted.compareAndSet(known, more);
    }
  }

  static String status(@Nullable Response response) {
    return response == null ? NONE : Integer.toString(response.status());
  }

  static String outcome(@Nullable Response response, @Nullable Throwable failure) {
    if (failure instanceof HttpStatusException refused && refused.status() >= 300) {
      return ofStatus(refused.status());
    } else if (failure instanceof FetchException known) {
      return known.code();
    }
    return failure != null || response == null ? "error" : ofStatus(response.status());
  }

  private static String ofStatus(int status) {
    return switch (status / 100) {
      case 2 -> "success";
      case 3 -> "redirection";
      case 4 -> "client_error";
      case 5 -> "server_error";
      default -> OTHER;
    };
  }
}
