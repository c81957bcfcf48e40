package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;

class HttpCacheInMemoryTest extends HttpCacheRules {
  @Override
  Cache.Builder withBackend(Cache.Builder builder) {
    return builder;
  }

  private Response post() {
    return client.post("/a").body(RequestBody.of("x", "text/plain")).send();
  }

  @Test
  void aReplyToAPostAnswersAGetIfItSaysSo() {
    answer(200, "Cache-Control: max-age=60");
    post();
    assertThat(get().text()).isEqualTo("#2");
    answer(200, "Cache-Control: max-age=60 + Content-Location: /a");
    post();
    assertThat(get().text()).isEqualTo("#3");
  }

  @Test
  void aReplyToAPostIsNotStoredAfterAnotherWrite() throws Exception {
    answer(200, "Cache-Control: max-age=60 + Content-Location: /a");
    origin.hold(1);
    Future<Response> slow = async(this::post);
    origin.awaitCount(1);
    client.put("/a").send();
    origin.release(1);
    slow.get();
    assertThat(get().text()).isEqualTo("#3");
  }
}
