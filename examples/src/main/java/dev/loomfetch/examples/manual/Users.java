// The client of docs/walk-through.md.
package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.micrometer.FetchMetrics;
import io.micrometer.core.instrument.MeterRegistry;

final class Users implements AutoCloseable {
  record User(long id, String name) {}

  private final FetchClient api;

  Users(FetchClient.Builder server, MeterRegistry meters) {
    FetchMetrics metrics = FetchMetrics.of(meters, "users");
    api = server.timeout("20s").resilient().plugin(metrics).build();
    metrics.watch(api);
  }

  User find(long id) {
    return api.get("/users/{id}").pathParam("id", id).json(User.class);
  }

  void add(User user) {
    api.post("/users").jsonBody(user).discard();
  }

  @Override
  public void close() {
    api.close();
  }
}
