package dev.loomfetch.spi;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPairGenerator;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("slow")
class PemTest {
  private static final char[] PASSWORD = "changeit".toCharArray();

  @TempDir static Path folder;
  private static KeyStore store;

  private final TransportSettings.Builder builder = TransportSettings.builder();

  @BeforeAll
  static void makeKeys() throws Exception {
    Path file = folder.resolve("keys.p12");
    String keytool = Path.of(System.getProperty("java.home"), "bin", "keytool").toString();
    for (String algorithm : List.of("RSA", "EC")) {
      Process process =
          new ProcessBuilder(
                  keytool,
                  "-genkeypair",
                  "-keystore",
                  file.toString(),
                  "-storepass",
                  "changeit",
                  "-alias",
                  algorithm,
                  "-keyalg",
                  algorithm,
                  "-dname",
                  "CN=" + algorithm,
                  "-keysize",
                  algorithm.equals("RSA") ? "2048" : "256")
              .redirectErrorStream(true)
              .start();
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);
      assertThat(process.waitFor()).as(output).isZero();
    }
    store = KeyStore.getInstance(file.toFile(), PASSWORD);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void readsABundleWithMarkCommentsAndCrLf(String charset) throws Exception {
    String text = "\ufeff" + certificatePem("RSA") + "# Autorité\n\n" + certificatePem("EC");
    Path file = folder.resolve("bundle.pem");
    Files.writeString(file, text.replace("\n", "\r\n"), Charset.forName(charset));
    assertThat(Pem.read("trustPem", file).certificates())
        .containsExactly(certificate("RSA"), certificate("EC"));
  }

  @ParameterizedTest
  @CsvSource({"RSA,PRIVATE KEY", "EC,PRIVATE KEY", "RSA,RSA PRIVATE KEY", "EC,EC PRIVATE KEY"})
  void readsEachFormOfKey(String algorithm, String label) throws Exception {
    PrivateKey key = (PrivateKey) store.getKey(algorithm, PASSWORD);
    byte[] der = label.equals("PRIVATE KEY") ? key.getEncoded() : innerKey(key.getEncoded());
    Path both = write(certificatePem(algorithm) + pem(label, der));
    assertThat(Pem.read("key", both).keyOf(certificate(algorithm), null)).isEqualTo(key);
    assertThat(builder.clientCertificatePem(both, both).build().toString())
        .contains("with a client certificate");
  }

  @ParameterizedTest
  @ValueSource(strings = {"RSA", "EC"})
  void refusesTheKeyOfAnotherCertificate(String algorithm) throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance(algorithm);
    generator.initialize(algorithm.equals("RSA") ? 1024 : 256);
    Path key = write(pem("PRIVATE KEY", generator.generateKeyPair().getPrivate().getEncoded()));
    Path certificate = write(certificatePem(algorithm));
    refused("another certificate", () -> builder.clientCertificatePem(certificate, key));
  }

  @Test
  void saysWhatIsWrongWithAFile() throws Exception {
    String text = certificatePem("EC");
    Path good = write(text);
    Path encrypted = write(pem("ENCRYPTED PRIVATE KEY", new byte[9]));
    refused("missing or unreadable", () -> builder.trustPem(folder.resolve("absent.pem")));
    refused("no BEGIN CERTIFICATE", () -> builder.trustPem(write("hello")));
    refused("no END line", () -> builder.trustPem(write(text.substring(0, 90))));
    refused("not Base64", () -> builder.trustPem(write(text.replaceFirst("\n", "\n?"))));
    refused("malformed", () -> builder.trustPem(write(pem("CERTIFICATE", new byte[9]))));
    refused("one PRIVATE KEY block", () -> builder.clientCertificatePem(good, good));
    refused("encrypted", () -> builder.clientCertificatePem(good, encrypted));
    refused("not its text", () -> builder.trustPem(Path.of("-----BEGIN PRIVATE KEY-----")));
    refused("wrong password", () -> builder.clientCertificate(store, "other".toCharArray()));
    refused("conflicts", () -> builder.trustPem(good).insecureSkipVerification());
  }

  /** Returns the content of the third field of PKCS#8. */
  private static byte[] innerKey(byte[] der) {
    int algorithm = content(der, 0) + 3;
    return Arrays.copyOfRange(der, content(der, algorithm + 2 + der[algorithm + 1]), der.length);
  }

  private static int content(byte[] der, int at) {
    return at + 2 + (der[at + 1] < 0 ? der[at + 1] & 0x7f : 0);
  }

  private static X509Certificate certificate(String alias) throws Exception {
    return (X509Certificate) store.getCertificate(alias);
  }

  private static String certificatePem(String alias) throws Exception {
    return pem("CERTIFICATE", certificate(alias).getEncoded());
  }

  private static String pem(String label, byte[] der) {
    String lines = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(der);
    return "-----BEGIN " + label + "-----\n" + lines + "\n-----END " + label + "-----\n";
  }

  private static Path write(String text) {
    try {
      return Files.writeString(Files.createTempFile(folder, "", ".pem"), text);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void refused(String message, Runnable setting) {
    assertThatIllegalArgumentException().isThrownBy(setting::run).withMessageContaining(message);
  }
}
