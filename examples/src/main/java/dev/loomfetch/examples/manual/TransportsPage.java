package dev.loomfetch.examples.manual;

import dev.loomfetch.Hooks;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.jdk.JdkTransport;
import java.net.InetAddress;
import java.net.http.HttpClient;
import java.nio.file.Path;
import java.time.Duration;

/** The code on the manual's pages about transports, proxies, untrusted URLs and timings. */
final class TransportsPage {
  private TransportsPage() {}

  static FetchClient byName() {
    FetchClient client = FetchClient.builder().transport("apache").build();
    return client;
  }

  static FetchClient withSettings(String proxyPassword) {
    TransportSettings settings =
        TransportSettings.builder()
            .connectTimeout(Duration.ofSeconds(3))
            .trustPem(Path.of("ca.pem"))
            .clientCertificatePem(Path.of("client.pem"), Path.of("client.key"))
            .proxy("http://proxy.example.com:3128")
            .proxyCredentials("orders", proxyPassword)
            .build();
    FetchClient client = FetchClient.builder().transportSettings(settings).build();
    return client;
  }

  static void withNativeClient(String url) {
    try (HttpClient own = HttpClient.newBuilder().connectTimeout(Duration.ofSeconds(3)).build();
        FetchClient client = FetchClient.builder().fetchHandler(JdkTransport.wrap(own)).build()) {
      System.out.println(client.get(url).text());
    }
  }

  static TransportSettings fromEnvironment() {
    TransportSettings settings = TransportSettings.builder().proxyFromEnvironment().build();
    return settings;
  }

  static TransportSettings guarded() {
    TransportSettings settings = TransportSettings.builder().publicAddressesOnly().build();
    return settings;
  }

  static void guardedButFor(InetAddress partner) {
    TransportSettings.builder()
        .allowAddresses(address -> TransportSettings.isPublic(address) || address.equals(partner));
  }

  static Hooks timings() {
    Hooks slowServers =
        new Hooks() {
          @Override
          public void after(PendingRequest call, Response response) {
            response
                .timings()
                .filter(timings -> timings.firstByte().toSeconds() >= 1)
                .ifPresent(timings -> System.out.println(call.request() + ": " + timings));
          }
        };
    return slowServers;
  }
}
