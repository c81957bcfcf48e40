package dev.loomfetch.plugin.internal.cache;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Headers;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.Sha256;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;
import net.jqwik.api.constraints.Size;

@PropertyDefaults(tries = 300)
class StoredEntryTest {
  private static final String SEED = "20261221";
  private static final byte[] SECRET = new Sha256().add("one request").bytes();

  private static StoredEntry sample(byte[] body) {
    Response reply = Response.builder(200).header("ETag", "x").body(body).build();
    return new StoredEntry(1, 2, "path", "all", "http://origin.test/b?c=d", reply, null);
  }

  @Property(seed = SEED)
  void anEntryComesBackAsItWas(
      @ForAll @LongRange long stored,
      @ForAll @LongRange long ttl,
      @ForAll @IntRange(min = 200, max = 299) int status,
      @ForAll @Size(max = 9) List<String> texts,
      @ForAll byte[] body) {
    String[] fields = texts.subList(0, texts.size() / 2 * 2).toArray(String[]::new);
    String reason = "r" + String.join("", texts);
    Response reply =
        Response.builder(status)
            .reason(reason)
            .protocol("HTTP/2")
            .headers(Headers.ofReceived(fields))
            .body(body)
            .build();

    StoredEntry read =
        StoredEntry.decode(
            new StoredEntry(stored, ttl, "p", "a", "", reply, null).encode(SECRET), SECRET);

    assertThat(read).isEqualTo(new StoredEntry(stored, ttl, "p", "a", "", read.reply(), null));
    assertThat(read.reply())
        .extracting(
            Response::status,
            Response::reason,
            Response::protocol,
            Response::headers,
            Response::bytes)
        .containsExactly(status, reason, "HTTP/2", reply.headers(), body);
  }

  @Property(seed = SEED)
  void anyFlippedBitOrCutIsAMiss(@ForAll byte[] body, @ForAll @IntRange int at) {
    byte[] stored = sample(body).encode(SECRET);
    assertThat(StoredEntry.decode(Arrays.copyOf(stored, at % stored.length), SECRET)).isNull();
    assertThat(StoredEntry.decode(Arrays.copyOf(stored, stored.length + 1), SECRET)).isNull();
    stored[at % stored.length] ^= (byte) (1 << (at % 8));
    assertThat(StoredEntry.decode(stored, SECRET)).isNull();
  }

  @Property(seed = SEED)
  void anotherRequestCannotReadAnEntry(@ForAll String other) {
    byte[] secret = new Sha256().add("another request").add(other).bytes();
    assertThat(StoredEntry.decode(sample(new byte[1]).encode(SECRET), secret)).isNull();
  }

  @Property(seed = SEED)
  void randomBytesAreAMiss(@ForAll byte[] bytes) {
    assertThat(StoredEntry.decode(bytes, SECRET)).isNull();
    assertThat(StoredEntry.decode(StoredEntry.seal(1, bytes, SECRET), SECRET)).isNull();
  }

  @Property(seed = SEED)
  void wellSealedFieldsWithFalseLengthsAreAMissOrAnEntryNoLargerThanThey(
      @ForAll @IntRange(max = 1_000) int at, @ForAll int value) {
    byte[] fields = sample(new byte[8]).fields();
    ByteBuffer.wrap(fields).putInt(at % (fields.length - 3), value);
    StoredEntry read = StoredEntry.decode(StoredEntry.seal(1, fields, SECRET), SECRET);
    if (read != null) {
      assertThat(read.reply().bytes().length).isLessThan(fields.length);
      assertThat(read.reply().status()).isBetween(100, 999);
    }
  }
}
