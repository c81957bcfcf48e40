package dev.loomfetch.lifecycle;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.FetchException;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.Callbacks;
import dev.loomfetch.wire.ReadStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A request's body on its way out, for one exchange. It tells a failure of the user's source from
 * one of the network, reports progress, and keeps a source that blocks from outlasting the call.
 */
final class Upload {
  private static final int LARGEST_BLOCKING_READ = 64 * 1024;

  private final Request request;
  private final RequestBody body;
  private final Scope scope;
  private final CallSettings.@Nullable ProgressListener listener;

  /** Runs the source and the listener if the call propagates context; null if it does not. */
  private final @Nullable ContextThread contextThread;

  private final List<Source> opened = new CopyOnWriteArrayList<>();
  private final AtomicBoolean firstTaken = new AtomicBoolean();
  private volatile @Nullable Throwable failure;
  private volatile @Nullable Thread blocked;
  private volatile boolean closed;

  private Upload(Request request, RequestBody body, Scope scope, CallSettings settings) {
    this.request = request;
    this.body = body;
    this.scope = scope;
    this.contextThread =
        settings.context() == UnaryOperator.<Runnable>identity()
            ? null
            : new ContextThread(settings);
    CallSettings.ProgressListener given = settings.onUpload();
    this.listener = given == null || contextThread == null ? given : inContext(given);
  }

  /** Opens the body before anything is sent. Returns null if it needs no watching. */
  static @Nullable Upload open(Request request, Scope scope, CallSettings settings) {
    RequestBody body = request.body().orElse(null);
    if (body == null || (body.bytes().isPresent() && settings.onUpload() == null)) {
      return null;
    }
    Upload upload = new Upload(request, body, scope, settings);
    try {
      if (!request.canResend()) {
        throw new IOException("A one-shot body can be sent only once");
      }
      upload.openSource();
    } catch (IOException e) {
      upload.close();
      throw scope.isOver()
          ? scope.failure(RequestSent.NOT_YET)
          : blame(Objects.requireNonNullElse(upload.failure, e));
    }
    return upload;
  }

  private CallSettings.ProgressListener inContext(CallSettings.ProgressListener given) {
    Thread caller = Thread.currentThread();
    return (bytes, total, done) -> {
      Runnable report = () -> given.report(bytes, total, done);
      if (Thread.currentThread().equals(caller)) {
        report.run();
        return;
      }
      try {
        aside(
            () -> {
              Callbacks.run(request, "A progress listener", report);
              return true;
            },
            unused -> {});
      } catch (IOException ended) {
        // The exchange is over, and so is its progress.
      }
    };
  }

  private Source openSource() throws IOException {
    boolean instant = body.bytes().isPresent() || body.isOneShot();
    Source source = new Source(instant ? body.open() : aside(body::open, ReadStream::discard));
    opened.add(source);
    return source;
  }

  /** Returns the body to give the transport. */
  RequestBody body() {
    return body.isOneShot()
        ? RequestBody.ofStream(opened.get(0), body.length(), body.mediaType())
        : RequestBody.ofSource(
            () -> firstTaken.compareAndSet(false, true) ? opened.get(0) : openSource(),
            body.length(),
            body.mediaType());
  }

  /** Returns the failure of the user's source, if that is what broke the exchange. */
  @Nullable PluginException failure() {
    Throwable cause = failure;
    return cause == null ? null : blame(cause);
  }

  private static PluginException blame(Throwable cause) {
    return new PluginException("the request body", cause);
  }

  /** Ends the upload once the exchange is over; a transport need not read an empty body. */
  void replied(Response reply) {
    ProgressMeter meter = opened.getLast().meter;
    if (meter != null && meter.hasAll()) {
      meter.finish();
    }
    reply.onClose(this::close);
  }

  void close() {
    closed = true;
    opened.forEach(Source::close);
    // Closing does not wake every kind of source, and a failed exchange fires no signal.
    interruptSource();
  }

  private void interruptSource() {
    Thread reader = blocked;
    if (contextThread != null) {
      contextThread.stop();
    } else if (reader != null) {
      reader.interrupt();
    }
  }

  /**
   * Runs a step of the user's source that may block on a thread of its own. A transport may read on
   * the caller's thread, where nothing but an interrupt could wake it.
   */
  private <T> T aside(Callable<T> step, Consumer<T> ifAbandoned) throws IOException {
    CompletableFuture<T> result = new CompletableFuture<>();
    Runnable work =
        () -> {
          try {
            result.complete(step.call());
          } catch (Throwable e) {
            result.completeExceptionally(e);
          }
        };
    if (contextThread != null) {
      contextThread.run(work, result);
    } else {
      blocked = Thread.ofVirtual().name("loomfetch-upload").start(work);
    }
    try {
      scope.await(result, Long.MAX_VALUE);
      return result.join();
    } catch (CompletionException e) {
      throw closed
          ? new IOException("The exchange has ended", e)
          : failed(requireNonNull(e.getCause()));
    } catch (FetchException stopped) {
      interruptSource();
      result.thenAccept(ifAbandoned);
      throw new IOException("The call ended during the upload", stopped);
    }
  }

  private IOException failed(Throwable cause) {
    failure = cause;
    return new IOException("The request body's source failed", cause);
  }

  private final class Source extends ReadStream {
    private final InputStream stream;
    private final @Nullable ProgressMeter meter;
    private final AtomicBoolean closed = new AtomicBoolean();
    private byte[] spare = {};

    /** How many bytes the stream has promised without blocking. */
    private int ready;

    Source(InputStream stream) {
      this.stream = stream;
      this.meter = listener == null ? null : new ProgressMeter(listener, body.length(), request);
      if (meter != null) {
        meter.add(0);
      }
    }

    @Override
    protected int readSome(byte[] buffer, int offset, int length) throws IOException {
      if (closed.get()) {
        throw new IOException("The exchange has ended");
      }
      int count = isReady() ? readReady(buffer, offset, length) : readAside(buffer, offset, length);
      if (meter != null && count > 0) {
        meter.add(count);
      }
      if (meter != null && (count < 0 || meter.hasAll())) {
        meter.finish();
      }
      return count;
    }

    /** Returns whether the stream may be read on this thread, which is the transport's. */
    private boolean isReady() {
      if (contextThread != null && body.bytes().isEmpty()) {
        return false;
      }
      try {
        ready =
            ready > 0 ? ready : body.bytes().isPresent() ? Integer.MAX_VALUE : stream.available();
      } catch (IOException | RuntimeException e) {
        ready = 0;
      }
      return ready > 0;
    }

    private int readReady(byte[] buffer, int offset, int length) throws IOException {
      try {
        int count = stream.read(buffer, offset, Math.min(length, ready));
        ready -= Math.max(count, 0);
        return count;
      } catch (IOException | RuntimeException | Error e) {
        throw closed.get() ? new IOException("The exchange has ended", e) : failed(e);
      }
    }

    /** Reads into a spare array, because an abandoned read must not write into the transport's. */
    private int readAside(byte[] buffer, int offset, int length) throws IOException {
      int wanted = Math.min(length, LARGEST_BLOCKING_READ);
      byte[] into = spare.length < wanted ? new byte[wanted] : spare;
      spare = into;
      int count = aside(() -> readUnlessClosed(into, wanted), unused -> {});
      if (closed.get()) {
        throw new IOException("The exchange has ended");
      }
      System.arraycopy(into, 0, buffer, offset, Math.max(count, 0));
      return count;
    }

    /** A read that fails because the exchange closed the source is no failure of the source. */
    private int readUnlessClosed(byte[] into, int wanted) throws IOException {
      try {
        return stream.read(into, 0, wanted);
      } catch (IOException | RuntimeException e) {
        if (closed.get()) {
          return -1;
        }
        throw e;
      }
    }

    @Override
    public void close() {
      if (closed.compareAndSet(false, true)) {
        discard(stream);
      }
    }
  }
}
