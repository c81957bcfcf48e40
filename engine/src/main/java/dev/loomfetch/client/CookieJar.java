package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.WallClock;
import dev.loomfetch.plugin.internal.cookie.CookieFile;
import dev.loomfetch.plugin.internal.cookie.CookieTable;
import dev.loomfetch.plugin.internal.cookie.StoredCookie;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * The cookies of one session, kept and sent by the rules of RFC 6265. It is thread-safe.
 *
 * {@snippet :
 * CookieJar jar = CookieJar.create();
 * FetchClient shop =
 *     FetchClient.builder().baseUrl("https://shop.example.com").cookies(jar).build();
 * }
 *
 * <p>A jar holds 150 cookies for each domain and 3,000 in all, and drops those that were set
 * longest ago. It ignores a cookie whose name and value are above 4,096 bytes.
 */
public final class CookieJar {
  final CookieTable table;

  CookieJar(Predicate<String> isPublicSuffix, WallClock clock) {
    table = new CookieTable(isPublicSuffix, clock);
  }

  /**
   * Returns an empty jar. It refuses a cookie for a top-level name such as {@code com}, but does
   * not know that {@code co.uk} is public too.
   */
  public static CookieJar create() {
    return create(domain -> false);
  }

  /**
   * Returns an empty jar that also refuses a cookie for any domain that {@code isPublicSuffix}
   * accepts. The test gets lower-case ASCII names with no dot at either end, on any thread.
   */
  public static CookieJar create(Predicate<String> isPublicSuffix) {
    return new CookieJar(requireNonNull(isPublicSuffix, "isPublicSuffix"), WallClock.SYSTEM);
  }

  /** Returns the cookies that have not expired, oldest first. */
  public List<Cookie> cookies() {
    return table.all().stream().map(Cookie::new).toList();
  }

  /**
   * Takes a {@code Set-Cookie} value as if {@code url} had sent it.
   *
   * @throws IllegalArgumentException if the jar would ignore it in a reply
   */
  public void add(String url, String setCookie) {
    Url from = Url.parse(url);
    if (table.add(from, List.of(setCookie.strip())) == 0) {
      throw new IllegalArgumentException(
          "The cookie is malformed or too large, or " + from.origin() + " may not set it");
    }
  }

  /** Drops the cookies that {@code unwanted} picks. It may be asked twice about a cookie. */
  public void removeIf(Predicate<Cookie> unwanted) {
    table.removeIf(cookie -> unwanted.test(new Cookie(cookie)));
  }

  /** Drops all cookies. */
  public void clear() {
    table.removeIf(cookie -> true);
  }

  /** Returns all cookies, session cookies too, in the {@code cookies.txt} format of curl. */
  public String save() {
    return CookieFile.format(table.all());
  }

  /**
   * Replaces {@code file} in one step with {@link #save()}. On POSIX only its owner can read it.
   */
  public void save(Path file) throws IOException {
    CookieFile.write(file, save());
  }

  /**
   * Adds the cookies of {@code cookies.txt} text, each in place of its namesake.
   *
   * @throws IllegalArgumentException naming a malformed line; the jar is then unchanged
   */
  public void restore(String saved) {
    table.addAll(CookieFile.parse(saved));
  }

  /** Is {@link #restore(String)} from a file. */
  public void restore(Path file) throws IOException {
    restore(CookieFile.read(file));
  }

  /** Returns the cookies' names and places, without their values. */
  @Override
  public String toString() {
    return "CookieJar" + cookies();
  }

  /** A cookie as it stood in its jar. Its {@code toString} hides the value. */
  public static final class Cookie {
    private final StoredCookie stored;

    private Cookie(StoredCookie stored) {
      this.stored = stored;
    }

    /** Returns the name, in which case matters. */
    public String name() {
      return stored.name();
    }

    /** Returns the value as it is sent, quotes included, with one character for each byte. */
    public String value() {
      return stored.value();
    }

    /** Returns the host or domain, in lower case and without a leading dot. */
    public String domain() {
      return stored.domain();
    }

    /** Returns whether it goes only to {@link #domain()} itself, and not to subdomains. */
    public boolean isHostOnly() {
      return stored.hostOnly();
    }

    /** Returns the path at and beneath which it is sent. */
    public String path() {
      return stored.path();
    }

    /** Returns whether it goes only over https. */
    public boolean isSecure() {
      return stored.secure();
    }

    /** Returns whether the server wants it hidden from scripts, which changes nothing here. */
    public boolean isHttpOnly() {
      return stored.httpOnly();
    }

    /** Returns when it expires, or nothing for a session cookie. */
    public Optional<Instant> expires() {
      return stored.expiresAtMillis() == StoredCookie.SESSION
          ? Optional.empty()
          : Optional.of(Instant.ofEpochMilli(stored.expiresAtMillis()));
    }

    @Override
    public String toString() {
      return stored.toString();
    }
  }
}
