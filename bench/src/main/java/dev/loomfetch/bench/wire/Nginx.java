package dev.loomfetch.bench.wire;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.loomfetch.bench.harness.Order;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Identity;
import dev.loomfetch.daemon.Daemon;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** One nginx process on three free loopback ports. It stops on close, or when this JVM does. */
final class Nginx implements AutoCloseable {
  private static final String CONFIG =
      """
      daemon off;
      master_process off;
      pid nginx.pid;
      error_log stderr notice;
      events { worker_connections 16384; }
      http {
        access_log off;
        client_body_temp_path temp;
        proxy_temp_path temp;
        fastcgi_temp_path temp;
        uwsgi_temp_path temp;
        scgi_temp_path temp;
        keepalive_timeout 1h;
        http2_max_concurrent_streams 2048;
        keepalive_requests 1000000000;
        open_file_cache max=16;
        default_type application/octet-stream;
        server {
          listen 127.0.0.1:%d backlog=8192;
          listen 127.0.0.1:%d ssl backlog=8192;
          listen 127.0.0.1:%d ssl http2 backlog=8192;
          ssl_protocols TLSv1.3;
          ssl_certificate certificate.pem;
          ssl_certificate_key key.pem;
          root www;
          location = /1048576 { sendfile on; }
          location = /orders {
            default_type application/json;
            return 200 '%s';
          }
        }
      }
      """;

  /** The last line that nginx logs as it starts, by when it holds its ports. */
  private static final String READY = "RLIMIT_NOFILE";

  int port;
  int tlsPort;
  int http2Port;
  private final Path folder;
  private final Daemon daemon;

  Nginx() throws IOException {
    String program =
        Daemon.installed("nginx").stream()
            .findFirst()
            .orElseThrow(
                () ->
                    new IllegalStateException(
                        "This benchmark needs nginx: apt install nginx-light, dnf install nginx or brew install nginx"));
    folder = Files.createTempDirectory("loomfetch-nginx");
    daemon =
        Daemon.start(
            folder,
            READY,
            () -> {
              port = Daemon.freePort();
              tlsPort = Daemon.freePort();
              http2Port = Daemon.freePort();
              writeFiles();
              return List.of(program, "-p", folder + "/", "-c", "nginx.conf");
            });
  }

  /** Returns the certificate that a client must trust. */
  Path authority() {
    return folder.resolve("authority.pem");
  }

  private void writeFiles() throws IOException {
    Path www = Files.createDirectories(folder.resolve("www"));
    for (int size : List.of(1 << 10, 1 << 20)) {
      Files.write(www.resolve(Integer.toString(size)), Workload.content(size));
    }
    Authority issuer = Authority.create();
    Identity identity = issuer.server();
    Files.writeString(authority(), issuer.pem());
    Files.writeString(folder.resolve("certificate.pem"), identity.certificatePem());
    Files.writeString(folder.resolve("key.pem"), identity.privateKeyPem());
    String order = new ObjectMapper().writeValueAsString(Order.SMALL);
    Files.writeString(
        folder.resolve("nginx.conf"), CONFIG.formatted(port, tlsPort, http2Port, order));
  }

  @Override
  public void close() throws IOException {
    daemon.close();
    daemon.log().lines().filter(line -> !line.contains("[notice]")).forEach(System.err::println);
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.toList().reversed()) {
        Files.delete(file);
      }
    }
  }
}
