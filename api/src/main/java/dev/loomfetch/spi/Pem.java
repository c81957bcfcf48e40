package dev.loomfetch.spi;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.interfaces.RSAKey;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The blocks of one PEM file or text. Text between them is ignored, and no message quotes the file.
 */
final class Pem {
  private static final int MAX_BYTES = 16 << 20;
  private static final Pattern BEGIN = Pattern.compile("-----BEGIN ([A-Z0-9 ]+)-----");
  private static final int SEQUENCE = 0x30;
  private static final int OCTET_STRING = 0x04;

  private record Block(String label, String text) {}

  private final String setting;
  private final String source;
  private final List<Block> blocks = new ArrayList<>();

  private Pem(String setting, String source) {
    this.setting = setting;
    this.source = source;
  }

  /** A secret store or a variable often holds the line breaks as the two characters \n. */
  static Pem ofText(String setting, String text) {
    return new Pem(setting, "the text")
        .parse(requireNonNull(text, setting).replaceAll("\\\\[rn]", "\n"));
  }

  static Pem read(String setting, Path file) {
    Pem pem = new Pem(setting, requireNonNull(file, setting).toString());
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MAX_BYTES + 1);
    } catch (IOException e) {
      throw pem.bad("is missing or unreadable", e);
    }
    if (bytes.length > MAX_BYTES) {
      throw pem.bad("is too large to be a PEM file", null);
    }
    // PowerShell's redirection writes UTF-16, with a byte order mark.
    boolean utf16 = bytes.length > 1 && bytes[0] + bytes[1] == (byte) 0xff + (byte) 0xfe;
    return pem.parse(new String(bytes, utf16 ? StandardCharsets.UTF_16 : ISO_8859_1));
  }

  private Pem parse(String text) {
    for (Matcher begin = BEGIN.matcher(text); begin.find(); ) {
      int end = text.indexOf("-----END " + begin.group(1) + "-----", begin.end());
      if (end < 0) {
        throw bad("has a " + begin.group(1) + " block with no END line", null);
      }
      blocks.add(new Block(begin.group(1), text.substring(begin.end(), end)));
    }
    return this;
  }

  List<X509Certificate> certificates() {
    List<X509Certificate> certificates = new ArrayList<>();
    for (Block block : blocks) {
      if (block.label().endsWith("CERTIFICATE")) {
        try {
          certificates.add(
              (X509Certificate)
                  CertificateFactory.getInstance("X.509")
                      .generateCertificate(new ByteArrayInputStream(decode(block))));
        } catch (CertificateException e) {
          throw bad("has a malformed certificate, number " + (certificates.size() + 1), e);
        }
      }
    }
    if (certificates.isEmpty()) {
      throw bad("has no BEGIN CERTIFICATE block", null);
    }
    return certificates;
  }

  /** Returns the file's one private key, which has to be the key of {@code certificate}. */
  PrivateKey keyOf(X509Certificate certificate, char @Nullable [] passphrase) {
    List<Block> keys = blocks.stream().filter(b -> b.label().endsWith("PRIVATE KEY")).toList();
    if (keys.size() != 1) {
      throw bad("must have one PRIVATE KEY block, and has " + keys.size(), null);
    }
    Block block = keys.get(0);
    if (block.text().contains("Proc-Type:")) {
      throw bad(
          "has a key encrypted in OpenSSL's old format; convert it with openssl pkcs8 -topk8",
          null);
    }
    PublicKey owner = certificate.getPublicKey();
    byte[] der =
        switch (block.label()) {
          case "PRIVATE KEY" -> decode(block);
          case "ENCRYPTED PRIVATE KEY" -> decrypt(decode(block), passphrase);
          default -> pkcs8(decode(block), owner);
        };
    try {
      PrivateKey key =
          KeyFactory.getInstance(owner.getAlgorithm())
              .generatePrivate(new PKCS8EncodedKeySpec(der));
      if (!arePair(key, owner)) {
        throw bad("has the key of another certificate than the chain's first", null);
      }
      return key;
    } catch (GeneralSecurityException e) {
      throw bad("has no valid " + owner.getAlgorithm() + " key, which the certificate needs", e);
    }
  }

  private byte[] decrypt(byte[] der, char @Nullable [] passphrase) {
    if (passphrase == null) {
      throw bad("has an encrypted key; give its passphrase too", null);
    }
    try {
      return EncryptedKey.open(der, passphrase)
          .orElseThrow(() -> bad("has an encrypted key that this passphrase does not open", null));
    } catch (IOException | GeneralSecurityException e) {
      throw bad(
          "has a key encrypted in a way that this JVM cannot read; convert it with openssl pkcs8 -topk8 -v2 aes-256-cbc",
          e);
    }
  }

  private static boolean arePair(PrivateKey key, PublicKey owner) throws GeneralSecurityException {
    if (key instanceof RSAKey secret && owner instanceof RSAKey open) {
      return secret.getModulus().equals(open.getModulus());
    }
    Signature signature =
        Signature.getInstance(
            switch (key.getAlgorithm()) {
              case "EC" -> "SHA256withECDSA";
              case "DSA" -> "SHA256withDSA";
              default -> key.getAlgorithm();
            });
    signature.initSign(key);
    signature.update((byte) 0);
    byte[] signed = signature.sign();
    signature.initVerify(owner);
    signature.update((byte) 0);
    return signature.verify(signed);
  }

  /**
   * Wraps a PKCS#1 or SEC1 key as PKCS#8, the only form that the JDK reads. The algorithm's
   * identifier is the first element of the encoded public key.
   */
  private static byte[] pkcs8(byte[] key, PublicKey owner) {
    byte[] info = owner.getEncoded();
    int start = contentStart(info, 0);
    int content = contentStart(info, start);
    int length = info[start + 1] < 0 ? 0 : info[start + 1];
    for (int i = start + 2; i < content; i++) {
      length = (length << 8) | (info[i] & 0xff);
    }
    ByteArrayOutputStream fields = new ByteArrayOutputStream();
    fields.writeBytes(new byte[] {0x02, 0x01, 0x00});
    fields.write(info, start, content + length - start);
    fields.writeBytes(element(OCTET_STRING, key));
    return element(SEQUENCE, fields.toByteArray());
  }

  private static int contentStart(byte[] der, int element) {
    byte length = der[element + 1];
    return element + 2 + (length < 0 ? length & 0x7f : 0);
  }

  private static byte[] element(int tag, byte[] content) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(tag);
    int lengthBytes = (Integer.SIZE - Integer.numberOfLeadingZeros(content.length) + 7) / 8;
    if (content.length > 0x7f) {
      out.write(0x80 | lengthBytes);
    }
    for (int i = Math.max(1, lengthBytes) - 1; i >= 0; i--) {
      out.write(content.length >> (8 * i));
    }
    out.writeBytes(content);
    return out.toByteArray();
  }

  private byte[] decode(Block block) {
    try {
      return Base64.getDecoder().decode(block.text().replaceAll("[\\s\\h]", ""));
    } catch (IllegalArgumentException e) {
      throw bad("has a " + block.label() + " block that is not Base64", null);
    }
  }

  private IllegalArgumentException bad(String problem, @Nullable Throwable cause) {

    // The key itself is sometimes given where its path belongs, and the cause would quote it.
    return source.contains("-----BEGIN")
        ? new IllegalArgumentException(
            setting + " takes the path of a file, not its text; use " + setting + "Text")
        : new IllegalArgumentException(setting + ": " + source + ' ' + problem, cause);
  }
}
