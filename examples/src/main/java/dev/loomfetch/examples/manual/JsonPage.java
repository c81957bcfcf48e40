package dev.loomfetch.examples.manual;

import com.dslplatform.json.CompiledJson;
import com.dslplatform.json.JsonAttribute;
import dev.loomfetch.TypeRef;
import dev.loomfetch.client.FetchClient;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The examples of docs/json.md and docs/json-compiled.md. */
final class JsonPage {
  private JsonPage() {}

  record User(long id, String name, Optional<Instant> lastSeen) {}

  static List<Object> readAndWrite(FetchClient api) {
    User user = api.get("/users/42").json(User.class);
    List<User> team = api.get("/users").json(new TypeRef<List<User>>() {});
    api.put("/users/42").jsonBody(user).discard();
    return List.of(user, team);
  }

  @CompiledJson
  public record Invoice(@JsonAttribute(name = "invoice_id") String id, long cents) {}
}
