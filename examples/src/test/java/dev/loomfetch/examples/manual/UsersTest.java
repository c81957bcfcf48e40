// The test of docs/walk-through.md.
package dev.loomfetch.examples.manual;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.loomfetch.HttpStatusException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.mock.MockHandler;
import dev.loomfetch.mock.MockReply;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import org.junit.jupiter.api.Test;

class UsersTest {
  private final MockHandler mock = MockHandler.create();
  private final MeterRegistry meters = new SimpleMeterRegistry();
  private final FetchClient.Builder server =
      FetchClient.builder().baseUrl("https://api.example.com").fetchHandler(mock);

  @Test
  void aFailedReadIsRetriedAndCounted() {
    MockReply ada = MockReply.json("{\"id\":42,\"name\":\"Ada\"}");
    mock.on("GET", "/users/{id}", MockReply.status(503), ada);

    try (Users users = new Users(server, meters)) {
      assertEquals("Ada", users.find(42).name());
      assertEquals(2, mock.requests().size());
      assertEquals(1, meters.get("loomfetch.calls").timer().count());
      assertEquals(1.0, meters.get("loomfetch.retries").counter().count());
    }
  }

  @Test
  void aFailedPostIsNotRepeated() {
    mock.on("POST", "/users", MockReply.status(503));

    try (Users users = new Users(server, meters)) {
      assertThrows(HttpStatusException.class, () -> users.add(new Users.User(7, "Grace")));
      assertEquals(1, mock.requests().size());
    }
  }
}
