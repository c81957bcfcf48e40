package dev.loomfetch.bench.wire;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.loomfetch.bench.harness.Order;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Identity;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** One nginx process on two free loopback ports. It stops on close, or when this JVM does. */
final class Nginx implements AutoCloseable {
  private static final String CONFIG =
      """
      daemon off;
      master_process off;
      pid nginx.pid;
      error_log stderr error;
      events { worker_connections 16384; }
      http {
        access_log off;
        client_body_temp_path temp;
        proxy_temp_path temp;
        fastcgi_temp_path temp;
        uwsgi_temp_path temp;
        scgi_temp_path temp;
        keepalive_requests 1000000000;
        open_file_cache max=16;
        default_type application/octet-stream;
        server {
          listen 127.0.0.1:%d backlog=8192;
          listen 127.0.0.1:%d ssl backlog=8192;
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

  final int port;
  final int tlsPort;
  private final Path folder;
  private final Process process;

  Nginx() throws IOException, InterruptedException {
    Path program = find();
    try (ServerSocket plain = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        ServerSocket secure = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = plain.getLocalPort();
      tlsPort = secure.getLocalPort();
    }
    folder = Files.createTempDirectory("loomfetch-nginx");
    writeFiles();
    process =
        new ProcessBuilder(program.toString(), "-p", folder + "/", "-c", "nginx.conf")
            .inheritIO()
            .start();
    Runtime.getRuntime().addShutdownHook(new Thread(this::close));
    awaitListening();
  }

  /** Returns the certificate that a client must trust. */
  Path authority() {
    return folder.resolve("authority.pem");
  }

  private static Path find() {
    String path = Objects.toString(System.getenv("PATH"), "");
    // A package manager puts it in an sbin folder, which is often not on a user's path.
    return Stream.concat(
            Stream.of(path.split(File.pathSeparator, -1)),
            Stream.of("/usr/sbin", "/usr/local/sbin"))
        .map(place -> Path.of(place, "nginx"))
        .filter(file -> Files.isRegularFile(file) && Files.isExecutable(file))
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalStateException(
                    "This benchmark needs nginx: apt install nginx-light, dnf install nginx or brew install nginx"));
  }

  private void writeFiles() throws IOException {
    Path www = Files.createDirectory(folder.resolve("www"));
    for (int size : List.of(1 << 10, 1 << 20)) {
      Files.write(www.resolve(Integer.toString(size)), Workload.content(size));
    }
    Authority issuer = Authority.create();
    Identity identity = issuer.server();
    Files.writeString(authority(), issuer.pem());
    Files.writeString(folder.resolve("certificate.pem"), identity.certificatePem());
    Files.writeString(folder.resolve("key.pem"), identity.privateKeyPem());
    String order = new ObjectMapper().writeValueAsString(Order.SMALL);
    Files.writeString(folder.resolve("nginx.conf"), CONFIG.formatted(port, tlsPort, order));
  }

  private void awaitListening() throws IOException, InterruptedException {
    for (int tries = 1; ; tries++) {
      try {
        new Socket(InetAddress.getLoopbackAddress(), port).close();
        return;
      } catch (ConnectException e) {
        if (process.waitFor(50, TimeUnit.MILLISECONDS) || tries == 600) {
          close();
          throw new IOException("nginx did not start; its own message is above", e);
        }
      }
    }
  }

  @Override
  public synchronized void close() {
    process.destroyForcibly().onExit().join();
    if (Files.exists(folder)) {
      try (Stream<Path> files = Files.walk(folder)) {
        for (Path file : files.toList().reversed()) {
          Files.delete(file);
        }
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
