package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Retry;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterEach;

class UploadContextTest extends CallFixture {
  private static final ThreadLocal<String> TENANT = new ThreadLocal<>();

  private final List<String> seen = new CopyOnWriteArrayList<>();

  private static Runnable withTenant(Runnable task) {
    String tenant = TENANT.get();
    return () -> {
      TENANT.set(tenant);
      try {
        task.run();
      } finally {
        TENANT.remove();
      }
    };
  }

  private void look() {
    seen.add(String.valueOf(TENANT.get()));
  }

  private InputStream source() {
    look();
    return new ByteArrayInputStream(new byte[200_000]) {
      @Override
      public synchronized int read(byte[] into, int offset, int length) {
        look();
        return super.read(into, offset, length);
      }
    };
  }

  @AfterEach
  void forgetTenant() {
    TENANT.remove();
  }

  @OnEachTransport
  void sourcesAndListenersHaveTheCallersContext(String transport) {
    ScriptedServer server = serve(reply(503, ""), reply(200, ""));
    FetchClient api =
        client(
            transport,
            server,
            b ->
                b.propagateContext(UploadContextTest::withTenant)
                    .plugin(Retry.builder().delay(Duration.ZERO).build())
                    .onUploadProgress(progress -> look()));
    TENANT.set("north");
    api.put("/").body(RequestBody.ofSource(this::source, "")).discard();
    api.put("/").body(RequestBody.ofStream(source(), 200_000, "")).discard();
    api.put("/").body(RequestBody.of(new byte[200_000], "")).discard();
    assertThat(seen).hasSizeGreaterThan(8).containsOnly("north");
    assertThat(TENANT.get()).isEqualTo("north");
    assertThat(server.requests()).hasSize(4).allMatch(request -> request.body().length == 200_000);
  }

  @OnEachTransport
  void theThreadThatHoldsTheContextEndsWithTheCall(String transport) {
    AtomicInteger running = new AtomicInteger();
    FetchClient api =
        client(
            transport,
            serve(reply(200, "")),
            b ->
                b.propagateContext(
                    task -> {
                      running.incrementAndGet();
                      return () -> {
                        task.run();
                        running.decrementAndGet();
                      };
                    }));
    api.put("/").body(RequestBody.ofSource(this::source, "")).discard();
    RequestBody broken =
        RequestBody.ofSource(
            () -> {
              throw new IOException("gone");
            },
            "");
    assertThat(thrown(PluginException.class, () -> api.put("/").body(broken).discard()))
        .hasRootCauseMessage("gone");
    RequestBody stuck =
        RequestBody.ofSource(
            () -> {
              while (!Thread.interrupted()) {
                LockSupport.park();
              }
              throw new InterruptedIOException();
            },
            "");
    thrown(FetchTimeoutException.class, () -> api.put("/").timeout("100ms").body(stuck).discard());
    Await.until("no thread is left", () -> running.get() == 0);
  }

  @OnEachTransport
  void aWriterHasTheCallersContext(String transport) {
    FetchClient api =
        client(
            transport,
            serve(reply(200, "")),
            b -> b.propagateContext(UploadContextTest::withTenant));
    TENANT.set("north");
    api.put("/").writeBody("", out -> look()).discard();
    assertThat(seen).containsExactly("north");
  }

  @OnEachTransport
  void aPluginThatReadsTheBodyGivesItsSourceTheContext(String transport) {
    Plugin reading =
        new Plugin() {
          @Override
          public String name() {
            return "reading";
          }

          @Override
          public Response intercept(Request request, Chain chain) {
            return chain.proceed(request.withBody(request.body().orElseThrow().inMemory(chain)));
          }
        };
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api =
        client(
            transport,
            server,
            b -> b.propagateContext(UploadContextTest::withTenant).plugin(reading));
    TENANT.set("north");
    api.put("/").writeBody("", out -> out.write(TENANT.get().getBytes(UTF_8))).discard();
    assertThat(server.awaitRequest(1).text()).isEqualTo("north");
    assertThat(server.awaitRequest(1).header("Content-Length")).contains("5");
  }
}
