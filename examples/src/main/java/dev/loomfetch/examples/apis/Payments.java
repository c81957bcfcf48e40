package dev.loomfetch.examples.apis;

import dev.loomfetch.client.Feed;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Naming;
import dev.loomfetch.client.Paging;
import dev.loomfetch.plugin.IdempotencyKey;
import java.time.Instant;
import java.util.Currency;
import java.util.List;
import java.util.Map;

/** An API like Stripe's: forms in and JSON out, idempotency keys, and paging by the last id. */
public final class Payments implements AutoCloseable {
  public record Payment(
      String id, long amount, Currency currency, String status, Instant created) {}

  public record NewPayment(
      long amount, String currency, String receiptEmail, Map<String, String> metadata) {}

  public record Page(List<Payment> data, boolean hasMore) {}

  private static final Paging<Page, Payment> PAGES =
      Paging.of(Page.class, Page::data)
          .byCursor("starting_after", page -> page.hasMore() ? page.data().getLast().id() : null);

  private final FetchClient api;

  public Payments(String baseUrl, String secretKey) {
    api =
        FetchClient.builder()
            .baseUrl(baseUrl)
            .basicAuth(secretKey, "")
            .naming(Naming.SNAKE_CASE)
            .plugin(IdempotencyKey.create())
            .retries(2)
            .build();
  }

  /** Every attempt has the same idempotency key, so a retry cannot charge twice. */
  public Payment create(NewPayment payment) {
    return api.post("/v1/payment_intents").formBody(payment).json(Payment.class);
  }

  public Feed<Payment> list(String customer) {
    return api.get("/v1/payment_intents").query("customer", customer).paged(PAGES);
  }

  @Override
  public void close() {
    api.close();
  }
}
