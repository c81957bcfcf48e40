package dev.loomfetch;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class AbortSignalTest {
  @Test
  void runsEachListenerThatIsStillThereOnce() {
    AbortSignal signal = new AbortSignal();
    List<Integer> ran = new ArrayList<>();
    List<Registration> handles =
        IntStream.range(0, 5).mapToObj(i -> signal.onAbort(() -> ran.add(i))).toList();
    Stream.of(4, 2, 2, 0).forEach(i -> handles.get(i).close());
    signal.onAbort(
        () -> {
          throw new IllegalStateException("a broken listener, as this test intends");
        });
    signal.abort("first");
    signal.abort("second");
    signal.onAbort(() -> ran.add(9));
    assertThat(ran).containsExactlyInAnyOrder(1, 3, 9);
    assertThat(signal.reason()).contains("first");
  }
}
