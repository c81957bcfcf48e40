package dev.loomfetch.lifecycle;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.GuardException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PluginException;
import dev.loomfetch.Registration;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.wire.ContentCodings;
import dev.loomfetch.wire.FinalHeaders;
import dev.loomfetch.wire.Framing;
import dev.loomfetch.wire.GzipArchives;
import dev.loomfetch.wire.Redirect;
import java.io.IOException;
import java.io.PushbackInputStream;
import java.io.UncheckedIOException;
import java.net.ConnectException;
import java.net.UnknownHostException;
import java.util.List;
import java.util.stream.Stream;
import javax.net.ssl.SSLHandshakeException;
import org.jspecify.annotations.Nullable;

/** One request and its reply: calls the handler, names its failures, and decodes and buffers. */
final class HandlerExchange {
  private HandlerExchange() {}

  static Response run(
      Scope scope, CallSettings settings, Request request, @Nullable Upload upload) {
    Request wire = FinalHeaders.finish(request);
    if (upload != null) {
      wire = wire.withBody(upload.body());
    }
    if (settings.onDownload() != null) {
      // A transport that buffered the body would report it all at once.
      wire = wire.withBufferLimit(-1);
    }
    if (!settings.pipeline().allHooks.isEmpty()
        || (FlightRecording.isInUse() && AttemptEvent.isRecording())) {
      wire = wire.withTimings();
    }
    Response raw;
    try {
      raw = settings.handler().fetch(wire, scope.signal);
    } catch (Exception e) {
      PluginException ofSource = upload == null || scope.isOver() ? null : upload.failure();
      throw ofSource != null
          ? ofSource
          : explain(e, scope, neverLeft(e) ? RequestSent.NOT_YET : RequestSent.POSSIBLY);
    }
    if (raw == null) {
      throw new PluginException(
          "fetchHandler", new NullPointerException("it returned no response"));
    }
    try {
      scope.check(RequestSent.POSSIBLY);
      if (upload != null) {
        upload.replied(raw);
      }
      return receive(scope, settings, request, raw);
    } catch (RuntimeException | Error e) {
      raw.close();
      throw e;
    }
  }

  /** Names what a handler or its stream threw: by the call's own state first, and then by type. */
  static FetchException explain(Exception thrown, Scope scope, RequestSent sent) {
    if (thrown instanceof InterruptedException
        || thrown.getCause() instanceof InterruptedException) {
      Thread.currentThread().interrupt();
    }
    if (scope.isOver()) {
      FetchException failure = scope.failure(RequestSent.POSSIBLY);
      if (failure instanceof FetchTimeoutException) {
        Stream.of(thrown.getSuppressed())
            .filter(FetchException.Hint.class::isInstance)
            .forEach(failure::addSuppressed);
      }
      return failure;
    } else if (thrown instanceof FetchException known && known.request().isEmpty()) {
      return known;
    } else if (thrown instanceof IOException || thrown instanceof UncheckedIOException) {
      return NetworkException.of(unwrap(thrown), sent == RequestSent.POSSIBLY);
    }
    return new PluginException("fetchHandler", thrown);
  }

  private static boolean neverLeft(Exception thrown) {
    Throwable cause = unwrap(thrown);
    return cause instanceof ConnectException
        || cause instanceof UnknownHostException
        || cause instanceof SSLHandshakeException;
  }

  private static Throwable unwrap(Exception thrown) {
    return thrown instanceof UncheckedIOException wrapper
        ? requireNonNull(wrapper.getCause())
        : thrown;
  }

  private static Response receive(
      Scope scope, CallSettings settings, Request request, Response raw) {
    if (raw.status() < 200) {
      throw Framing.malformed("the interim status " + raw.status() + " as its last word");
    }
    if (Framing.hasNoBody(request, raw)) {
      return withoutBody(settings, request, raw);
    }
    long declared = Framing.declaredLength(raw);
    List<String> codings = settings.decompress() ? ContentCodings.toUndo(raw, declared) : List.of();
    if (!codings.isEmpty()
        && settings.attributes().get(GzipArchives.SAVED_AS) instanceof String fileName
        && GzipArchives.mayBeStored(raw, codings, fileName)) {
      PushbackInputStream archive = GzipArchives.peekable(raw.bodyStream());
      codings = isPackedTwice(archive, raw, scope) ? codings : List.of();
      raw = raw.toBuilder().body(archive).build();
    }
    if (raw.isBuffered()
        && request.buffersResponse()
        && codings.isEmpty()
        && settings.onDownload() == null) {
      if (raw.bytes().length > request.bufferLimit()) {
        throw GuardException.bodyTooLarge(request.bufferLimit());
      }
      return raw;
    }
    if (Redirect.isRedirect(raw)
        && settings.followRedirects()
        && !Redirect.needsSpentBody(request, raw)) {
      // Only its Location matters. A short body is read so that the connection can be used again.
      return declared >= 0 && declared <= 4096 ? BodyPrefix.of(raw, scope) : raw;
    }
    IncomingBody body = new IncomingBody(raw, declared, codings, scope, settings, request);
    Response.Builder decoded = raw.toBuilder();
    if (!codings.isEmpty()) {
      decoded.headers(raw.headers().without("Content-Encoding").without("Content-Length"));
    }
    if (!request.buffersResponse()) {
      return decoded.body(body).build();
    }
    try (body) {
      return decoded.body(body.readAllBytes()).build();
    }
  }

  private static boolean isPackedTwice(PushbackInputStream archive, Response raw, Scope scope) {
    try (Registration unused = scope.signal.onAbort(raw::close)) {
      return GzipArchives.isPackedTwice(archive);
    } catch (IOException | RuntimeException e) {
      throw explain(e, scope, RequestSent.POSSIBLY);
    }
  }

  private static Response withoutBody(CallSettings settings, Request request, Response raw) {
    Response empty = raw;
    if (!raw.isBuffered() || raw.bytes().length > 0) {
      raw.close();
      empty = raw.toBuilder().body(new byte[0]).build();
    }
    if (settings.onDownload() != null) {
      new ProgressMeter(settings.onDownload(), 0, request).finish();
    }
    return empty;
  }
}
