package dev.loomfetch.realservers;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.daemon.Daemon;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.opentest4j.TestAbortedException;

class MissingServerTest {
  @Test
  void isASkipForAUserAndAFailureInCi() {
    boolean ci = "true".equalsIgnoreCase(System.getenv("CI"));
    assertThatThrownBy(() -> Daemon.require(Optional.empty(), "no-such-server"))
        .isExactlyInstanceOf(ci ? AssertionError.class : TestAbortedException.class)
        .hasMessageContaining("apt-get install no-such-server");
  }
}
