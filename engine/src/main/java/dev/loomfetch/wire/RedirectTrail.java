package dev.loomfetch.wire;

import dev.loomfetch.Attribute;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import java.net.URI;
import java.net.URISyntaxException;
import org.jspecify.annotations.Nullable;

/**
 * Remembers a call's last {@code Location}, whose fragment no {@link Url} keeps. Code written for
 * the JDK's client reads that fragment from the response's URI, as in an OAuth implicit grant.
 */
public final class RedirectTrail {
  /** The trail that a call's redirects are reported to, if it has one. */
  public static final Attribute<RedirectTrail> OF_CALL = Attribute.named("the redirect trail");

  private record Hop(Url target, String location) {}

  private volatile @Nullable Hop last;

  /** Notes that {@code redirect} is being followed to {@code target}. */
  public void followed(Response redirect, Url target) {
    last = new Hop(target, redirect.header("Location").orElse(""));
  }

  /** Returns where {@code response} came from: {@code asked} itself, unless it was redirected. */
  public URI uriOf(Response response, URI asked) {
    Url url = response.url();
    Hop hop = last;
    if (hop == null || !hop.target.equals(url)) {
      return url.equals(Url.parse(asked.toString())) ? asked : url.toUri();
    }
    int hash = hop.location.indexOf('#');
    if (hash < 0) {
      return url.toUri();
    }
    String fragment = hop.location.substring(hash + 1);
    try {
      return new URI(url.href() + '#' + fragment);
    } catch (URISyntaxException unescaped) {
      return URI.create(url.href() + '#' + Url.encode(fragment));
    }
  }
}
