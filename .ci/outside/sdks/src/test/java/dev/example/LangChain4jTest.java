package dev.example;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.langchain4j.http.client.HttpClientBuilder;
import dev.langchain4j.http.client.jdk.JdkHttpClient;
import dev.langchain4j.model.chat.ChatModel;
import dev.langchain4j.model.chat.response.ChatResponse;
import dev.langchain4j.model.chat.response.StreamingChatResponseHandler;
import dev.langchain4j.model.openai.OpenAiChatModel;
import dev.langchain4j.model.openai.OpenAiStreamingChatModel;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Retry;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class LangChain4jTest {
  private static final String ANSWER =
      "{\"choices\":[{\"message\":{\"role\":\"assistant\",\"content\":\"Hello\"}}]}";

  private static ChatModel model(FetchClient api, String url) {
    HttpClientBuilder http = JdkHttpClient.builder().httpClientBuilder(api.asHttpClientBuilder());
    ChatModel model =
        OpenAiChatModel.builder().httpClientBuilder(http).baseUrl(url).maxRetries(0).build();
    return model;
  }

  @Test
  void aChatIsRetriedOnlyIfPostsAre() {
    try (ScriptedServer server =
            ScriptedServer.start(x -> x.reply(x.request().number() < 3 ? 503 : 200, ANSWER));
        FetchClient usual = FetchClient.builder().retries(3).build();
        FetchClient api = usual.derive().plugin(Retry.builder().methods("POST").build()).build()) {
      assertThatThrownBy(() -> model(usual, server.url()).chat("Hi"));
      assertThat(server.requestCount()).isEqualTo(1);

      assertThat(model(api, server.url()).chat("Hi")).isEqualTo("Hello");
      assertThat(server.awaitRequest(3).text())
          .contains("Hi")
          .isEqualTo(server.awaitRequest(2).text());
    }
  }

  @Test
  void tokensArriveWhileTheReplyIsStillOpen() throws Exception {
    CompletableFuture<String> firstToken = new CompletableFuture<>();
    CompletableFuture<ChatResponse> whole = new CompletableFuture<>();
    try (ScriptedServer server =
            ScriptedServer.start(
                x -> {
                  x.startChunks(200, "Content-Type", "text/event-stream");
                  x.chunk("data: {\"choices\":[{\"delta\":{\"content\":\"Hel\"}}]}\n\n");
                  firstToken.join();
                  x.chunk("data: {\"choices\":[{\"delta\":{\"content\":\"lo\"}}]}\n\n");
                  x.chunk("data: [DONE]\n\n");
                  x.endChunks();
                });
        FetchClient api = FetchClient.builder().header("X-Via", "loomfetch").build()) {
      OpenAiStreamingChatModel.builder()
          .httpClientBuilder(JdkHttpClient.builder().httpClientBuilder(api.asHttpClientBuilder()))
          .baseUrl(server.url())
          .build()
          .chat(
              "Hi",
              new StreamingChatResponseHandler() {
                @Override
                public void onPartialResponse(String token) {
                  firstToken.complete(token);
                }

                @Override
                public void onCompleteResponse(ChatResponse response) {
                  whole.complete(response);
                }

                @Override
                public void onError(Throwable failure) {
                  whole.completeExceptionally(failure);
                }
              });

      assertThat(whole.get(30, TimeUnit.SECONDS).aiMessage().text()).isEqualTo("Hello");
      assertThat(server.awaitRequest(1).header("X-Via")).contains("loomfetch");
    } finally {
      firstToken.cancel(true);
    }
  }
}
