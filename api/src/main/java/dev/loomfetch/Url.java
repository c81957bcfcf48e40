package dev.loomfetch;

import java.net.URI;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * An immutable absolute URL, read as a browser reads it. Every part is ASCII and percent-encoded,
 * dot segments are resolved, and the fragment is gone. {@link #toString()} hides query values;
 * {@link #href()} is the whole text.
 *
 * <p>A URL of a scheme other than {@code http} and {@code https} keeps only that scheme, so that
 * the protocol guard can name it.
 */
public final class Url {
  /** The part that all URLs of a client usually share. */
  record Site(String scheme, String host, int port, String origin, @Nullable String userInfo) {}

  private final Site site;
  private final String path;
  private final @Nullable String query;

  Url(Site site, String path, @Nullable String query) {
    this.site = site;
    this.path = path;
    this.query = query == null || query.isEmpty() ? null : query;
  }

  /**
   * Reads an absolute URL. What is already percent-encoded stays as it is.
   *
   * @throws IllegalArgumentException if the scheme, host or port is missing or malformed
   */
  public static Url parse(String text) {
    return UrlParser.parse(null, text);
  }

  /** Encodes {@code text} as one path segment or query value, with space as {@code %20}. */
  public static String encode(String text) {
    return PercentEncoding.component(text);
  }

  /** Decodes percent escapes as UTF-8. A stray {@code %} and a {@code +} stay as they are. */
  public static String decode(String text) {
    return PercentEncoding.decode(text);
  }

  /**
   * Resolves a link or a {@code Location} against this URL, as a browser does.
   *
   * @throws IllegalArgumentException if the reference has a malformed host or port
   */
  public Url resolve(String reference) {
    return UrlParser.parse(this, reference);
  }

  /**
   * Returns this URL's path and query under the scheme, host, port and userinfo of {@code other}.
   */
  public Url withOrigin(Url other) {
    return new Url(other.site, path, query);
  }

  /** Returns this URL with another path, given as URL text. The query stays. */
  public Url withPath(String path) {
    return new Url(site, UrlParser.path(path), query);
  }

  /** Returns this URL with another query, given as URL text without the {@code ?}, or with none. */
  public Url withQuery(@Nullable String query) {
    return new Url(site, path, query == null ? null : PercentEncoding.query(query));
  }

  /** Returns the scheme in lower case. */
  public String scheme() {
    return site.scheme();
  }

  /** Returns whether the scheme is {@code https}. */
  public boolean isSecure() {
    return site.scheme().equals("https");
  }

  /** Returns the host in lower-case ASCII; an IPv6 address is in brackets. */
  public String host() {
    return site.host();
  }

  /** Returns the port, or the scheme's default if the URL names none. */
  public int port() {
    return site.port();
  }

  /** Returns the host, and the port unless it is the default: the value of {@code Host}. */
  public String authority() {
    return site.host().isEmpty() ? "" : site.origin().substring(site.scheme().length() + 3);
  }

  /** Returns scheme and authority, as in {@code https://example.com:8443}. */
  public String origin() {
    return site.origin();
  }

  /**
   * Returns whether credentials meant for this URL may go to {@code target}: it has the same
   * origin, or is the same host's move from http on port 80 to https on port 443.
   */
  public boolean sharesCredentialsWith(Url target) {
    return origin().equals(target.origin())
        || (scheme().equals("http")
            && port() == 80
            && target.isSecure()
            && target.port() == 443
            && host().equals(target.host()));
  }

  /** Returns the still encoded {@code user:password}. No other method shows it. */
  public Optional<String> userInfo() {
    return Optional.ofNullable(site.userInfo());
  }

  /** Returns the encoded path, which begins with a slash. */
  public String path() {
    return path;
  }

  /** Returns the encoded query without its {@code ?}; an empty query counts as none. */
  public Optional<String> query() {
    return Optional.ofNullable(query);
  }

  /** Returns path and query as they go into the request line. */
  public String target() {
    return query == null ? path : path + '?' + query;
  }

  /** Returns the whole URL but for its userinfo. Query values show, so do not log it. */
  public String href() {
    return site.origin() + target();
  }

  /** Returns {@link #href()} as a {@link URI}, whose host is null if the name has an underscore. */
  public URI toUri() {
    return URI.create(href());
  }

  Site site() {
    return site;
  }

  Url redacted() {
    Site bare = new Site(site.scheme(), site.host(), site.port(), site.origin(), null);
    return new Url(bare, path, query == null ? null : Redaction.query(query));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Url that
        && path.equals(that.path)
        && Objects.equals(query, that.query)
        && site.equals(that.site);
  }

  @Override
  public int hashCode() {
    return (site.origin().hashCode() * 31 + path.hashCode()) * 31 + Objects.hashCode(query);
  }

  /** Returns the URL without userinfo, and with {@code ***} for each query value. */
  @Override
  public String toString() {
    return site.origin() + path + (query == null ? "" : '?' + Redaction.query(query));
  }
}
