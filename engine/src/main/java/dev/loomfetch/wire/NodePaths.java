package dev.loomfetch.wire;

import dev.loomfetch.Headers;
import dev.loomfetch.Url;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Moves the links in a node's reply from that node's path to the service's. A reference such as
 * {@code /api/v2/items} is later resolved against the logical URL, perhaps from the cache, when
 * nothing tells any more which node gave it. One that names a host or is relative needs no help.
 */
public final class NodePaths {
  private static final String FROM_ROOT = "/(?![/\\\\])[^?#>]*";
  private static final Pattern LOCATION = Pattern.compile("^" + FROM_ROOT);

  /** A quoted parameter is matched too, so that nothing inside it is taken for a target. */
  private static final Pattern LINK = Pattern.compile("\"[^\"]*\"|(?<=<)" + FROM_ROOT);

  private final Url address;
  private final UnaryOperator<Url> logical;

  /** For a reply from {@code address}; {@code logical} returns a URL on no node as it is. */
  public NodePaths(Url address, UnaryOperator<Url> logical) {
    this.address = address;
    this.logical = logical;
  }

  /** Returns the headers as the service would have sent them from its logical URL. */
  public Headers toLogical(Headers headers) {
    return move(
        move(move(headers, "Location", LOCATION), "Content-Location", LOCATION), "Link", LINK);
  }

  private Headers move(Headers headers, String name, Pattern paths) {
    List<String> values = headers.all(name);
    List<String> moved =
        values.stream()
            .map(value -> paths.matcher(value))
            .map(found -> found.replaceAll(each -> Matcher.quoteReplacement(move(each.group()))))
            .toList();
    if (moved.equals(values)) {
      return headers;
    }
    Headers changed = headers.without(name);
    for (String value : moved) {
      changed = changed.plus(name, value);
    }
    return changed;
  }

  private String move(String path) {
    if (!path.startsWith("/")) {
      return path;
    }
    try {
      Url target = address.resolve(path);
      String moved = logical.apply(target).path();
      // Two slashes at the start would be read as a host.
      return moved.equals(target.path()) || moved.startsWith("//") ? path : moved;
    } catch (IllegalArgumentException malformed) {
      return path;
    }
  }
}
