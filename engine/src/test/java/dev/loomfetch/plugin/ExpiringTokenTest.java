package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static dev.loomfetch.plugin.Background.until;
import static dev.loomfetch.plugin.GatedOrigin.reply;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.PluginException;
import dev.loomfetch.client.FetchClient;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ExpiringTokenTest {
  private final GatedOrigin origin = new GatedOrigin();
  private final AtomicLong seconds = new AtomicLong();
  private final AtomicInteger logins = new AtomicInteger();
  private volatile CompletableFuture<String> issuer = CompletableFuture.completedFuture("t");
  private final TokenAuth.Builder auth =
      TokenAuth.expiring(
              call -> {
                int number = logins.incrementAndGet();
                return TokenAuth.Token.of(issuer.join() + number, Duration.ofMinutes(10));
              })
          .nanoTime(() -> TimeUnit.SECONDS.toNanos(seconds.get()));
  private final FetchClient client = origin.client(auth.scheme("").build());

  @BeforeEach
  void echoTheToken() {
    origin.answer = (request, number) -> reply(200, request.header("Authorization").orElse("none"));
  }

  @AfterEach
  void close() {
    client.close();
  }

  private String tokenAt(long second) {
    seconds.set(second);
    return client.get("/").text();
  }

  @Test
  void isFetchedOnceBeforeTheFirstCalls() throws Exception {
    for (Future<String> call : async(100, () -> tokenAt(0))) {
      assertThat(call.get()).isEqualTo("t1");
    }
    assertThat(tokenAt(539)).isEqualTo("t1");
    assertThat(logins).hasValue(1);
    assertThat(origin.count()).isEqualTo(101);
  }

  @Test
  void isRenewedInTheBackgroundNearItsEnd() {
    tokenAt(0);
    issuer = new CompletableFuture<>();
    assertThat(tokenAt(541)).isEqualTo("t1");
    assertThat(tokenAt(580)).isEqualTo("t1");
    issuer.complete("t");
    until("the new token is sent", () -> tokenAt(580).equals("t2"));
    assertThat(logins).hasValue(2);
  }

  @Test
  void isNotSentOnceItIsAboutToExpire() {
    tokenAt(0);
    assertThat(tokenAt(591)).isEqualTo("t2");
  }

  @Test
  void outlivesAFailedRenewalWhichIsTriedAgainLater() {
    tokenAt(0);
    issuer = CompletableFuture.failedFuture(new IllegalStateException("issuer down"));
    for (int i = 0; i < 200; i++) {
      assertThat(tokenAt(550)).isEqualTo("t1");
    }
    until("the renewal has begun", () -> logins.get() > 1);
    assertThat(logins).hasValue(2);

    assertThatThrownBy(() -> tokenAt(595))
        .isInstanceOf(PluginException.class)
        .hasMessageContaining("issuer down");
    assertThat(origin.count()).isEqualTo(201);
    issuer = CompletableFuture.completedFuture("t");
    assertThat(tokenAt(595)).isNotEqualTo("t1");
  }

  @Test
  void isReplacedWhenTheServerRefusesIt() {
    origin.answer = (request, number) -> reply(number == 1 ? 401 : 200, "");
    tokenAt(0);
    assertThat(origin.sent("Authorization")).containsExactly("t1", "t2");
  }

  @Test
  void belongsToOneUserUnlessItIsTheSameForAll() {
    assertThat(client.get("/").user("ann").text()).isEqualTo("t1");
    assertThat(client.get("/").user("bob").text()).isEqualTo("t2");
    TokenAuth shared = auth.sameForAllUsers().build();
    assertThat(client.get("/").plugin(shared).user("ann").text()).isEqualTo("t3");
    assertThat(client.get("/").plugin(shared).user("bob").text()).isEqualTo("t3");
  }
}
