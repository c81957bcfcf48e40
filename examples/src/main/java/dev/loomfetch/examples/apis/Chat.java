package dev.loomfetch.examples.apis;

import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Naming;
import dev.loomfetch.client.OAuth2;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** An API like OpenAI's, behind an OAuth 2 gateway: a reply in one piece, or as events. */
public final class Chat implements AutoCloseable {
  public record Message(String role, @Nullable String content) {}

  public record Choice(Message message, Message delta) {}

  public record Completion(List<Choice> choices) {}

  public record Prompt(String model, List<Message> messages, int maxTokens, boolean stream) {}

  private final FetchClient api;

  public Chat(String baseUrl, String tokenUrl, String clientId, String secret) {
    api =
        FetchClient.builder()
            .baseUrl(baseUrl)
            .naming(Naming.SNAKE_CASE)
            .timeout("2m")
            .envelopeCheck(body -> body.get("error") == null)
            .plugin(OAuth2.clientCredentials(tokenUrl, clientId, secret).build())
            .build();
  }

  public Message ask(String model, List<Message> messages) {
    return post(new Prompt(model, messages, 1000, false))
        .json(Completion.class)
        .choices()
        .getFirst()
        .message();
  }

  /** Gives the reply's text piece by piece. The caller closes the stream. */
  public Stream<String> stream(String model, List<Message> messages) {
    return post(new Prompt(model, messages, 1000, true)).events(Completion.class, "[DONE]").stream()
        .flatMap(chunk -> chunk.choices().stream())
        .flatMap(choice -> Stream.ofNullable(choice.delta().content()));
  }

  private Call post(Prompt prompt) {
    return api.post("/v1/chat/completions").jsonBody(prompt);
  }

  @Override
  public void close() {
    api.close();
  }
}
