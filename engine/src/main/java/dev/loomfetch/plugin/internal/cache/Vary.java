package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Headers;
import dev.loomfetch.plugin.internal.HeaderLists;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Which requests a reply serves, by the headers that its {@code Vary} names (RFC 9111, 4.1). */
final class Vary {
  private static final String LANGUAGE = "accept-language";
  private static final String ENCODING = "accept-encoding";
  private static final Pattern FULL_WEIGHT = Pattern.compile(";q=1(\\.0*)?$");

  private Vary() {}

  /** Returns the names in lower case. */
  static Set<String> names(Headers reply) {
    return HeaderLists.members(reply, "Vary").stream()
        .map(name -> name.toLowerCase(Locale.ROOT))
        .collect(Collectors.toSet());
  }

  /**
   * Returns each name with the request's value. Credentials are left out: the key holds them. The
   * accepted codings matter for just those bodies that the client has not decoded.
   */
  static Headers selecting(Headers reply, Headers request) {
    List<String> fields = new ArrayList<>();
    for (String name : names(reply)) {
      if (!name.equals(ENCODING) && !request.isSensitive(name)) {
        fields.addAll(List.of(name, normalized(request, name)));
      }
    }
    if (reply.contains("Content-Encoding")) {
      fields.addAll(List.of(ENCODING, normalized(request, ENCODING)));
    }
    return Headers.ofReceived(fields.toArray(String[]::new));
  }

  static boolean matches(Headers selecting, Headers reply, Headers request) {
    for (int i = 0; i < selecting.size(); i++) {
      String name = selecting.name(i);
      if (!selecting.value(i).equals(normalized(request, name))
          && !(name.equals(LANGUAGE) && isInFavouriteLanguage(reply, request))) {
        return false;
      }
    }
    return true;
  }

  /** Returns nothing for an absent header, and else "=" and a spelling that equal values share. */
  private static String normalized(Headers request, String name) {
    if (!request.contains(name)) {
      return "";
    }
    boolean unordered = name.equals(LANGUAGE) || name.equals(ENCODING);
    return "="
        + String.join(",", unordered ? choices(request, name) : HeaderLists.members(request, name));
  }

  /** In these lists only weights give an order, and letter case means nothing (RFC 9110, 12.5). */
  private static List<String> choices(Headers request, String name) {
    return HeaderLists.members(request, name).stream()
        .map(choice -> choice.toLowerCase(Locale.ROOT).replace(" ", ""))
        .map(choice -> FULL_WEIGHT.matcher(choice).replaceFirst(""))
        .sorted()
        .toList();
  }

  /** An origin that has the one language of full weight would choose it again. */
  private static boolean isInFavouriteLanguage(Headers reply, Headers request) {
    List<String> favourites =
        choices(request, LANGUAGE).stream().filter(choice -> !choice.contains(";")).toList();
    return favourites.size() == 1 && favourites.equals(choices(reply, "Content-Language"));
  }
}
