package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static dev.loomfetch.plugin.Background.until;
import static dev.loomfetch.plugin.GatedOrigin.reply;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CacheInStoreTest extends CacheRules {
  private final MapStore store = new MapStore();
  private Duration storeTimeout = Duration.ofSeconds(20);

  @Override
  Cache.Builder withBackend(Cache.Builder builder) {
    return builder.store(store).storeTimeout(storeTimeout);
  }

  private FetchClient otherProcess() {
    return origin.client(timed(withBackend(Cache.builder())).build());
  }

  private void awaitCaching() {
    until(
        "the store is used", () -> client.get("/probe").send().source() != Response.Source.NETWORK);
  }

  @Test
  void processesShareEntriesAndInvalidations() {
    use(Cache.builder());
    try (FetchClient other = otherProcess()) {
      get("/a/b");
      int operations = store.operations.get();
      assertThat(other.get("/a/b").text()).isEqualTo("#1");
      assertThat(store.operations).hasValue(operations + 1);
      other.put("/a").send();
      assertThat(get("/a/b")).isEqualTo("#3");
    }
    assertThat(store.closes).hasValue(1);
  }

  @Test
  void aMissJoinsNoExchangeFromBeforeAnotherProcessesWrite() throws Exception {
    use(Cache.builder(), Dedupe.create());
    origin.hold(1);
    Future<String> slow = async(() -> get("/a"));
    origin.awaitCount(1);
    try (FetchClient other = otherProcess()) {
      other.put("/a").send();
    }
    assertThat(client.get("/a").timeout("10s").text()).isEqualTo("#3");
    origin.release(1);
    slow.get();
    assertThat(get("/a")).isNotEqualTo("#1");
  }

  @Test
  void theStoreSeesNoSecretAndEverythingExpires() {
    use(Cache.builder().staleIfError(MINUTE));
    origin.answer = (request, number) -> reply(200, "hunter2", "Link", "</a?key=hunter2>");
    client.get("/hunter2?key=hunter2").bearerAuth("hunter2").send();
    assertThat(store.keys("e:"))
        .singleElement()
        .extracting(store.ttls::get)
        .isEqualTo(Duration.ofMinutes(2));
    assertThat(store.keys("s:")).extracting(store.ttls::get).containsOnly(Duration.ofMinutes(3));
    store.values.forEach(
        (key, value) -> {
          assertThat(key).matches("[a-z0-9:]{1,80}").doesNotContain("hunter2");
          assertThat(value).asString(ISO_8859_1).doesNotContain("hunter2");
        });
  }

  @Test
  void writesAddNothingToTheStore() {
    use(Cache.builder());
    IntStream.range(0, 50).forEach(i -> client.put("/a/" + i).send());
    assertThat(store.values).isEmpty();
  }

  @Test
  void aLostStampBringsNoInvalidatedEntryBack() {
    use(Cache.builder());
    get("/a");
    client.put("/a").send();
    store.keys("s:").forEach(store.values::remove);
    get("/a?makes=stamps");
    assertThat(get("/a")).isEqualTo("#4");
  }

  @Test
  void aCorruptNewerOrMisplacedEntryIsAMiss() {
    use(Cache.builder());
    client.get("/me").bearerAuth("ann").send();
    String anns = store.keys("e:").getFirst();
    byte[] entry = store.values.remove(anns);
    get("/me");
    String key = store.keys("e:").getFirst();
    store.values.put(key, entry);
    assertThat(get("/me")).isEqualTo("#3");
    store.values.get(key)[3] = 2;
    assertThat(get("/me")).isEqualTo("#4");
    store.values.get(key)[40] ^= 1;
    assertThat(get("/me")).isEqualTo("#5");
    assertThat(get("/me")).isEqualTo("#5");
    assertThat(cache.stats().storeFailures()).isZero();
  }

  @Test
  void aFailingStoreIsLoggedOnceAndBypassed() {
    List<LogRecord> logged = new CopyOnWriteArrayList<>();
    Logger logger = Logger.getLogger("dev.loomfetch.cache");
    logger.setFilter(record -> !logged.add(record));
    try {
      use(Cache.builder());
      store.failing = true;
      assertThat(IntStream.range(0, 50).mapToObj(i -> get("/a"))).doesNotHaveDuplicates();
      assertThat(cache.stats().storeFailures()).isOne();
      store.failing = false;
      awaitCaching();
      assertThat(logged)
          .filteredOn(
              record ->
                  record.getLevel().equals(Level.WARNING)
                      && record.getThrown() instanceof IOException)
          .hasSize(1);
    } finally {
      logger.setFilter(null);
    }
  }

  @Test
  void aHangingStoreIsInterruptedAndBypassed() {
    storeTimeout = Duration.ofMillis(50);
    use(Cache.builder());
    store.hanging = true;
    assertThat(get("/a")).isEqualTo("#1");
    assertThat(client.put("/a").text()).isEqualTo("#2");
    cache.clear();
    until("the store is interrupted", () -> store.interrupts.get() > 0);
    assertThat(cache.stats().storeFailures()).isOne();
  }

  @Test
  void aHangingStoreGetsOnlyHalfTheTimeLeft() {
    storeTimeout = Duration.ofMinutes(10);
    use(Cache.builder());
    store.hanging = true;
    assertThat(client.get("/a").timeout("3s").text()).isEqualTo("#1");
    assertThat(store.operations).hasValue(1);
  }

  @Test
  void anUndeliveredInvalidationArrivesWithNoFurtherCall() {
    use(Cache.builder());
    get("/a");
    int stamps = store.keys("s:").size();
    store.failing = true;
    client.put("/a").send();
    store.failing = false;
    until("stamps are removed", () -> store.keys("s:").size() == stamps - 2);
    try (FetchClient other = otherProcess()) {
      assertThat(other.get("/a").text()).isEqualTo("#3");
    }
  }

  @Test
  void anEntryIsNotServedWhileItsInvalidationIsOnItsWay() {
    use(Cache.builder());
    get("/a");
    store.hanging = true;
    int operations = store.operations.get();
    Future<Response> write = async(() -> client.put("/a").send());
    until("the removal hangs", () -> store.operations.get() > operations);
    client.abortAll();
    until("the write has ended", write::isDone);
    assertThat(get("/a")).isEqualTo("#3");
    assertThat(store.operations).hasValue(operations + 1);
    store.hanging = false;
  }

  @Test
  void closingDeliversWhatIsOwed() {
    use(Cache.builder());
    get("/a");
    store.failing = true;
    client.put("/a").send();
    store.failing = false;
    client.close();
    try (FetchClient other = otherProcess()) {
      assertThat(other.get("/a").text()).isEqualTo("#3");
    }
  }
}
