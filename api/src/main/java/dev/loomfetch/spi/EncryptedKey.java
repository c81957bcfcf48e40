package dev.loomfetch.spi;

import java.io.IOException;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.NoSuchAlgorithmException;
import java.security.spec.InvalidKeySpecException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import javax.crypto.Cipher;
import javax.crypto.EncryptedPrivateKeyInfo;
import javax.crypto.SecretKey;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.PBEKeySpec;
import javax.crypto.spec.SecretKeySpec;

/**
 * Opens an EncryptedPrivateKeyInfo (RFC 5958, section 3).
 *
 * <p>The parameters of PBES2 (RFC 8018, appendix A.4) are read here. Java 21 to 25 do not know it
 * with 3DES, which {@code openssl req} 3.0 writes by default, or with AES-192, and Java 21 refuses
 * a passphrase that is not ASCII. Their PBKDF2 takes UTF-8, as OpenSSL does.
 */
@SuppressWarnings("InsecureCryptoUsage") // The file names its algorithm.
final class EncryptedKey {
  // Object identifiers, as the hex of their DER content.
  private static final String PBES2 = "2a864886f70d01050d";
  private static final String PBKDF2 = "2a864886f70d01050c";

  private static final int SEQUENCE = 0x30;

  private EncryptedKey() {}

  /** Returns the key as PKCS#8, or nothing if the passphrase is wrong. */
  static Optional<byte[]> open(byte[] der, char[] passphrase)
      throws IOException, GeneralSecurityException {
    Element whole = new Element(SEQUENCE, der).field(0);
    Element algorithm = whole.field(0);
    EncryptedPrivateKeyInfo info;
    Cipher cipher;
    if (algorithm.field(0).hex().equals(PBES2)) {
      cipher = pbes2(algorithm.field(1).field(0), algorithm.field(1).field(1), passphrase);
      // The name is a stand-in that the JDK knows; getKeySpec uses only the cipher that it is
      // given.
      info = new EncryptedPrivateKeyInfo("AES", whole.field(1).content);
    } else {
      info = new EncryptedPrivateKeyInfo(der);
      cipher = Cipher.getInstance(info.getAlgName());
      cipher.init(
          Cipher.DECRYPT_MODE,
          derive(info.getAlgName(), new PBEKeySpec(passphrase)),
          info.getAlgParameters());
    }
    try {
      return Optional.of(info.getKeySpec(cipher).getEncoded());
    } catch (InvalidKeySpecException e) {
      return Optional.empty();
    }
  }

  private static Cipher pbes2(Element derivation, Element encryption, char[] passphrase)
      throws IOException, GeneralSecurityException {
    record Scheme(String cipher, int keyBits) {}
    if (!derivation.field(0).hex().equals(PBKDF2)) {
      throw new NoSuchAlgorithmException("The key derivation is not PBKDF2");
    }
    Scheme scheme =
        switch (encryption.field(0).hex()) {
          case "2a864886f70d0307" -> new Scheme("DESede", 192);
          case "608648016503040102" -> new Scheme("AES", 128);
          case "608648016503040116" -> new Scheme("AES", 192);
          case "60864801650304012a" -> new Scheme("AES", 256);
          default ->
              throw new NoSuchAlgorithmException("The cipher is not AES or 3DES in CBC mode");
        };
    Element parameters = derivation.field(1);
    byte[] salt = parameters.field(0).content;
    BigInteger rounds = new BigInteger(1, parameters.field(1).content);
    if (salt.length == 0 || rounds.signum() == 0 || rounds.bitLength() >= Integer.SIZE) {
      throw new IOException("The salt or the iteration count is invalid");
    }
    SecretKey key =
        derive(
            "PBKDF2WithHmac" + digest(parameters.fields().getLast()),
            new PBEKeySpec(passphrase, salt, rounds.intValue(), scheme.keyBits()));
    Cipher cipher = Cipher.getInstance(scheme.cipher() + "/CBC/PKCS5Padding");
    cipher.init(
        Cipher.DECRYPT_MODE,
        new SecretKeySpec(key.getEncoded(), scheme.cipher()),
        new IvParameterSpec(encryption.field(1).content));
    return cipher;
  }

  /** The last parameter of PBKDF2 names the digest, unless that is the default. */
  private static String digest(Element last) throws IOException, NoSuchAlgorithmException {
    if (last.tag != SEQUENCE) {
      return "SHA1";
    }
    return switch (last.field(0).hex()) {
      case "2a864886f70d0207" -> "SHA1";
      case "2a864886f70d0208" -> "SHA224";
      case "2a864886f70d0209" -> "SHA256";
      case "2a864886f70d020a" -> "SHA384";
      case "2a864886f70d020b" -> "SHA512";
      case "2a864886f70d020c" -> "SHA512/224";
      case "2a864886f70d020d" -> "SHA512/256";
      default -> throw new NoSuchAlgorithmException("The digest is not SHA-1 or SHA-2");
    };
  }

  private static SecretKey derive(String algorithm, PBEKeySpec spec)
      throws GeneralSecurityException {
    try {
      return SecretKeyFactory.getInstance(algorithm).generateSecret(spec);
    } finally {
      spec.clearPassword();
    }
  }

  /** One DER element. */
  private static final class Element {
    final int tag;
    final byte[] content;

    Element(int tag, byte[] content) {
      this.tag = tag;
      this.content = content;
    }

    String hex() {
      return HexFormat.of().formatHex(content);
    }

    Element field(int index) throws IOException {
      List<Element> fields = fields();
      if (index >= fields.size()) {
        throw new IOException("A DER sequence lacks a field");
      }
      return fields.get(index);
    }

    List<Element> fields() throws IOException {
      List<Element> fields = new ArrayList<>();
      for (int at = 0; at < content.length; ) {
        int fieldTag = byteAt(at++);
        long length = byteAt(at++);
        if (length > 0x7f) {
          int end = at + (int) length - 0x80;
          for (length = 0; at < end && length <= content.length; at++) {
            length = (length << 8) | byteAt(at);
          }
        }
        if (length > content.length - at) {
          throw new IOException("A DER element is cut short");
        }
        fields.add(new Element(fieldTag, Arrays.copyOfRange(content, at, at + (int) length)));
        at += (int) length;
      }
      return fields;
    }

    private int byteAt(int index) throws IOException {
      if (index >= content.length) {
        throw new IOException("A DER element is cut short");
      }
      return content[index] & 0xff;
    }
  }
}
