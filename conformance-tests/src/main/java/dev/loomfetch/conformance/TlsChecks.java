package dev.loomfetch.conformance;

import static dev.loomfetch.conformance.FailureChecks.expectFailure;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.NetworkException.Kind;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.conformance.TransportConformance.Capability;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.Identity;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.spi.FetchHandler;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import javax.net.ssl.ExtendedSSLSession;
import javax.net.ssl.SNIHostName;

/** Section 10: TLS. HTTP/2 needs a real server, so most of it is in {@link WireMockChecks}. */
final class TlsChecks {
  private TlsChecks() {}

  static void addTo(Function<Rule, Checks> of) {
    trust(of.apply(Rule.TRUST).needing(Capability.TLS));
    distrust(of.apply(Rule.DISTRUST).needing(Capability.TLS));
    clientCertificate(of.apply(Rule.CLIENT_CERTIFICATE).needing(Capability.TLS));
    insecure(of.apply(Rule.INSECURE).needing(Capability.TLS));
    of.apply(Rule.HTTP2)
        .needing(Capability.TLS, Capability.HTTP2)
        .add(
            "a server without HTTP/2 gets HTTP/1.1",
            t -> {
              t.settings().http2(true);
              Response reply = t.fetch(t.post(t.trustedServer(x -> x.reply(200, "ok")).url("/")));
              t.expectReply(200, "ok", reply);
              t.expect("protocol", "HTTP/1.1", reply.protocol());
            });
  }

  private static ScriptedServer as(Trial t, Identity identity) {
    return t.server(ScriptedServer.builder().tls(identity), x -> x.reply(200, "ok"));
  }

  private static void trust(Checks checks) {
    checks.add(
        "by a PEM file",
        t -> {
          Path pem = Files.createTempFile("loomfetch-authority", ".pem");
          t.atEnd(() -> Files.delete(pem));
          t.settings().trustPem(Files.writeString(pem, Certificates.AUTHORITY.pem()));
          t.expectReply(
              200, "ok", t.fetch(t.get(as(t, Certificates.SERVER).url("localhost", "/"))));
        });
    checks.add(
        "by an SSLContext",
        t -> {
          t.settings().sslContext(Certificates.AUTHORITY.sslContext());
          t.expectReply(200, "ok", t.fetch(t.get(as(t, Certificates.SERVER).url("/"))));
        });
    checks.inBothModes(
        "by a key store, with 256 KiB each way",
        t -> {
          byte[] bytes = Payload.bytes(256 << 10);
          String url = t.trustedServer(x -> x.reply(200, x.request().body())).url("/");
          Response reply = t.fetch(t.request("POST", url, RequestBody.of(bytes, Payload.TYPE)));
          t.expect("echo", bytes, reply.bytes());
        });
    checks
        .needing(Capability.RESOLVER)
        .add(
            "the handshake names the URL's host, not its address",
            t -> {
              t.settings().resolver(host -> List.of(InetAddress.getLoopbackAddress()));
              ScriptedServer server = t.trustedServer(TlsChecks::replyWithServerName);
              t.expectReply(200, "origin.test", t.fetch(t.get(server.url("origin.test", "/"))));
            });
  }

  static void replyWithServerName(Exchange x) throws IOException {
    var session = (ExtendedSSLSession) x.tlsSession().orElseThrow();
    x.reply(
        200,
        session.getRequestedServerNames().stream()
            .map(name -> ((SNIHostName) name).getAsciiName())
            .collect(Collectors.joining()));
  }

  private static void distrust(Checks checks) {
    checks.add("the JVM does not know the authority", t -> refused(t, Certificates.SERVER));
    checks.add(
        "another authority is trusted",
        t -> {
          t.settings().trustStore(Authority.create().trustStore());
          refused(t, Certificates.SERVER);
        });
    checks.add(
        "the certificate is for another host",
        t -> {
          t.settings().trustStore(Certificates.AUTHORITY.trustStore());
          refused(t, Certificates.AUTHORITY.serverFor("other.test"));
        });
    checks.add(
        "the certificate is for another host, with the user's SSLContext",
        t -> {
          t.settings().sslContext(Certificates.AUTHORITY.sslContext());
          refused(t, Certificates.AUTHORITY.serverFor("other.test"));
        });
    checks.add(
        "the certificate has expired",
        t -> {
          t.settings().trustStore(Certificates.AUTHORITY.trustStore());
          refused(t, Certificates.AUTHORITY.expiredServer());
        });
  }

  private static void refused(Trial t, Identity identity) {
    ScriptedServer server = as(t, identity);
    expectFailure(t, server.url("/"), Kind.CERTIFICATE, false);
    t.expectRequests(server, 0);
    t.awaitOpenAtMost(server, 0);
  }

  private static ScriptedServer askingForCertificate(Trial t) {
    t.settings().trustStore(Certificates.AUTHORITY.trustStore());
    return t.server(
        ScriptedServer.builder().tls(Certificates.SERVER).needClientCertificate(),
        x -> x.reply(200, x.tlsSession().orElseThrow().getPeerPrincipal().getName()));
  }

  private static void clientCertificate(Checks checks) {
    checks.add(
        "the server learns who calls",
        t -> {
          Identity client = Certificates.AUTHORITY.client("caller");
          t.settings().clientCertificate(client.keyStore(), Identity.PASSWORD.toCharArray());
          t.expectReply(200, "CN=caller", t.fetch(t.get(askingForCertificate(t).url("/"))));
        });
    checks.add(
        "without one, a server that needs it fails the call",
        t -> {
          ScriptedServer server = askingForCertificate(t);
          FailureChecks.failedPost(t, server.url("/"));
          t.expectRequests(server, 0);
        });
  }

  private static void insecure(Checks checks) {
    checks.add(
        "an unknown authority and a wrong host are accepted",
        t -> {
          t.settings().insecureSkipVerification();
          String url = as(t, Authority.create().serverFor("other.test")).url("/");
          t.expectReply(200, "ok", t.fetch(t.get(url)));
        });
    checks.add(
        "another handler still verifies",
        t -> {
          String url = as(t, Certificates.SERVER).url("/");
          FetchHandler lax = t.newHandler(Trial.plainSettings().insecureSkipVerification().build());
          t.call(() -> Trial.exchange(lax, t.get(url), new AbortSignal())).result();
          expectFailure(t, url, Kind.CERTIFICATE, false);
        });
  }
}
