package dev.loomfetch.plugin.internal.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.Headers;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.CacheControl;
import dev.loomfetch.plugin.internal.Sha256;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * A reply as an outside store holds it, in format 1 or 2 of {@code docs/cache-format.md}.
 *
 * <p>Bodies, paging links and redirect targets echo credentials in ways that no filter can know. So
 * an entry is sealed with AES-GCM under a digest of its request, and only someone who could make
 * that request can read it. The GCM tag is also the checksum, and ties the entry to its key.
 *
 * @param pathStamps the digest of the path's stamps, or empty if the reply came from another path
 * @param globalStamps the digest of the stamps that hold until any invalidation at all
 * @param redirectedTo the URL that answered, or empty if it is the request's
 * @param http what format 2 adds for the HTTP cache; an entry without it is of format 1
 */
record StoredEntry(
    long storedEpochMillis,
    long ttlMillis,
    String pathStamps,
    String globalStamps,
    String redirectedTo,
    Response reply,
    @Nullable HttpCacheMetadata http) {

  private static final byte[] MAGIC = {'L', 'F', 'C'};
  private static final int NONCE_AT = MAGIC.length + 1;
  private static final int NONCE_BYTES = 12;
  private static final int TAG_BYTES = 16;
  private static final int HEAD_BYTES = NONCE_AT + NONCE_BYTES;
  private static final String SEED = UUID.randomUUID().toString();
  private static final AtomicLong DRAWS = new AtomicLong();

  byte[] encode(byte[] secret) {
    return seal(http == null ? 1 : 2, fields(), secret);
  }

  /** Returns null for anything but an intact entry that was sealed with this secret. */
  static @Nullable StoredEntry decode(byte[] stored, byte[] secret) {
    if (stored.length < HEAD_BYTES + TAG_BYTES
        || !Arrays.equals(stored, 0, MAGIC.length, MAGIC, 0, MAGIC.length)
        || stored[MAGIC.length] < 1
        || stored[MAGIC.length] > 2) {
      return null;
    }
    try {
      Cipher cipher = cipher(Cipher.DECRYPT_MODE, secret, stored);
      return parse(
          stored[MAGIC.length],
          ByteBuffer.wrap(cipher.doFinal(stored, HEAD_BYTES, stored.length - HEAD_BYTES)));
    } catch (AEADBadTagException | BufferUnderflowException | IllegalArgumentException corrupt) {
      return null;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("A cache store needs AES-GCM", e);
    }
  }

  static byte[] seal(int format, byte[] fields, byte[] secret) {
    byte[] stored = Arrays.copyOf(MAGIC, HEAD_BYTES + fields.length + TAG_BYTES);
    stored[MAGIC.length] = (byte) format;
    System.arraycopy(randomBytes(NONCE_BYTES), 0, stored, NONCE_AT, NONCE_BYTES);
    try {
      cipher(Cipher.ENCRYPT_MODE, secret, stored)
          .doFinal(fields, 0, fields.length, stored, HEAD_BYTES);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("A cache store needs AES-GCM", e);
    }
    return stored;
  }

  /**
   * Returns up to 32 bytes that never repeat. {@code SecureRandom} would take a monitor for each
   * draw. The time tells apart processes that were restored from one snapshot.
   */
  static byte[] randomBytes(int count) {
    Sha256 draw = new Sha256().add(SEED).add(DRAWS.incrementAndGet() + "@" + System.nanoTime());
    return Arrays.copyOf(draw.bytes(), count);
  }

  private static Cipher cipher(int mode, byte[] secret, byte[] stored)
      throws GeneralSecurityException {
    Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
    cipher.init(
        mode,
        new SecretKeySpec(secret, "AES"),
        new GCMParameterSpec(TAG_BYTES * Byte.SIZE, stored, NONCE_AT, NONCE_BYTES));
    cipher.updateAAD(stored, 0, NONCE_AT);
    return cipher;
  }

  byte[] fields() {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(reply.bytes().length + 512);
    try (DataOutputStream out = new DataOutputStream(bytes)) {
      out.writeLong(storedEpochMillis);
      out.writeLong(ttlMillis);
      write(out, pathStamps);
      write(out, globalStamps);
      write(out, redirectedTo);
      out.writeShort(reply.status());
      write(out, reply.reason());
      write(out, reply.protocol());
      write(out, reply.headers());
      write(out, reply.bytes());
      if (http != null) {
        out.writeLong(Math.ceilDiv(http.initialAgeNanos(), 1_000_000));
        write(out, http.selecting());
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  private static void write(DataOutputStream out, Headers headers) throws IOException {
    out.writeInt(headers.size());
    for (int i = 0; i < headers.size(); i++) {
      write(out, headers.name(i));
      write(out, headers.value(i));
    }
  }

  private static void write(DataOutputStream out, String text) throws IOException {
    write(out, text.getBytes(UTF_8));
  }

  private static void write(DataOutputStream out, byte[] field) throws IOException {
    out.writeInt(field.length);
    out.write(field);
  }

  private static @Nullable StoredEntry parse(int format, ByteBuffer in) {
    long storedEpochMillis = in.getLong();
    long ttlMillis = in.getLong();
    String pathStamps = text(in);
    String globalStamps = text(in);
    String redirectedTo = text(in);
    Response.Builder reply = Response.builder(in.getShort()).reason(text(in)).protocol(text(in));
    Headers headers = headers(in);
    reply.headers(headers).body(bytes(in));
    HttpCacheMetadata http =
        format == 1
            ? null
            : new HttpCacheMetadata(
                TimeUnit.MILLISECONDS.toNanos(in.getLong()), headers(in), CacheControl.of(headers));
    if (!redirectedTo.isEmpty()) {
      reply.url(Url.parse(redirectedTo));
    }
    return in.hasRemaining() || storedEpochMillis < 0 || ttlMillis < 0
        ? null
        : new StoredEntry(
            storedEpochMillis,
            ttlMillis,
            pathStamps,
            globalStamps,
            redirectedTo,
            reply.build(),
            http);
  }

  private static Headers headers(ByteBuffer in) {
    String[] fields = new String[2 * count(in, 2 * Integer.BYTES)];
    for (int i = 0; i < fields.length; i++) {
      fields[i] = text(in);
    }
    return Headers.ofReceived(fields);
  }

  private static String text(ByteBuffer in) {
    return new String(bytes(in), UTF_8);
  }

  private static byte[] bytes(ByteBuffer in) {
    byte[] field = new byte[count(in, 1)];
    in.get(field);
    return field;
  }

  /** Reads a count, and refuses one that the rest cannot hold before anything is allocated. */
  private static int count(ByteBuffer in, int leastBytesEach) {
    int count = in.getInt();
    if (count < 0 || count > in.remaining() / leastBytesEach) {
      throw new BufferUnderflowException();
    }
    return count;
  }
}
