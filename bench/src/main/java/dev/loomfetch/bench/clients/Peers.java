package dev.loomfetch.bench.clients;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.ObjectWriter;
import dev.loomfetch.bench.harness.Order;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;

/** What the peers leave to their user: the status check, and JSON, which Jackson does for them. */
final class Peers {
  static final String JSON = "application/json";

  /** Loaded on first use, so that it is no part of a peer's time to its first GET. */
  private static final class Jackson {
    static final ObjectReader READER = new ObjectMapper().readerFor(Order.class);
    static final ObjectWriter WRITER = new ObjectMapper().writerFor(Order.class);
  }

  private Peers() {}

  static byte[] accept(int status, byte[] body) throws IOException {
    if (status != 200) {
      throw new IOException("The server answered " + status);
    }
    return body;
  }

  static void checkProtocol(boolean asMeant) throws IOException {
    if (!asMeant) {
      throw new IOException("The reply came by another version of HTTP than is measured");
    }
  }

  /** For a peer that wants one beside the context, which does the verifying. */
  static X509TrustManager trustManager() throws GeneralSecurityException {
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init((KeyStore) null);
    return (X509TrustManager) trust.getTrustManagers()[0];
  }

  static byte[] write(Order order) throws IOException {
    return Jackson.WRITER.writeValueAsBytes(order);
  }

  static Order read(byte[] json) throws IOException {
    return Jackson.READER.readValue(json);
  }
}
