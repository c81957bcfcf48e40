package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.HeaderLists;
import dev.loomfetch.plugin.internal.keys.ReplySecrets;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** What of a reply is stored, and how a 304 updates it (RFC 9111, sections 3.1 and 3.2). */
final class StoredReplies {
  private static final Set<String> OF_ONE_CONNECTION =
      Set.of(
          "connection",
          "keep-alive",
          "proxy-connection",
          "te",
          "transfer-encoding",
          "upgrade",
          "proxy-authenticate",
          "proxy-authentication-info");

  /** They describe the stored bytes, which a 304 does not change. */
  private static final Set<String> OF_THE_BODY =
      Set.of("content-length", "content-encoding", "content-range");

  private StoredReplies() {}

  /** Returns a copy with bytes of its own, no cookie, no credential, and nothing of its call. */
  static Response storable(Response reply, Request request) {
    return Response.builder(reply.status())
        .reason(reply.reason())
        .protocol(reply.protocol())
        .headers(ReplySecrets.removedFrom(reply, request).headers())
        .url(reply.url())
        .body(reply.bytes().clone())
        .build();
  }

  /** Returns the headers without those that describe the connection or a proxy. */
  static Headers endToEnd(Headers headers) {
    Set<String> listed =
        HeaderLists.members(headers, "Connection").stream()
            .map(name -> name.toLowerCase(Locale.ROOT))
            .collect(Collectors.toSet());
    return join(
        headers, name -> !OF_ONE_CONNECTION.contains(name) && !listed.contains(name), Headers.of());
  }

  /** Returns the stored reply under the headers of the 304 that confirmed it. */
  static Response confirmed(CacheBackend.Hit stale, Response notModified) {
    Headers news = endToEnd(notModified.headers());
    for (String name : OF_THE_BODY) {
      news = news.without(name);
    }
    Headers replacing = news;
    // The old Date and Age must go even if the 304 has none, or the reply would be born stale.
    Headers merged =
        join(
            stale.reply().headers(),
            name -> !replacing.contains(name) && !name.equals("date") && !name.equals("age"),
            replacing);
    return notModified.toBuilder()
        .status(stale.reply().status())
        .reason(stale.reply().reason())
        .headers(markedAs(merged, notModified))
        .body(stale.reply().bytes().clone())
        .revalidated()
        .build();
  }

  /** Returns the fields of {@code first} whose lower-case name is wanted, then {@code second}'s. */
  private static Headers join(Headers first, Predicate<String> wanted, Headers second) {
    List<String> fields = new ArrayList<>();
    for (int i = 0; i < first.size(); i++) {
      if (wanted.test(first.name(i).toLowerCase(Locale.ROOT))) {
        fields.add(first.name(i));
        fields.add(first.value(i));
      }
    }
    for (int i = 0; i < second.size(); i++) {
      fields.add(second.name(i));
      fields.add(second.value(i));
    }
    return Headers.ofReceived(fields.toArray(String[]::new));
  }

  /** Returns {@code headers}, in which every name is sensitive that is so in {@code reply}. */
  private static Headers markedAs(Headers headers, Response reply) {
    for (int i = 0; i < headers.size(); i++) {
      if (reply.headers().isSensitive(headers.name(i))) {
        headers = headers.withSensitive(headers.name(i));
      }
    }
    return headers;
  }
}
