package dev.loomfetch.properties.sharing;

import dev.loomfetch.Headers;
import dev.loomfetch.properties.Service;
import dev.loomfetch.properties.sharing.Scenario.Mishap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A server with state: tokens, sessions, carts and orders. Each reply says for whom it was made,
 * and each state of a cart has a version that is higher than those before it.
 */
final class Shop implements Service {
  /** Cache and dedupe leave this header out of their keys. */
  static final String CALL_ID = "X-Request-Id";

  static final String FOR_USER = "X-For";
  static final String VERSION = "X-Version";

  private static final String LOGIN = "/login/";
  private static final Pattern CREDENTIAL = Pattern.compile("(?:Bearer |user=)([\\w.]+)");
  private static final int WORK_MILLIS = 6;
  private static final int DELAY_MILLIS = 40;

  /** A cart without {@code content} has been withdrawn. */
  record Cart(int version, String content, boolean storable) {}

  final Map<String, Mishap> mishaps = new ConcurrentHashMap<>();
  final List<String> orders = new CopyOnWriteArrayList<>();
  final AtomicInteger serving = new AtomicInteger();

  private final Map<String, Cart> carts = new ConcurrentHashMap<>();
  private final Map<String, Integer> expired = new ConcurrentHashMap<>();
  private final AtomicInteger serial = new AtomicInteger();
  private final String freshness;

  Shop(boolean wantsRevalidation) {
    freshness = wantsRevalidation ? "no-cache" : "max-age=600";
  }

  /** A token is the user's name and a serial number. The name alone is a key that never expires. */
  String issueToken(String user) {
    return user + "." + serial.incrementAndGet();
  }

  Cart cart(String path) {
    return carts.computeIfAbsent(path, unused -> new Cart(0, "empty", true));
  }

  Cart change(String path, String content, boolean storable) {
    return carts.compute(path, (key, old) -> new Cart(serial.incrementAndGet(), content, storable));
  }

  @Override
  public Reply serve(String method, String target, Headers headers, String body)
      throws InterruptedException {
    serving.incrementAndGet();
    try {
      if (target.startsWith(LOGIN)) {
        String cookie = "user=" + target.substring(LOGIN.length()) + "; Path=/";
        return new Reply(302, "", "Location", "/home", "Set-Cookie", cookie);
      }
      String[] token = credentialIn(headers).split("\\.", 2);
      String user = token[0];
      boolean stale =
          token.length > 1 && Integer.parseInt(token[1]) <= expired.getOrDefault(user, 0);
      if (user.isEmpty() || stale) {
        return new Reply(401, "");
      }
      Mishap mishap = mishaps.remove(headers.first(CALL_ID).orElse(""));
      if (mishap == Mishap.UNAVAILABLE) {
        Thread.sleep(WORK_MILLIS);
        return new Reply(503, "");
      }
      Thread.sleep(mishap == Mishap.DELAYED ? DELAY_MILLIS : WORK_MILLIS);
      Reply reply = act(method, target, user, headers, body);
      if (mishap == Mishap.TOKENS_EXPIRE) {
        expired.merge(user, serial.get(), Math::max);
      }
      return reply;
    } finally {
      serving.decrementAndGet();
    }
  }

  private static String credentialIn(Headers headers) {
    String both =
        headers.first("Authorization").orElse("") + ";" + headers.first("Cookie").orElse("");
    Matcher found = CREDENTIAL.matcher(both);
    return found.find() ? found.group(1) : "";
  }

  private Reply act(String method, String path, String user, Headers headers, String body) {
    if (method.equals("POST")) {
      orders.add(body);
      return new Reply(303, "", "Location", path.equals("/orders") ? path : "/receipt");
    } else if (path.equals("/session")) {
      String cookie = "session=" + serial.incrementAndGet();
      return new Reply(
          200, "", FOR_USER, user, "Set-Cookie", cookie, "Cache-Control", "private, no-store");
    }
    Cart cart = method.equals("PUT") ? change(path, body, true) : cart(path);
    String version = Integer.toString(cart.version());
    String tag = '"' + version + '"';
    String rules = cart.storable() ? freshness : "no-store";
    if (cart.content() != null && headers.all("If-None-Match").contains(tag)) {
      return new Reply(304, "", "ETag", tag, "Cache-Control", rules);
    }
    String[] fields = {FOR_USER, user, VERSION, version, "ETag", tag, "Cache-Control", rules};
    return new Reply(cart.content() == null ? 404 : 200, String.valueOf(cart.content()), fields);
  }
}
