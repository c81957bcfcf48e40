package dev.loomfetch.url;

import dev.loomfetch.Url;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The URL under which a client's paths are appended, and outside which it refuses to go. */
public final class BaseUrl {
  /** The nodes of {@code baseUrls}, each of which stands for this URL. */
  public interface Nodes {
    /** Returns the logical URL for an address, or null if that is on no known node. */
    @Nullable Url logicalUrlOf(Url address);

    /** See {@link BaseUrl#onNodeOf}. */
    Url onNodeOf(Url address, Url target);

    /** Returns whether an address is on a node that is in the list now. */
    boolean isListed(Url address);
  }

  private final Url url;
  private final @Nullable Nodes nodes;

  /** The path without trailing slashes, so empty for the root. */
  private final String prefix;

  /** Reads the setting; only http and https will do. */
  public BaseUrl(String text) {
    this(text, null);
  }

  /** Reads the logical URL of a service that has {@code nodes}. */
  public BaseUrl(String text, @Nullable Nodes nodes) {
    this.nodes = nodes;
    String placeholder = Template.firstExpression(text);
    if (placeholder != null) {
      throw new IllegalArgumentException(
          "baseUrl cannot have the placeholder "
              + placeholder
              + "; move it into the calls' paths, or derive a client for each value");
    }
    try {
      url = Url.parse(text);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("baseUrl is malformed: " + e.getMessage(), e);
    }
    if (url.host().isEmpty()) {
      throw new IllegalArgumentException("baseUrl must begin with http:// or https://");
    }
    int end = url.path().length();
    while (end > 0 && url.path().charAt(end - 1) == '/') {
      end--;
    }
    prefix = url.path().substring(0, end);
  }

  /** Returns the URL as it was given, with any userinfo and query. */
  public Url url() {
    return url;
  }

  /** Returns whether there are nodes behind this URL. */
  public boolean hasNodes() {
    return nodes != null;
  }

  /**
   * Returns the URL under this one that an address on a node stands for, and any other as it is.
   */
  public Url logical(Url address) {
    Url logical = nodes == null ? null : nodes.logicalUrlOf(address);
    return logical == null ? address : logical;
  }

  /** Returns whether an address is on a node, or on one that has left the list lately. */
  public boolean isOnNode(Url address) {
    return nodes != null && nodes.logicalUrlOf(address) != null;
  }

  /**
   * Moves a target under a service URL, which is never called, to the node that {@code address} is
   * on. Any other target comes back as it is.
   */
  public Url onNodeOf(Url address, Url target) {
    return nodes == null ? target : nodes.onNodeOf(address, target);
  }

  /** Returns whether a redirect goes from a node to a listed one, and so may keep credentials. */
  public boolean staysOnNodes(Url from, Url to) {
    return nodes != null && isOnNode(from) && nodes.isListed(onNodeOf(from, to));
  }

  /** Appends a path, whatever the slashes, or reads {@code text} as the absolute URL that it is. */
  Url locate(String text) {
    if (startsWithSlash(text, 0) && startsWithSlash(text, 1)) {
      return url.resolve(text);
    }
    if (hasScheme(text)) {
      return Url.parse(text);
    }
    boolean noPath = text.isEmpty() || text.charAt(0) == '?' || text.charAt(0) == '#';
    String joined =
        noPath ? url.path() + text : startsWithSlash(text, 0) ? prefix + text : prefix + '/' + text;
    // The dot keeps a base path that begins with two slashes from being read as a host.
    return url.resolve(joined.startsWith("//") ? "/." + joined : joined);
  }

  private static boolean startsWithSlash(String text, int at) {
    return at < text.length() && (text.charAt(at) == '/' || text.charAt(at) == '\\');
  }

  /** A colon alone is not enough: {@code users:search} is a path in many APIs. */
  private static boolean hasScheme(String text) {
    int colon = 0;
    while (colon < text.length()
        && (Character.isLetterOrDigit(text.charAt(colon))
            || "+-.".indexOf(text.charAt(colon)) >= 0)) {
      colon++;
    }
    if (colon == 0 || !text.startsWith(":", colon) || !Character.isLetter(text.charAt(0))) {
      return false;
    }
    return startsWithSlash(text, colon + 1)
        || switch (text.substring(0, colon).toLowerCase(Locale.ROOT)) {
          case "http", "https", "javascript", "mailto" -> true;
          case "data" -> text.indexOf(',') > 0;
          default -> false;
        };
  }

  /**
   * Returns whether {@code target} is under this URL, also for a server that decodes {@code %2F} or
   * drops {@code ;parameters} before it resolves dot segments.
   */
  public boolean contains(Url target) {
    String path = target.path();
    if (!target.origin().equals(url.origin())
        || !path.startsWith(prefix)
        || (path.length() > prefix.length() && path.charAt(prefix.length()) != '/')) {
      return false;
    }
    if (prefix.isEmpty() || (path.indexOf('%') < 0 && path.indexOf(';') < 0)) {
      return true;
    }
    int depth = 0;
    for (String segment : Url.decode(path.substring(prefix.length())).split("[/\\\\]", -1)) {
      String name = segment.split(";", 2)[0];
      depth += name.equals("..") ? -1 : name.isEmpty() || name.equals(".") ? 0 : 1;
      if (depth < 0) {
        return false;
      }
    }
    return true;
  }
}
