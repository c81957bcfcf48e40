package dev.loomfetch.lifecycle;

import dev.loomfetch.Attribute;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.PluginException;
import dev.loomfetch.plugin.internal.Sha256;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Whom a call is made for, as the {@code user} setting says. The empty string is nobody. */
public final class CallUser {
  /** The setting, which cascades as any attribute does. */
  public static final Attribute<Supplier<@Nullable String>> SETTING = Attribute.named("user");

  private CallUser() {}

  /** Asks the call's supplier, which must happen on the caller's thread. */
  static String of(PendingRequest call) {
    try {
      return call.attribute(SETTING).map(Supplier::get).orElse("");
    } catch (RuntimeException e) {
      throw new PluginException("the supplier of user", e);
    }
  }

  /** Returns the user's part of a cache key: a digest, since a name may be a session id. */
  static String variant(String user) {
    return "user=" + new Sha256().add(user).hex() + ";";
  }
}
