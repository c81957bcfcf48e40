package dev.loomfetch.examples.manual;

import dev.loomfetch.client.Feed;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Paging;
import java.util.List;
import java.util.Map;

/** The code of docs/paging.md. */
final class PagingPage {
  record Order(int id, long cents) {}

  private PagingPage() {}

  static void arrays(FetchClient api) {
    for (Order order : api.get("/orders").query("per_page", 100).paged(Order.class)) {
      System.out.println(order);
    }
  }

  static List<Feed<Order>> shapes(FetchClient api) {
    record Page(List<Order> results, String nextCursor, String next) {}

    Paging<Page, Order> pages = Paging.of(Page.class, Page::results);
    Feed<Order> byLinkHeader = api.get("/orders").paged(pages);
    Feed<Order> byUrlInBody = api.get("/orders").paged(pages.byNextUrl(Page::next));
    Feed<Order> byCursor = api.get("/orders").paged(pages.byCursor("after", Page::nextCursor));
    Paging<Page, Order> search =
        pages.byCursor((call, at) -> call.jsonBody(Map.of("after", at)), Page::nextCursor);
    Paging<Page, Order> sparse =
        Paging.of(Page.class, page -> page.results() == null ? List.of() : page.results());
    return List.of(
        api.get("/orders").paged(sparse),
        byLinkHeader,
        byUrlInBody,
        byCursor,
        api.post("/search").paged(search));
  }
}
