package dev.loomfetch.plugin.internal.cookie;

import dev.loomfetch.Headers;
import dev.loomfetch.Url;
import java.util.List;

/** Where {@link CookiePlugin} gets cookies and puts them: a jar, or a user's handler. */
public interface CookieSource {
  /** Returns the {@code name=value} pairs for a request, in the order in which to send them. */
  List<String> pairsFor(Url url);

  /** Takes the cookies that a reply sets. */
  void receive(Url from, Headers reply);

  /**
   * Returns text that changes when a call to {@code url} would send other cookies. It is secret.
   */
  String version(Url url);

  /** Returns the object that the user gave, by which two sources are told apart. */
  Object owner();
}
