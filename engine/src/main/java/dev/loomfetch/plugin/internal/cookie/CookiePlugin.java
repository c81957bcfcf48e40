package dev.loomfetch.plugin.internal.cookie;

import dev.loomfetch.Headers;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Adds the cookies to each hop of a call, and keeps those that each reply sets. */
public record CookiePlugin(CookieSource source) implements Plugin.HopAware {
  /** Not just "cookies", which a user's own plugin may be called. */
  public static final String NAME = "loomfetch-cookies";

  @Override
  public String name() {
    return NAME;
  }

  /** A cookie that the caller set in the header wins over the stored ones of its name. */
  @Override
  public Request beforeHop(Request request, Chain chain) {
    List<String> stored = source.pairsFor(chain.logicalUrl(request.url()));
    if (stored.isEmpty()) {
      return request;
    }
    List<String> own = request.headers().all("Cookie");
    Set<String> ownNames =
        own.stream()
            .flatMap(header -> Arrays.stream(header.split(";", -1)))
            .map(CookiePlugin::nameOf)
            .collect(Collectors.toSet());
    String header =
        Stream.concat(
                own.stream(), stored.stream().filter(pair -> !ownNames.contains(nameOf(pair))))
            .filter(part -> !part.isEmpty())
            .collect(Collectors.joining("; "));
    return request.withHeaders(withCookie(request.headers().without("Cookie"), header));
  }

  private static String nameOf(String pair) {
    return pair.split("=", 2)[0].trim();
  }

  /** {@link Headers#with} checks and trims text, and a cookie must go back byte for byte. */
  private static Headers withCookie(Headers others, String value) {
    String[] fields = new String[others.size() * 2 + 2];
    for (int i = 0; i < others.size(); i++) {
      fields[i * 2] = others.name(i);
      fields[i * 2 + 1] = others.value(i);
    }
    fields[fields.length - 2] = "Cookie";
    fields[fields.length - 1] = value;
    return Headers.ofReceived(fields);
  }

  @Override
  public void afterHop(Request request, Response response, Chain chain) {
    source.receive(chain.logicalUrl(request.url()), response.headers());
  }

  /** Ahead of users' hop-aware plugins of a higher order, so that a signature can cover cookies. */
  @Override
  public int order() {
    return PER_CALL - 1;
  }

  @Override
  public String toString() {
    return NAME;
  }
}
