package dev.loomfetch.wire;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.spi.ContentDecoder;
import java.io.InputStream;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.ServiceLoader;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Which content codings a request offers, and which of a reply's are undone (RFC 9110, 8.4). */
public final class ContentCodings {
  /**
   * The client's own {@code Accept-Encoding}. Stored cache keys contain it, so it is the same
   * whatever decoders are present, and {@link #offer} replaces it beneath the cache. It is joined
   * at run time so that this instance can be told from the same words given by a user.
   */
  public static final String DEFAULT_OFFER = String.join(", ", "gzip", "deflate");

  private static final String ACCEPT_ENCODING = "Accept-Encoding";
  private static final int MOST_CODINGS = 3;
  private static final Set<String> BUILT_IN = Set.of("gzip", "x-gzip", "deflate");
  private static final Map<String, ContentDecoder> ADDED = findDecoders();
  private static final String BUFFERED_OFFER = offerWith(decoder -> true);
  private static final String STREAMED_OFFER = offerWith(ContentDecoder::isIncremental);

  private ContentCodings() {}

  private static Map<String, ContentDecoder> findDecoders() {
    Map<String, ContentDecoder> found = new TreeMap<>();
    Iterator<ContentDecoder> providers =
        ServiceLoader.load(ContentDecoder.class, ContentCodings.class.getClassLoader()).iterator();
    // The iterator moves on after a broken provider, but does not promise to, so failures are
    // counted.
    for (int failures = 0; failures < 8; ) {
      try {
        if (!providers.hasNext()) {
          break;
        }
        ContentDecoder decoder = providers.next();
        found.putIfAbsent(decoder.coding(), decoder);
      } catch (java.util.ServiceConfigurationError | LinkageError e) {
        failures++;
        System.getLogger("dev.loomfetch")
            .log(
                System.Logger.Level.WARNING,
                "A content decoder failed to load, and is not offered",
                e);
      }
    }
    found.keySet().removeAll(BUILT_IN);
    return found;
  }

  private static String offerWith(Predicate<ContentDecoder> suitable) {
    return ADDED.values().stream()
        .filter(suitable)
        .map(ContentDecoder::coding)
        .reduce(DEFAULT_OFFER, (offer, coding) -> offer + ", " + coding);
  }

  /** Returns whether {@code Accept-Encoding} is the client's own, and not one that a user set. */
  public static boolean hasDefaultOffer(Headers headers) {
    boolean found = false;
    for (int i = 0; i < headers.size(); i++) {
      if (headers.value(i) == DEFAULT_OFFER) {
        found = true;
      } else if (headers.name(i).equalsIgnoreCase(ACCEPT_ENCODING)) {
        return false;
      }
    }
    return found;
  }

  /**
   * Offers exactly the codings that will be undone, unless the user has chosen. A range counts the
   * bytes of the coded body, and a part of that cannot be decoded, so a range is offered none.
   */
  public static Request offer(Request request, boolean decompress) {
    boolean plain = !decompress || request.headers().contains("Range");
    if ((!plain && ADDED.isEmpty()) || !hasDefaultOffer(request.headers())) {
      return request;
    }
    return request.withHeader(
        ACCEPT_ENCODING,
        plain ? "identity" : request.buffersResponse() ? BUFFERED_OFFER : STREAMED_OFFER);
  }

  /**
   * Returns the codings to undo, in the order in which they were applied. There are none if one of
   * them has no decoder, or if the body of {@code length} bytes is only a part of a coded whole.
   */
  public static List<String> toUndo(Response response, long length) {
    if (!response.headers().contains("Content-Encoding")) {
      return List.of();
    }
    List<String> codings =
        Stream.of(String.join(",", response.headers().all("Content-Encoding")).split(",", -1))
            .map(coding -> coding.strip().toLowerCase(Locale.ROOT))
            .filter(coding -> !isFalseLabel(coding))
            .toList();
    if (codings.size() > MOST_CODINGS) {
      throw Framing.malformed("more than " + MOST_CODINGS + " content codings");
    }
    boolean known =
        codings.stream().allMatch(name -> BUILT_IN.contains(name) || ADDED.containsKey(name));
    return known && !isPartOfCodedBody(response, length) ? codings : List.of();
  }

  private static boolean isFalseLabel(String coding) {
    return coding.matches("|identity|none|binary|utf-?8|iso-8859-\\d+");
  }

  /** Some servers instead cut the range first and then compress it, which changes its length. */
  private static boolean isPartOfCodedBody(Response response, long length) {
    return ContentRange.of(response)
        .filter(range -> !range.isWhole() && range.length() == length)
        .isPresent();
  }

  /** Returns {@code body} with one of the codings that {@link #toUndo} gave undone. */
  public static InputStream undo(String coding, InputStream body) {
    ContentDecoder added = ADDED.get(coding);
    return added == null ? Inflating.undo(List.of(coding), body) : new DecoderStream(added, body);
  }
}
