package dev.loomfetch.spi;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A key is accepted only if it signs for its certificate, so each success shows it was opened. */
class EncryptedPemTest {
  private final TransportSettings.Builder builder = TransportSettings.builder();

  private static String text(String name) throws IOException {
    try (InputStream in = EncryptedPemTest.class.getResourceAsStream(name + ".pem")) {
      return new String(requireNonNull(in).readAllBytes(), UTF_8);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "aes256,sesame",
    "aes128-sha1,sesame",
    "triple-des,sesame",
    "pbes2-des3,sesame",
    "aes192-sha512,sesame",
    "accents,sésame"
  })
  void opensWhatOpenSslEncrypts(String key, String passphrase, @TempDir Path folder)
      throws IOException {
    Path both = Files.writeString(folder.resolve("both.pem"), text("certificate") + text(key));
    assertThat(
            builder.clientCertificatePem(both, both, passphrase.toCharArray()).build().toString())
        .contains("with a client certificate");
  }

  @Test
  void aWrongPassphraseIsNamedUnderTripleDesToo() throws IOException {
    String certificate = text("certificate");
    String key = text("pbes2-des3");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.clientCertificatePemText(certificate, key, "other".toCharArray()))
        .withMessageContaining("this passphrase does not open");
  }

  @Test
  void takesTextHoweverAStoreSpellsItsLineBreaks() throws IOException {
    for (String lineBreak : List.of("\n", "\r\n", "\\n", "\\r\\n", " ", "\n    ")) {
      String certificate = text("certificate").replace("\n", lineBreak);
      String key = text("aes256").replace("\n", lineBreak);
      assertThat(
              TransportSettings.builder()
                  .trustPemText(certificate)
                  .clientCertificatePemText(certificate, key, "sesame".toCharArray())
                  .build()
                  .toString())
          .contains("1 trusted with a client certificate");
    }
  }

  @Test
  void saysWhyAKeyStaysClosed() throws IOException {
    String certificate = text("certificate");
    String key = text("aes256");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.clientCertificatePemText(certificate, key))
        .withMessageContaining("give its passphrase");
    assertThatIllegalArgumentException()
        .isThrownBy(
            () -> builder.clientCertificatePemText(certificate, key, "hunter2".toCharArray()))
        .withMessage(
            "clientCertificatePemText: the text has an encrypted key that this passphrase does not open");
    assertThatIllegalArgumentException()
        .isThrownBy(
            () ->
                builder.clientCertificatePemText(
                    certificate, text("scrypt"), "sesame".toCharArray()))
        .withMessageContaining("convert it with openssl");
  }
}
