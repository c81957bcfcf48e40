package dev.loomfetch.examples.manual;

import com.dslplatform.json.CompiledJson;
import com.dslplatform.json.JsonAttribute;
import dev.loomfetch.TypeRef;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Naming;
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

  static Object settings(FetchClient api) {
    record Shed(String ownerName, Optional<Integer> toolCount) {}

    // {"owner_name":"Ines"}
    api.post("/sheds")
        .naming(Naming.SNAKE_CASE)
        .omitNulls(true)
        .jsonBody(new Shed("Ines", Optional.empty()))
        .discard();
    Shed shed = api.get("/sheds/1").strictJson(true).json(Shed.class);
    return shed;
  }

  @CompiledJson
  public record Invoice(@JsonAttribute(name = "invoice_id") String id, long cents) {}
}
