package dev.loomfetch.jackson;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.DecodeException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.mock.MockHandler;
import dev.loomfetch.mock.MockReply;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.PropertyNamingStrategies;
import tools.jackson.databind.json.JsonMapper;

/** Runs the example of docs/integrations/jackson.md. */
class JacksonClientTest {
  record User(String firstName) {}

  @Test
  void aClientWritesReadsAndFailsThroughTheMapper() {
    JsonMapper mapper =
        JsonMapper.builder().propertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE).build();
    FetchClient.Builder builder =
        FetchClient.builder()
            .baseUrl("https://api.example.com/v1")
            .jsonCodec(JacksonCodec.of(mapper));

    MockHandler mock =
        MockHandler.create()
            .on("PUT", "/v1/me", MockReply.from(r -> MockReply.json("{\"data\":" + r.text() + "}")))
            .on("GET", "/v1/me", MockReply.json("[[]]"));
    try (FetchClient api = builder.fetchHandler(mock).build()) {
      User user = new User("Ada");
      assertThat(api.put("/me").jsonBody(user).unwrap("data").json(User.class)).isEqualTo(user);
      assertThat(mock.requests().getFirst().text()).isEqualTo("{\"first_name\":\"Ada\"}");
      assertThatThrownBy(() -> api.get("/me").maxJsonDepth(1).json(Object.class))
          .isInstanceOf(DecodeException.class)
          .hasMessageContaining("maxJsonDepth");
    }
  }
}
