package dev.loomfetch.plugin.internal.balance;

import dev.loomfetch.Url;

/**
 * Where a service's paths begin: on one node, or under the service's logical URL.
 *
 * @param prefix the path without trailing slashes, so empty for the root
 */
record ServiceRoot(Url url, String prefix) {
  /** Reads one URL of the list. No message quotes it, since it may hold a password. */
  static ServiceRoot parse(String text, String which) {
    Url url;
    try {
      url = Url.parse(text);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(which + " is malformed: " + e.getMessage(), e);
    }
    if (url.host().isEmpty()) {
      throw new IllegalArgumentException(which + " must begin with http:// or https://");
    }
    if (url.path().contains("://")) {
      throw new IllegalArgumentException(which + " holds several URLs; give each by itself");
    }
    int end = url.path().length();
    while (end > 0 && url.path().charAt(end - 1) == '/') {
      end--;
    }
    return new ServiceRoot(url, url.path().substring(0, end));
  }

  boolean holds(Url target) {
    String path = target.path();
    return target.origin().equals(url.origin())
        && path.startsWith(prefix)
        && (path.length() == prefix.length() || path.charAt(prefix.length()) == '/');
  }

  /** Returns the URL under this root that stands for {@code target}, which {@code from} holds. */
  Url translate(Url target, ServiceRoot from) {
    if (from.url == url) {
      return target;
    }
    Url moved = target.withOrigin(url);
    return prefix.equals(from.prefix)
        ? moved
        : moved.withPath(prefix + target.path().substring(from.prefix.length()));
  }

  /** Returns origin and prefix, which name a node and hold no secret. */
  String name() {
    return url.origin() + prefix;
  }
}
