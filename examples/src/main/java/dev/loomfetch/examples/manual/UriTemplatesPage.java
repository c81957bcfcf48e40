package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;
import java.util.List;

/** The code of {@code docs/uri-templates.md}. */
final class UriTemplatesPage {
  private UriTemplatesPage() {}

  static void contents(FetchClient api) {
    // GET /repos/shed/contents/docs/a%20b.md?fields=name,size
    api.get("/repos/{repo}/contents/{+path}{?ref,fields}")
        .pathParam("repo", "shed")
        .pathParam("path", "docs/a b.md")
        .pathParam("fields", List.of("name", "size"))
        .send();
  }
}
