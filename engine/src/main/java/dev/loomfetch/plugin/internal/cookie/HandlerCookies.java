package dev.loomfetch.plugin.internal.cookie;

import dev.loomfetch.Headers;
import dev.loomfetch.Url;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.CookieHandler;
import java.util.List;
import java.util.Map;

/** Cookies that a {@link CookieHandler} keeps, by its own rules. */
public record HandlerCookies(CookieHandler owner) implements CookieSource {
  @Override
  public List<String> pairsFor(Url url) {
    try {
      return owner.get(url.toUri(), Map.of()).entrySet().stream()
          .filter(header -> "Cookie".equalsIgnoreCase(header.getKey()))
          .flatMap(header -> header.getValue().stream())
          // HttpCookie in Java 21 to 25 keeps control characters in a value. They must not be sent.
          .filter(pair -> pair.chars().allMatch(c -> c >= ' ' && c != 0x7f && c <= 0xff))
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void receive(Url from, Headers reply) {
    try {
      owner.put(from.toUri(), reply.toMap());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A handler does not say when it changes, so its cookies for the URL have to do. */
  @Override
  public String version(Url url) {
    return String.join("; ", pairsFor(url));
  }
}
