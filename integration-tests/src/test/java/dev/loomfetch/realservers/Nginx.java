package dev.loomfetch.realservers;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Identity;
import dev.loomfetch.daemon.Daemon;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** One nginx with a site for each thing that the tests ask of it. */
@SuppressWarnings("InlineFormatString") // The configuration reads better in one piece.
final class Nginx implements AutoCloseable {
  enum Site {
    PLAIN("", ""),
    /** Ends a connection after three requests, or 200 ms of silence. */
    BRIEF("", "keepalive_requests 3; keepalive_timeout 200ms;"),
    TLS("ssl http2", ""),
    MUTUAL("ssl", "ssl_verify_client on; ssl_client_certificate authority.pem;"),
    /** Allows many streams, but says GOAWAY after two requests. */
    HASTY("ssl http2", "keepalive_requests 2;"),
    /** Allows two streams, and says GOAWAY after five requests. */
    NARROW("ssl http2", "http2_max_concurrent_streams 2; keepalive_requests 5;");

    private final String listen;
    private final String directives;

    Site(String listen, String directives) {
      this.listen = listen;
      this.directives = directives;
    }
  }

  static final String TEXT = "A line that compresses well: é表\n".repeat(3000);

  private static final String CONFIGURATION =
      """
      %s
      daemon off;
      pid nginx.pid;
      error_log stderr notice;
      events { worker_connections 512; }
      http {
        client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi;
        uwsgi_temp_path uwsgi; scgi_temp_path scgi;
        log_format brief '$request_method $uri';
        access_log access.log brief;
        ssl_certificate server.pem;
        ssl_certificate_key server.key;
        ssl_protocols TLSv1.2 TLSv1.3;
        default_type text/plain;
        gzip on; gzip_types text/plain; gzip_proxied any;
        keepalive_requests 100000;
        add_header X-Connection $pid-$connection always;
        add_header X-Worker $pid always;
        %s
      }
      """;

  private static final String SITE =
      """
      server {
        listen 127.0.0.1:%d %s;
        %s
        root .;
        location /echo/ { return 200 $uri; }
        location = /sni { return 200 "$ssl_server_name $http_x_city"; }
        location = /client { return 200 $ssl_client_s_dn; }
        location = /proxy-credentials { return 200 "[$http_proxy_authorization]"; }
        location /files/ { dav_methods PUT; create_full_put_path on; }
      }
      """;

  final Authority authority = Authority.create();
  private final Map<Site, Integer> ports = new HashMap<>();
  private final String program;
  private final Path folder;
  private final Daemon daemon;

  Nginx(Path folder) throws IOException {
    this.folder = folder;
    program = Daemon.require(Daemon.installed("nginx").stream().findFirst(), "nginx-light");
    Identity identity = authority.server();
    Files.writeString(folder.resolve("authority.pem"), authority.pem());
    Files.writeString(folder.resolve("server.pem"), identity.certificatePem());
    Files.writeString(folder.resolve("server.key"), identity.privateKeyPem());
    Files.writeString(folder.resolve("text"), TEXT);
    daemon = Daemon.start(folder, "start worker process", this::configure);
  }

  private List<String> configure() throws IOException {
    StringBuilder sites = new StringBuilder();
    for (Site site : Site.values()) {
      int port;
      do {
        port = Daemon.freePort();
      } while (ports.containsValue(port));
      ports.put(site, port);
      sites.append(SITE.formatted(port, site.listen, site.directives));
    }
    // Root's workers would become a user who cannot read the folder.
    String user = "root".equals(System.getProperty("user.name")) ? "user root;" : "";
    Files.writeString(folder.resolve("nginx.conf"), CONFIGURATION.formatted(user, sites));
    return List.of(program, "-p", folder + "/", "-c", "nginx.conf");
  }

  int port(Site site) {
    return ports.get(site);
  }

  String url(Site site) {
    return (site.listen.isEmpty() ? "http" : "https") + "://127.0.0.1:" + port(site);
  }

  TransportSettings.Builder trusted() {
    return TransportSettings.builder().noProxy().trustPem(folder.resolve("authority.pem"));
  }

  /** Returns once nginx has ended the brief site's connections that are idle now. */
  void awaitIdleClose() throws IOException {
    // This one became idle after them, and has the same timeout.
    try (Socket later = new Socket(InetAddress.getLoopbackAddress(), port(Site.BRIEF))) {
      later.setSoTimeout(20_000);
      later.getOutputStream().write("GET /echo/ HTTP/1.1\r\nHost: a\r\n\r\n".getBytes(US_ASCII));
      later.getInputStream().readAllBytes();
    }
  }

  long workers() {
    return daemon.workers();
  }

  void reload() {
    assertThat(Daemon.succeeds(program, "-p", folder + "/", "-c", "nginx.conf", "-s", "reload"))
        .isTrue();
  }

  /** Returns the method and path of each request that has been answered. */
  List<String> served() {
    return Daemon.read(folder.resolve("access.log")).lines().toList();
  }

  @Override
  public void close() {
    daemon.close();
  }
}
