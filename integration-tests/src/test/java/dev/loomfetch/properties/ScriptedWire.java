package dev.loomfetch.properties;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Headers;
import dev.loomfetch.Registration;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.net.ConnectException;
import java.net.ProtocolException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** A wire with no sockets. Its bodies pay no heed to the signal, and end only when closed. */
final class ScriptedWire implements Wire {
  @Override
  public String home() {
    return "http://origin.test";
  }

  @Override
  public String elsewhere() {
    return "http://other.test";
  }

  @Override
  public Response carry(Send send, AbortSignal signal) throws IOException {
    Request request = send.request;
    if (send.step == Step.REFUSED) {
      throw new ConnectException("refused");
    }
    byte[] body = {};
    if (request.body().isPresent()) {
      try (InputStream source = request.body().orElseThrow().open()) {
        body = source.readAllBytes();
      }
    }
    Send.Reply reply =
        send.serve(request.method(), request.url().target(), request.headers(), body);
    switch (send.step) {
      case RESET -> throw new IOException("reset");
      case GARBAGE -> throw new ProtocolException("garbage");
      case SLOW -> pause(signal, 12);
      case STALL -> pause(signal, Long.MAX_VALUE);
      default -> {}
    }
    Response.Builder response =
        Response.builder(reply.status()).headers(Headers.of(reply.headers()));
    return send.step == Step.OK && request.buffersResponse()
        ? response.body(reply.body()).build()
        : response.body(new Body(reply.body(), send.step)).build();
  }

  private static void pause(AbortSignal signal, long millis) throws IOException {
    CountDownLatch aborted = new CountDownLatch(1);
    try (Registration unused = signal.onAbort(aborted::countDown)) {
      waitUnless(aborted, millis);
    }
  }

  private static void waitUnless(CountDownLatch stop, long millis) throws IOException {
    try {
      if (stop.await(millis, TimeUnit.MILLISECONDS)) {
        throw new IOException("stopped");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException();
    }
  }

  private static final class Body extends FilterInputStream {
    private final CountDownLatch closed = new CountDownLatch(1);
    private final Step step;

    Body(byte[] whole, Step step) {
      super(
          new ByteArrayInputStream(
              whole, 0, step == Step.CUT_BODY || step == Step.STALL_BODY ? 3 : whole.length));
      this.step = step;
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
      int count = in.read(buffer, offset, length);
      if (count < 0 && step == Step.CUT_BODY) {
        throw new EOFException("cut");
      } else if (count < 0 && step == Step.STALL_BODY) {
        waitUnless(closed, Long.MAX_VALUE);
      }
      return count;
    }

    @Override
    public void close() {
      closed.countDown();
    }
  }
}
