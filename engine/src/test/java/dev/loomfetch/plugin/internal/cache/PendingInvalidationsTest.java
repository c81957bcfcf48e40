package dev.loomfetch.plugin.internal.cache;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class PendingInvalidationsTest {
  @Test
  void tooManyBecomeOneOfEverything() {
    PendingInvalidations pending = new PendingInvalidations();
    for (int i = 0; i < 5 * PendingInvalidations.MOST; i++) {
      pending.add(List.of("s:" + i));
      assertThat(pending.size()).isLessThanOrEqualTo(PendingInvalidations.MOST);
    }
    assertThat(pending.some(1)).containsKey(StampKeys.EVERYTHING);
  }

  @Test
  void anEarlierDeliveryDoesNotSettleALaterWrite() {
    PendingInvalidations pending = new PendingInvalidations();
    Map<String, Long> first = pending.add(List.of("s:a"));
    pending.add(List.of("s:a"));
    pending.settle(first);
    assertThat(pending.contains("s:a")).isTrue();
  }
}
