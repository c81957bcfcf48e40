package dev.loomfetch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;

class RequestBodyTest {
  private final AbortSignal signal = new AbortSignal();

  @Test
  void aOneShotBodyInMemoryCanBeSentAgain() {
    RequestBody body =
        RequestBody.ofStream(new ByteArrayInputStream(new byte[] {1, 2}), "a/b").inMemory(signal);
    assertThat(body.bytes().orElseThrow()).containsExactly(1, 2);
    assertThat(body.mediaType()).isEqualTo("a/b");
    assertThat(body.isOneShot()).isFalse();
    assertThat(body.inMemory(signal)).isSameAs(body);
  }

  @Test
  void aSourceOfAnotherLengthFails() {
    RequestBody body = RequestBody.ofStream(new ByteArrayInputStream(new byte[1]), 0, "");
    assertThatThrownBy(() -> body.inMemory(signal))
        .isInstanceOf(NetworkException.class)
        .hasRootCauseMessage("The body is longer than its 0 declared bytes");
  }

  @Test
  void abortFreesTheCallerFromASourceThatBlocks() {
    Semaphore gate = new Semaphore(0);
    RequestBody body =
        RequestBody.ofSource(
            () -> {
              signal.abort("enough");
              gate.acquireUninterruptibly();
              return InputStream.nullInputStream();
            },
            "");
    assertThatThrownBy(() -> body.inMemory(signal))
        .isInstanceOfSatisfying(
            AbortedException.class, e -> assertThat(e.reason()).isEqualTo("enough"));
    gate.release();
  }
}
