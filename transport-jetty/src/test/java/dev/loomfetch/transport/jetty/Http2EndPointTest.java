package dev.loomfetch.transport.jetty;

import static dev.loomfetch.transport.jetty.Http2EndPoint.BURST_GAP_NANOS;
import static dev.loomfetch.transport.jetty.Http2EndPoint.MOST_GATHERED;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.eclipse.jetty.io.ByteArrayEndPoint;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;
import org.junit.jupiter.api.Test;

class Http2EndPointTest {
  private final ByteArrayEndPoint socket = new ByteArrayEndPoint();
  private final List<Runnable> selector = new ArrayList<>();
  private final Http2EndPoint endPoint = new Http2EndPoint(socket, selector::add);
  private long now = 1_000_000_000;

  private void request(long nanosLater) {
    now += nanosLater;
    endPoint.expectRequest(now);
  }

  private void write(String text, Callback callback) {
    endPoint.write(callback, BufferUtil.toBuffer(text));
  }

  private void holdAWrite(Callback callback) {
    request(BURST_GAP_NANOS);
    write("first ", Callback.NOOP);
    request(1);
    write("held ", callback);
    assertThat(socket.takeOutputString()).isEqualTo("first ");
  }

  @Test
  void requestsThatComeAloneAndOtherFramesAreWrittenAtOnce() {
    for (String name : List.of("a", "b")) {
      request(BURST_GAP_NANOS);
      write(name, Callback.NOOP);
      write("+", Callback.NOOP);
    }
    assertThat(socket.takeOutputString()).isEqualTo("a+b+");
    assertThat(selector).isEmpty();
  }

  @Test
  void theSelectorWritesWhatWasHeldAndAllThatGatheredBehindIt() {
    holdAWrite(Callback.from(() -> write("gathered", Callback.NOOP)));
    request(1);
    selector.getFirst().run();
    assertThat(socket.takeOutputString()).isEqualTo("held gathered");
    assertThat(selector).hasSize(1);
  }

  @Test
  void callersDoNotGatherWithoutEndBehindABusySelectorAndNothingIsWrittenTwice() {
    holdAWrite(Callback.NOOP);
    for (int i = 0; i < MOST_GATHERED; i++) {
      assertThat(socket.getOutputString()).isEmpty();
      request(BURST_GAP_NANOS);
    }
    assertThat(socket.takeOutputString()).isEqualTo("held ");
    selector.getFirst().run();
    assertThat(socket.takeOutputString()).isEmpty();
  }

  @Test
  void aHeldWriteFailsIfTheConnectionClosesMeanwhile() {
    Callback.Completable outcome = new Callback.Completable();
    holdAWrite(outcome);
    endPoint.close();
    selector.getFirst().run();
    assertThat(outcome).isCompletedExceptionally();
  }
}
