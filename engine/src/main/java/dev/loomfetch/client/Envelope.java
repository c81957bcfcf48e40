package dev.loomfetch.client;

import dev.loomfetch.PluginException;
import dev.loomfetch.Response;
import dev.loomfetch.ValidationException;
import dev.loomfetch.content.JsonReplies;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The check that turns a 2xx whose JSON object reports a failure into one. */
record Envelope(
    Predicate<Map<String, @Nullable Object>> accepts, ValidationException.Violation otherwise) {

  static Envelope ofFlag(String flag) {
    return new Envelope(
        body -> !(body.get(flag) instanceof Boolean value) || value,
        ValidationException.Violation.of(flag, "is false (envelopeCheck)"));
  }

  static Envelope of(Predicate<Map<String, @Nullable Object>> accepts) {
    return new Envelope(
        accepts,
        ValidationException.Violation.of("", "the envelope reports a failure (envelopeCheck)"));
  }

  void check(Response response, JsonReplies json) {
    Map<String, @Nullable Object> body =
        response.isSuccess() && response.isBuffered() ? json.asObject(response) : null;
    boolean accepted;
    try {
      accepted = body == null || accepts.test(body);
    } catch (RuntimeException e) {
      throw new PluginException("envelopeCheck", e);
    }
    if (!accepted) {
      throw new ValidationException(List.of(otherwise), response, null);
    }
  }
}
