package dev.loomfetch.transport.jdk;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.List;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;

/** A certificate for localhost. The kit's authority is built after this module. */
record SelfSigned(KeyStore store, SSLContext serverContext) {
  static SelfSigned in(Path directory) throws Exception {
    Path file = directory.resolve("localhost.p12");
    String options = "-genkeypair -keyalg EC -dname CN=localhost -storepass secret -keystore";
    List<String> command = new ArrayList<>(List.of(options.split(" ")));
    command.addFirst(Path.of(System.getProperty("java.home"), "bin", "keytool").toString());
    command.add(file.toString());
    assertThat(new ProcessBuilder(command).start().waitFor()).isZero();
    char[] password = "secret".toCharArray();
    KeyStore store = KeyStore.getInstance(file.toFile(), password);
    KeyManagerFactory keys = KeyManagerFactory.getInstance("PKIX");
    keys.init(store, password);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys.getKeyManagers(), null, null);
    return new SelfSigned(store, context);
  }
}
