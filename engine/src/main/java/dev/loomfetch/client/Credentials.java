package dev.loomfetch.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.loomfetch.Headers;
import dev.loomfetch.Url;
import java.util.Base64;

/** Writes the value of {@code Authorization}. No message here shows what it was given. */
final class Credentials {
  private Credentials() {}

  static String basic(String user, String password) {
    if (user.indexOf(':') >= 0) {
      throw new IllegalArgumentException("The user name of basicAuth must not contain a colon");
    }
    String pair = user + ':' + requireNonNull(password, "password");
    if (pair.chars().anyMatch(Character::isISOControl)) {
      throw new IllegalArgumentException(
          "The credentials of basicAuth contain a control character, such as a line break");
    }
    return "Basic " + Base64.getEncoder().encodeToString(pair.getBytes(UTF_8));
  }

  static String basic(String userInfo) {
    String[] parts = userInfo.split(":", 2);
    return basic(Url.decode(parts[0]), parts.length == 2 ? Url.decode(parts[1]) : "");
  }

  static String bearer(String given) {
    String token = Headers.of("Authorization", given).value(0);
    if (token.isEmpty()) {
      throw new IllegalArgumentException("The token of bearerAuth is empty");
    }
    // A token copied from documentation often brings its scheme along.
    return "Bearer "
        + (token.regionMatches(true, 0, "Bearer ", 0, 7) ? token.substring(7).strip() : token);
  }
}
