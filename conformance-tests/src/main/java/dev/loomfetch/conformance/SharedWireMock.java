package dev.loomfetch.conformance;

import com.github.tomakehurst.wiremock.WireMockServer;
import com.github.tomakehurst.wiremock.client.MappingBuilder;
import com.github.tomakehurst.wiremock.client.ResponseDefinitionBuilder;
import com.github.tomakehurst.wiremock.client.WireMock;
import com.github.tomakehurst.wiremock.core.WireMockConfiguration;
import com.github.tomakehurst.wiremock.verification.LoggedRequest;
import dev.loomfetch.Url;
import dev.loomfetch.conformance.server.Identity;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** One WireMock for a run, started on first use. Each check stubs a path of its own. */
final class SharedWireMock implements AutoCloseable {
  private static final String HOST = "127.0.0.1";

  private final AtomicInteger paths = new AtomicInteger();

  // Settles which of the checks that run at once starts the server.
  private final ReentrantLock starting = new ReentrantLock();
  private @Nullable WireMockServer server;

  /** Returns an {@code http} or {@code https} URL that gives {@code reply} to any method. */
  String stub(String scheme, ResponseDefinitionBuilder reply) {
    WireMockServer running = server();
    String path = "/" + paths.incrementAndGet();
    MappingBuilder mapping = WireMock.any(WireMock.urlPathEqualTo(path));
    running.stubFor(mapping.willReturn(reply));
    int port = scheme.equals("https") ? running.httpsPort() : running.port();
    return scheme + "://" + HOST + ":" + port + path;
  }

  List<LoggedRequest> requestsTo(String url) {
    return server()
        .findAll(WireMock.anyRequestedFor(WireMock.urlPathEqualTo(Url.parse(url).path())));
  }

  private WireMockServer server() {
    starting.lock();
    try {
      if (server == null) {
        server = start();
      }
      return server;
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalStateException("Could not start WireMock", e);
    } finally {
      starting.unlock();
    }
  }

  private static WireMockServer start() throws IOException, GeneralSecurityException {
    Path keys = Files.createTempFile("loomfetch-server", ".p12");
    try {
      try (OutputStream out = Files.newOutputStream(keys)) {
        Certificates.SERVER.keyStore().store(out, Identity.PASSWORD.toCharArray());
      }
      WireMockServer started =
          new WireMockServer(
              WireMockConfiguration.options()
                  .bindAddress(HOST)
                  .dynamicPort()
                  .dynamicHttpsPort()
                  .keystorePath(keys.toString())
                  .keystoreType("PKCS12")
                  .keystorePassword(Identity.PASSWORD)
                  .keyManagerPassword(Identity.PASSWORD)
                  .containerThreads(40)
                  .asynchronousResponseEnabled(true)
                  .templatingEnabled(false)
                  .gzipDisabled(true));
      started.start();
      return started;
    } finally {
      Files.delete(keys);
    }
  }

  @Override
  public void close() {
    starting.lock();
    try {
      if (server != null) {
        server.stop();
      }
    } finally {
      starting.unlock();
    }
  }
}
