package dev.loomfetch.conformance.server;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class ServersTest {
  private static final String LAST_GET = "GET /b HTTP/1.1\r\nConnection: close\r\n\r\n";

  private static Socket connect(InetSocketAddress address) throws IOException {
    return new Socket(address.getAddress(), address.getPort());
  }

  private static String talk(Socket socket, String text) throws IOException {
    try (socket) {
      socket.getOutputStream().write(text.getBytes(ISO_8859_1));
      return new String(socket.getInputStream().readAllBytes(), ISO_8859_1);
    }
  }

  @Test
  void servesSeveralRequestsOnOneConnection() throws IOException {
    try (var server = ScriptedServer.start(x -> x.reply(200, "<" + x.request().text() + ">"))) {
      String chunked = "POST /a HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nhi\r\n0\r\n\r\n";
      assertThat(talk(connect(server.address()), chunked + LAST_GET)).contains("<hi>", "<>");
      assertThat(server.requests()).extracting(ReceivedRequest::connection).containsExactly(1, 1);
      server.awaitClosed(1);
    }
  }

  @Test
  void recordsACutRequestAsIncomplete() throws IOException {
    try (var server = ScriptedServer.start(Exchange::stall)) {
      try (Socket socket = connect(server.address())) {
        socket
            .getOutputStream()
            .write("PUT / HTTP/1.1\r\nContent-Length: 9\r\n\r\nab".getBytes(UTF_8));
      }
      assertThat(server.awaitRequest(1).isComplete()).isFalse();
      assertThat(server.awaitRequest(1).text()).isEqualTo("ab");
    }
  }

  @Test
  void closeThrowsWhatAScriptThrew() throws IOException {
    var server = ScriptedServer.start(x -> assertThat(x.request().target()).isEqualTo("/a"));
    talk(connect(server.address()), LAST_GET);
    server.awaitClosed(1);
    assertThatThrownBy(server::close).hasMessageContaining("script failed");
  }

  @Test
  void namesTheClientOfAMutualHandshake() throws IOException {
    Authority authority = Authority.create();
    try (var server =
        ScriptedServer.builder()
            .tls(authority.server())
            .needClientCertificate()
            .start(x -> x.reply(200, x.tlsSession().orElseThrow().getPeerPrincipal().getName()))) {
      var sockets = authority.client("ada").sslContext().getSocketFactory();
      assertThat(talk(sockets.createSocket("127.0.0.1", server.port()), LAST_GET))
          .endsWith("CN=ada");
    }
  }

  @Test
  void proxyForwardsTunnelsAndAsksForCredentials() throws IOException {
    try (var origin = ScriptedServer.start(x -> x.reply(200, "from the origin"));
        var open = ProxyServer.start();
        var guarded = ProxyServer.requiring("u", "p")) {
      String plain = LAST_GET.replace("/b", origin.url("origin.test", "/b"));
      String tunnel = "CONNECT localhost:" + origin.port() + " HTTP/1.1\r\n\r\n" + LAST_GET;
      assertThat(talk(connect(open.address()), plain)).endsWith("from the origin");
      assertThat(talk(connect(open.address()), tunnel)).endsWith("from the origin");
      assertThat(talk(connect(open.address()), plain.replace(".test", ".invalid"))).contains("403");
      assertThat(talk(connect(guarded.address()), plain)).startsWith("HTTP/1.1 407");
      assertThat(origin.requestCount()).isEqualTo(2);
    }
  }

  @Test
  void deadPortsRefuseOrStall() throws IOException {
    try (DeadPort dead = DeadPort.refusing()) {
      assertThatThrownBy(() -> connect(dead.address())).isInstanceOf(ConnectException.class);
    }
    Optional<DeadPort> stalling = DeadPort.stalling();
    assumeTrue(stalling.isPresent());
    try (DeadPort dead = stalling.orElseThrow();
        Socket socket = new Socket()) {
      assertThatThrownBy(() -> socket.connect(dead.address(), 100))
          .isInstanceOf(SocketTimeoutException.class);
    }
  }
}
