package dev.loomfetch.client;

import dev.loomfetch.DecodeException;
import dev.loomfetch.PluginException;
import dev.loomfetch.Response;
import dev.loomfetch.ValidationException;
import dev.loomfetch.ValidationException.Violation;
import dev.loomfetch.content.JsonReplies;
import dev.loomfetch.lifecycle.ApiAccess;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The check that turns a 2xx whose JSON object reports a failure into one. */
@FunctionalInterface
interface Envelope {
  /** Returns what is wrong with a buffered 2xx, or null. */
  @Nullable Violation judge(Response response, JsonReplies json);

  static Envelope ofFlag(String flag) {
    return (response, json) ->
        json.isFalse(response, flag)
            ? Violation.of(flag, "is false (envelopeCheck)" + serversReason(response))
            : null;
  }

  /** Where {@code message} gives null, the server's own reason is shown. */
  static Envelope of(
      Predicate<Map<String, @Nullable Object>> accepts,
      Function<Map<String, @Nullable Object>, @Nullable String> message) {
    return (response, json) -> {
      Map<String, @Nullable Object> body = json.asObject(response);
      String own;
      try {
        if (body == null || accepts.test(body)) {
          return null;
        }
        own = message.apply(body);
      } catch (RuntimeException e) {
        throw e instanceof DecodeException ofBody && ofBody.request().isEmpty()
            ? ofBody
            : new PluginException("envelopeCheck", e);
      }
      return Violation.of(
          "",
          own != null
              ? ApiAccess.quotable(own, response)
              : "the envelope reports a failure (envelopeCheck)" + serversReason(response));
    };
  }

  static String serversReason(Response response) {
    return response.errorReason().map(reason -> ": " + reason).orElse("");
  }

  default void check(Response response, JsonReplies json) {
    Violation found = response.isSuccess() && response.isBuffered() ? judge(response, json) : null;
    if (found != null) {
      throw new ValidationException(List.of(found), response, null);
    }
  }
}
