package dev.loomfetch.plugin.internal.cache;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.plugin.internal.keys.RequestKey;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds a reply that was stored for other headers, and whose {@code Vary} lets it serve a request.
 *
 * <p>An entry's key holds all the request's headers, so equal requests need one look-up. RFC 9111
 * would let any header differ that {@code Vary} does not name. But many APIs choose the user by a
 * header of their own and never say so, while a gateway adds {@code Vary: Accept-Encoding}. So
 * unnamed headers may differ only if the origin shows that it lists its own, and credentials never.
 *
 * <p>This index is in the process and holds only hints: the entry that it points to is checked.
 */
final class Variants {
  private static final int MOST_RESOURCES = 1_000;
  private static final int MOST_OF_ONE = 8;

  private static final Pattern NAMED_BY_GATEWAYS =
      Pattern.compile("accept.*|access-control-.*|origin|user-agent|authorization|cookie");
  private static final Pattern MAY_NAME_A_USER =
      Pattern.compile(
          "auth|token|key|secret|session|sign|user(?!-agent)|tenant|account|customer|org",
          Pattern.CASE_INSENSITIVE);

  private record Variant(RequestKey key, Headers reply, Headers selecting) {}

  private final Cache<RequestKey, List<Variant>> byResource =
      Caffeine.newBuilder().executor(Runnable::run).maximumSize(MOST_RESOURCES).build();

  /** Returns the key of another request whose reply probably serves this one. */
  @Nullable RequestKey find(RequestKey key, Request request) {
    return variantsOf(resource(key, request)).stream()
        .filter(variant -> !variant.key().equals(key) && serves(variant, key, request))
        .map(Variant::key)
        .findFirst()
        .orElse(null);
  }

  /** Notes the origin's newest reply, which outdates each variant that would serve the request. */
  void note(RequestKey key, Request request, Headers reply) {
    RequestKey resource = resource(key, request);
    Headers selecting = Vary.selecting(reply, request.headers());
    List<Variant> known = variantsOf(resource);
    if (known.isEmpty() && selecting.size() == 0) {
      return;
    }
    Stream<Variant> added =
        selecting.size() == 0
            ? Stream.of()
            : Stream.of(new Variant(key, choosing(reply), selecting));
    Stream<Variant> kept = known.stream().filter(variant -> !serves(variant, key, request));
    byResource.put(resource, Stream.concat(added, kept).limit(MOST_OF_ONE).toList());
  }

  /** Returns whether two keys of one resource differ only where the reply allows it. */
  static boolean mayShare(RequestKey stored, RequestKey wanted, Headers reply) {
    Set<String> named = Vary.names(reply);
    Predicate<String> unnamed = name -> !named.contains(name.toLowerCase(Locale.ROOT));
    return !named.stream().allMatch(NAMED_BY_GATEWAYS.asMatchPredicate())
        || stored.withOnly(unnamed).equals(wanted.withOnly(unnamed));
  }

  private static boolean serves(Variant variant, RequestKey key, Request request) {
    return Vary.matches(variant.selecting(), variant.reply(), request.headers())
        && mayShare(variant.key(), key, variant.reply());
  }

  private List<Variant> variantsOf(RequestKey resource) {
    List<Variant> variants = byResource.getIfPresent(resource);
    return variants == null ? List.of() : variants;
  }

  private static RequestKey resource(RequestKey key, Request request) {
    return key.withOnly(
        name -> request.headers().isSensitive(name) || MAY_NAME_A_USER.matcher(name).find());
  }

  private static Headers choosing(Headers reply) {
    return Headers.ofReceived(
        "Vary",
        String.join(",", reply.all("Vary")),
        "Content-Language",
        String.join(",", reply.all("Content-Language")));
  }
}
