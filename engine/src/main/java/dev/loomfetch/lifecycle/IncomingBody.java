package dev.loomfetch.lifecycle;

import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException.Limit;
import dev.loomfetch.GuardException;
import dev.loomfetch.Registration;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.wire.Buffering;
import dev.loomfetch.wire.ContentCodings;
import dev.loomfetch.wire.ReadStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A reply's body on its way in: timed, counted, decompressed and held to its limit. Every failure
 * is a {@link FetchException}.
 */
final class IncomingBody extends ReadStream {
  private final Response raw;
  private final Scope scope;
  private final CallSettings settings;
  private final boolean streamed;
  private final long expected;
  private final long limit;
  private final int bufferLimit;
  private final @Nullable ProgressMeter meter;
  private final InputStream decoded;
  private final Registration closeOnAbort;
  private long delivered;

  IncomingBody(
      Response raw,
      long declared,
      List<String> codings,
      Scope scope,
      CallSettings settings,
      Request request) {
    this.raw = raw;
    this.scope = scope;
    this.settings = settings;
    this.streamed = !request.buffersResponse();
    this.expected = codings.isEmpty() && !raw.isBuffered() ? declared : -1;
    this.limit = streamed ? settings.maxStreamBytes() : request.bufferLimit();
    this.bufferLimit = streamed ? settings.maxBodyBytes() : request.bufferLimit();
    if (expected > limit) {
      throw tooLarge();
    }
    long total = raw.isBuffered() ? raw.bytes().length : declared;
    this.meter =
        settings.onDownload() == null
            ? null
            : new ProgressMeter(settings.onDownload(), total, request);
    InputStream layer = new Wire(raw.bodyStream());
    for (String coding : codings.reversed()) {
      layer = ContentCodings.undo(coding, layer instanceof Wire ? layer : new Between(layer));
    }
    this.decoded = layer;
    // This wakes the reader even if the handler pays no heed to its signal.
    this.closeOnAbort = scope.signal.onAbort(raw::close);
    if (meter != null) {
      meter.add(0);
    }
  }

  @Override
  protected int readSome(byte[] buffer, int offset, int length) {
    int count;
    try {
      scope.check(RequestSent.POSSIBLY);
      count = decoded.read(buffer, offset, length);
    } catch (IOException | RuntimeException e) {
      throw HandlerExchange.explain(e, scope, RequestSent.POSSIBLY);
    }
    delivered += Math.max(count, 0);
    if (delivered > limit) {
      throw tooLarge();
    }
    if (count < 0 && meter != null) {
      meter.finish();
    }
    return count;
  }

  @Override
  public byte[] readAllBytes() {
    try {
      return Buffering.readAll(
          this, expected < 0 ? -1 : Math.max(0, expected - delivered), bufferLimit);
    } catch (IOException e) {
      throw HandlerExchange.explain(e, scope, RequestSent.POSSIBLY);
    }
  }

  /** Compressed input that yields nothing would otherwise never reach the limit. */
  private void checkCompressed(long bytes) {
    if (bytes - limit > (limit >> 4) + 1024) {
      throw tooLarge();
    }
  }

  private GuardException tooLarge() {
    return streamed
        ? new GuardException(
            GuardException.Rule.SIZE,
            "got a stream of more than " + limit + " bytes (maxStreamBytes)")
        : GuardException.bodyTooLarge(limit);
  }

  @Override
  public void close() {
    closeOnAbort.close();
    raw.close();
    discard(decoded);
  }

  /** What one coding gives to the next. One read of the wire can be gigabytes here. */
  private final class Between extends ReadStream {
    private final InputStream source;
    private long passed;

    Between(InputStream source) {
      this.source = source;
    }

    @Override
    protected int readSome(byte[] buffer, int offset, int length) throws IOException {
      scope.check(RequestSent.POSSIBLY);
      int count = source.read(buffer, offset, length);
      passed += Math.max(count, 0);
      checkCompressed(passed);
      return count;
    }

    @Override
    public void close() throws IOException {
      source.close();
    }
  }

  /** The bytes as the transport gives them. */
  private final class Wire extends ReadStream {
    private final InputStream source;
    private long received;

    Wire(InputStream source) {
      this.source = source;
    }

    @Override
    protected int readSome(byte[] buffer, int offset, int length) throws IOException {
      int count;
      if (streamed) {
        scope.arm(
            Scope.deadlineFor(Scope.now(), settings.readTimeout()),
            Limit.READ,
            settings.readTimeout());
      }
      try {
        count = source.read(buffer, offset, length);
      } finally {
        if (streamed) {
          scope.disarm();
        }
      }
      // An aborted exchange can look like the end of a body that only the close delimits.
      scope.check(RequestSent.POSSIBLY);
      if (count > 0) {
        received += count;
        checkCompressed(received);
        if (meter != null) {
          meter.add(count);
        }
      }
      return count;
    }
  }
}
