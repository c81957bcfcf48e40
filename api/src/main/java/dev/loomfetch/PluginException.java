package dev.loomfetch;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Your own code threw inside a call: a plugin, an interceptor, a mapper, a header supplier or the
 * source of a request body. It is not retried, and no circuit counts it. Code: {@code plugin}.
 */
public final class PluginException extends FetchException {
  private static final long serialVersionUID = 1L;

  private final String pluginName;

  /** Creates the failure for what the part called {@code pluginName} threw. */
  public PluginException(String pluginName, Throwable cause) {
    this("failed in " + pluginName + ": " + cause, pluginName, cause);
  }

  private PluginException(String problem, String pluginName, @Nullable Throwable cause) {
    super("plugin", problem, cause);
    this.pluginName = pluginName;
  }

  /** Returns the plugin's name, or a description such as {@code request interceptor}. */
  public String pluginName() {
    return pluginName;
  }

  @Override
  FetchException copy(String problem, @Nullable Throwable cause) {
    return new PluginException(problem, pluginName, cause);
  }

  @Override
  void describe(Map<String, Object> fields) {
    fields.put("plugin", pluginName);
  }
}
