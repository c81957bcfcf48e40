package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;

/** The examples of docs/envelopes.md. */
final class EnvelopesPage {
  private EnvelopesPage() {}

  record User(int id, String name) {}

  static User unwrapped(FetchClient api) {
    // {"ok": true, "data": {"user": {"id": 1, "name": "Ada"}}}
    User user = api.get("/me").envelopeCheck("ok").unwrap("data", "user").json(User.class);
    return user;
  }

  static void ownCheck(FetchClient api) {
    api.post("/graphql")
        .envelopeCheck(body -> body.get("errors") == null, body -> "refused: " + body.get("errors"))
        .discard();
  }

  static User transformed(FetchClient api) {
    record Row(int key, String first, String last) {}

    User user =
        api.get("/rows/1")
            .transformJson(Row.class, row -> new User(row.key(), row.first() + " " + row.last()))
            .json(User.class);
    return user;
  }
}
