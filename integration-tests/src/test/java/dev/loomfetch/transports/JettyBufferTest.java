package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.transport.jetty.JettyTransport;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.io.ArrayByteBufferPool;
import org.eclipse.jetty.io.RetainableByteBuffer;
import org.eclipse.jetty.util.component.LifeCycle;
import org.junit.jupiter.api.Test;

/** Jetty's buffer pool takes a lock, and waiting for one inside a monitor pins on Java 21. */
class JettyBufferTest {
  private final Thread reader = Thread.currentThread();
  private final List<Integer> monitorsAtRelease = new ArrayList<>();

  @Test
  void aReaderHoldsNoMonitorWhileItGivesABufferBack() throws Exception {
    HttpClient jetty = new HttpClient();
    jetty.setByteBufferPool(new WatchedPool());
    LifeCycle.start(jetty);
    try (ScriptedServer server =
            ScriptedServer.start(exchange -> exchange.reply(200, new byte[100_000]));
        FetchClient client =
            FetchClient.builder().fetchHandler(JettyTransport.wrap(jetty)).build()) {
      int held = monitors();
      try (Response whole = client.get(server.url("/")).stream();
          Response part = client.get(server.url("/")).stream()) {
        assertThat(whole.bytes()).hasSize(100_000);
        assertThat(part.bodyStream().read()).isZero();
      }
      assertThat(monitorsAtRelease).isNotEmpty().containsOnly(held);
    } finally {
      LifeCycle.stop(jetty);
    }
  }

  private int monitors() {
    return ManagementFactory.getThreadMXBean()
        .getThreadInfo(new long[] {reader.threadId()}, true, false)[0]
        .getLockedMonitors()
        .length;
  }

  private final class WatchedPool extends ArrayByteBufferPool {
    @Override
    public RetainableByteBuffer.Mutable acquire(int size, boolean direct) {
      return new RetainableByteBuffer.Wrapper(super.acquire(size, direct)) {
        @Override
        public boolean release() {
          if (Thread.currentThread() == reader) {
            monitorsAtRelease.add(monitors());
          }
          return super.release();
        }
      };
    }
  }
}
