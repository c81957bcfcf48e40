package dev.loomfetch.properties.sharing;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import java.util.HashMap;
import java.util.Map;

/** Adds a user's key to each attempt, further in than the cache and dedupe can see. */
final class Signer implements Plugin {
  private static final Map<String, Signer> OF_USER = twins();

  private String user;

  private Signer() {}

  static Signer of(String user) {
    return OF_USER.get(user);
  }

  /** Makes the hardest pair to tell apart: the same class, name and identity hash code. */
  private static Map<String, Signer> twins() {
    Map<Integer, Signer> byHash = new HashMap<>();
    while (true) {
      Signer second = new Signer();
      Signer first = byHash.put(System.identityHashCode(second), second);
      if (first != null) {
        first.user = "ann";
        second.user = "bob";
        return Map.of(first.user, first, second.user, second);
      }
    }
  }

  @Override
  public String name() {
    return "signer";
  }

  @Override
  public int order() {
    return PER_ATTEMPT;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    return chain.proceed(request.withHeader("Authorization", "Bearer " + user));
  }
}
