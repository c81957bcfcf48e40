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
          // The JDK's parser keeps control characters, which must not reach a request's head.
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
