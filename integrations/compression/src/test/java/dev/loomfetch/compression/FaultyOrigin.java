package dev.loomfetch.compression;

import com.aayushatharva.brotli4j.Brotli4jLoader;
import com.aayushatharva.brotli4j.encoder.Encoder;
import com.github.luben.zstd.Zstd;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;

/**
 * Serves one file, whose versions all have the same length. Each request meets the next fault, and
 * once the faults are used up the server behaves.
 */
final class FaultyOrigin implements ScriptedServer.Script {
  enum Fault {
    CUT,
    BUSY,
    TOKEN_EXPIRES,
    FILE_CHANGES,
    FILE_CHANGES_AND_IF_RANGE_IS_IGNORED,
    RANGE_IS_IGNORED,
    RANGE_IS_REFUSED,
    RANGE_IS_SHORT,
    RANGE_GETS_NO_CONTENT,
    NONE
  }

  /**
   * How the file is served.
   *
   * @param storedPacked whether the coding is sent even unasked, with ranges of the packed bytes
   * @param cutAt the share of a body that is sent before a cut
   */
  record Habits(String coding, boolean storedPacked, String cacheControl, double cutAt) {}

  final AtomicInteger version = new AtomicInteger();
  final AtomicInteger rangesServed = new AtomicInteger();
  final Queue<byte[]> uploads = new ConcurrentLinkedQueue<>();
  volatile String token = "first";

  private final int size;
  private final Habits habits;
  private final Queue<Fault> faults;

  FaultyOrigin(int size, Habits habits, List<Fault> faults) {
    this.size = size;
    this.habits = habits;
    this.faults = new ConcurrentLinkedQueue<>(faults);
  }

  byte[] content(int ofVersion) {
    Random random = new Random(ofVersion);
    byte[] letters = new byte[size];
    for (int i = 0; i < size; i++) {
      letters[i] = (byte) ('a' + random.nextInt(16));
    }
    return letters;
  }

  @Override
  public void run(Exchange x) throws IOException {
    ReceivedRequest request = x.request();
    Fault next = faults.poll();
    Fault fault = next == null ? Fault.NONE : next;
    if (fault == Fault.TOKEN_EXPIRES) {
      token = "second";
    }
    if (!request.header("Authorization").orElse("").equals("Bearer " + token)) {
      x.reply(401);
    } else if (fault == Fault.BUSY) {
      x.reply(503, "busy");
    } else if (request.method().equals("PUT")) {
      uploads.add(new GZIPInputStream(new ByteArrayInputStream(request.body())).readAllBytes());
      version.incrementAndGet();
      x.reply(204);
    } else {
      serve(x, fault);
    }
  }

  private void serve(Exchange x, Fault fault) throws IOException {
    ReceivedRequest request = x.request();
    boolean careless = fault == Fault.FILE_CHANGES_AND_IF_RANGE_IS_IGNORED;
    int served = version.addAndGet(careless || fault == Fault.FILE_CHANGES ? 1 : 0);
    String tag = "\"" + served + "\"";
    List<String> headers = new ArrayList<>();
    headers.addAll(List.of("ETag", tag, "Cache-Control", habits.cacheControl()));
    headers.addAll(List.of("Vary", "Accept-Encoding", "Set-Cookie", "visitor=1"));
    if (request.header("If-None-Match").orElse("").equals(tag)) {
      x.head(304, headers.toArray(String[]::new));
      return;
    }
    byte[] body = content(served);
    if (habits.storedPacked()
        || request.header("Accept-Encoding").orElse("").contains(habits.coding())) {
      body = pack(body);
      headers.addAll(List.of("Content-Encoding", habits.coding()));
    }
    boolean ranged =
        request.header("Range").isPresent()
            && fault != Fault.RANGE_IS_IGNORED
            && (careless || request.header("If-Range").orElse("").equals(tag));
    if (ranged) {
      int first = Integer.parseInt(request.header("Range").orElseThrow().replaceAll("\\D", ""));
      if (fault == Fault.RANGE_GETS_NO_CONTENT) {
        x.reply(204);
        return;
      } else if (fault == Fault.RANGE_IS_REFUSED || first >= body.length) {
        x.reply(416);
        return;
      }
      int last = fault == Fault.RANGE_IS_SHORT ? (first + body.length - 1) / 2 : body.length - 1;
      headers.addAll(List.of("Content-Range", "bytes " + first + "-" + last + "/" + body.length));
      body = Arrays.copyOfRange(body, first, last + 1);
      rangesServed.incrementAndGet();
    }
    headers.addAll(List.of("Content-Length", String.valueOf(body.length)));
    x.head(ranged ? 206 : 200, headers.toArray(String[]::new));
    if (fault == Fault.CUT) {
      x.write(Arrays.copyOf(body, (int) (body.length * habits.cutAt())));
      x.close();
    } else {
      x.write(body);
    }
  }

  private byte[] pack(byte[] plain) throws IOException {
    if (habits.coding().equals("zstd")) {
      return Zstd.compress(plain);
    } else if (habits.coding().equals("br")) {
      Brotli4jLoader.ensureAvailability();
      return Encoder.compress(plain, new Encoder.Parameters().setQuality(1));
    }
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out =
        habits.coding().equals("gzip")
            ? new GZIPOutputStream(packed)
            : new DeflaterOutputStream(packed)) {
      out.write(plain);
    }
    return packed.toByteArray();
  }
}
