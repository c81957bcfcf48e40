package dev.loomfetch.plugin.internal.cookie;

import dev.loomfetch.Headers;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.WallClock;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The cookies of one jar. They stand in a snapshot that a change copies and swaps, so no call ever
 * waits for another, and a request sees all cookies of a reply or none of them.
 */
public final class CookieTable implements CookieSource {
  /** RFC 6265 section 6.1 asks for at least 50 and 3,000. */
  private static final int MOST_OF_A_DOMAIN = 150;

  private static final int MOST_IN_ALL = 3000;

  private static final Comparator<Entry> OLDEST_FIRST = Comparator.comparingLong(Entry::created);
  private static final Comparator<Entry> LEAST_RECENTLY_SET = Comparator.comparingLong(Entry::set);

  /** RFC 6265 section 5.4: longer paths first, and then older cookies. */
  private static final Comparator<Entry> SENDING_ORDER =
      Comparator.<Entry>comparingInt(entry -> -entry.cookie.path().length())
          .thenComparing(OLDEST_FIRST);

  private final AtomicReference<Snapshot> latest = new AtomicReference<>(new Snapshot());
  private final Predicate<String> isPublicSuffix;
  private final WallClock clock;

  public CookieTable(Predicate<String> isPublicSuffix, WallClock clock) {
    this.isPublicSuffix = isPublicSuffix;
    this.clock = clock;
  }

  @Override
  public List<String> pairsFor(Url url) {
    Map<String, List<Entry>> byDomain = unexpired().byDomain;
    List<Entry> found = new ArrayList<>();
    for (String domain = url.host(); !domain.isEmpty(); domain = parentOf(domain)) {
      for (Entry entry : byDomain.getOrDefault(domain, List.of())) {
        if (entry.cookie.goesTo(url)) {
          found.add(entry);
        }
      }
    }
    found.sort(SENDING_ORDER);
    return found.stream().map(entry -> entry.cookie.name() + '=' + entry.cookie.value()).toList();
  }

  private static String parentOf(String domain) {
    int dot = domain.indexOf('.');
    return dot < 0 || SetCookieParser.isAddress(domain) ? "" : domain.substring(dot + 1);
  }

  @Override
  public void receive(Url from, Headers reply) {
    if (reply.contains("Set-Cookie")) {
      add(from, reply.all("Set-Cookie"));
    }
  }

  /** Takes {@code Set-Cookie} values, and returns how many of them were acceptable. */
  public int add(Url from, List<String> headers) {
    long now = clock.epochMillis();
    List<StoredCookie> cookies =
        headers.stream()
            .map(header -> SetCookieParser.parse(header, from, now, isPublicSuffix))
            .filter(Objects::nonNull)
            .toList();
    addAll(cookies);
    return cookies.size();
  }

  /** Keeps these cookies, in place of their namesakes. */
  public void addAll(List<StoredCookie> cookies) {
    long now = clock.epochMillis();
    change(next -> cookies.forEach(cookie -> next.put(cookie, now)));
  }

  /** Drops the cookies that {@code unwanted} picks. */
  public void removeIf(Predicate<StoredCookie> unwanted) {
    change(next -> next.removeIf(unwanted));
  }

  /** Returns the cookies, oldest first. */
  public List<StoredCookie> all() {
    return unexpired().entries().sorted(OLDEST_FIRST).map(Entry::cookie).toList();
  }

  /** It covers the whole jar, since a redirect may lead the call to any cookie's host and path. */
  @Override
  public String version(Url url) {
    return Long.toString(unexpired().version);
  }

  @Override
  public Object owner() {
    return this;
  }

  private Snapshot unexpired() {
    Snapshot snapshot = latest.get();
    long now = clock.epochMillis();
    return now < snapshot.nextExpiryMillis
        ? snapshot
        : change(next -> next.removeIf(cookie -> cookie.expiresAtMillis() <= now));
  }

  private Snapshot change(Consumer<Snapshot> change) {
    return latest.updateAndGet(
        old -> {
          Snapshot next = old.copy();
          change.accept(next);
          next.finish();
          return next;
        });
  }

  /** {@code created} and {@code set} count the jar's writes, and so give an order without ties. */
  private record Entry(StoredCookie cookie, long created, long set) {}

  /** Changed only between {@link #copy} and its publication. Its lists are never changed. */
  private static final class Snapshot {
    final Map<String, List<Entry>> byDomain = new HashMap<>();
    long writes;

    /** Rises with each change that a server could notice; a later expiry alone is none. */
    long version;

    long nextExpiryMillis = StoredCookie.SESSION;

    Snapshot copy() {
      Snapshot copy = new Snapshot();
      copy.byDomain.putAll(byDomain);
      copy.writes = writes;
      copy.version = version;
      return copy;
    }

    Stream<Entry> entries() {
      return byDomain.values().stream().flatMap(List::stream);
    }

    void put(StoredCookie cookie, long nowMillis) {
      List<Entry> domain = new ArrayList<>(byDomain.getOrDefault(cookie.domain(), List.of()));
      Entry old =
          domain.stream().filter(entry -> cookie.replaces(entry.cookie)).findAny().orElse(null);
      domain.remove(old);
      writes++;
      if (cookie.expiresAtMillis() > nowMillis) {
        domain.add(new Entry(cookie, old == null ? writes : old.created, writes));
        version += old != null && cookie.isSentLike(old.cookie) ? 0 : 1;
      } else if (old != null) {
        version++;
      }
      if (domain.size() > MOST_OF_A_DOMAIN) {
        domain.remove(Collections.min(domain, LEAST_RECENTLY_SET));
      }
      byDomain.put(cookie.domain(), domain);
    }

    void removeIf(Predicate<StoredCookie> unwanted) {
      removeEntries(entry -> unwanted.test(entry.cookie));
    }

    private void removeEntries(Predicate<Entry> unwanted) {
      long before = entries().count();
      byDomain.replaceAll((name, domain) -> domain.stream().filter(unwanted.negate()).toList());
      version += entries().count() < before ? 1 : 0;
    }

    void finish() {
      long surplus = entries().count() - MOST_IN_ALL;
      if (surplus > 0) {
        long oldestKept =
            entries().mapToLong(Entry::set).sorted().skip(surplus).min().orElseThrow();
        removeEntries(entry -> entry.set < oldestKept);
      }
      byDomain.values().removeIf(List::isEmpty);
      nextExpiryMillis =
          entries()
              .mapToLong(entry -> entry.cookie.expiresAtMillis())
              .min()
              .orElse(StoredCookie.SESSION);
    }
  }
}
