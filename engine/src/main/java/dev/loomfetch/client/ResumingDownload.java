package dev.loomfetch.client;

import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.GuardException;
import dev.loomfetch.Headers;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.ValidationException;
import dev.loomfetch.content.ExpectedDigest;
import dev.loomfetch.content.FileDownload;
import dev.loomfetch.content.FileVersion;
import dev.loomfetch.lifecycle.CallSettings;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.wire.ContentCodings;
import dev.loomfetch.wire.ContentRange;
import dev.loomfetch.wire.GzipArchives;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Locale;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A download over as many calls as it takes.
 *
 * <p>{@link Retry} has finished with a streamed call once its headers arrive, so it cannot hear of
 * a body that breaks later. The download therefore starts a new call for the rest, whose first
 * attempt fails at once with that break. The user's own policy then decides, as for any failure:
 * its methods, its condition, its budget, its wait and its hooks.
 */
final class ResumingDownload {
  private final Call call;
  private final FileDownload file;
  private final int maxRetries;
  private final boolean callerSetsRange;
  private CallFlow flow;

  /** Null if what has been written cannot be continued. */
  private @Nullable FileVersion version;

  private ResumedProgress progress = new ResumedProgress(null);
  private int breaksInARow;
  private int freshStarts;
  private int firstStatus;

  private ResumingDownload(Call given, Path path, FileDownload file) {
    this.file = file;
    call = given.copy().attribute(GzipArchives.SAVED_AS, String.valueOf(path.getFileName()));
    Config config = call.freeze();
    maxRetries =
        call.method().equals("GET")
            ? config.pipeline.plugins().stream()
                .mapToInt(plugin -> plugin instanceof Retry retry ? retry.maxRetries() : 0)
                .max()
                .orElse(0)
            : 0;
    callerSetsRange = config.headers.contains("Range");
    if (maxRetries > 0 && ContentCodings.hasDefaultOffer(config.headers)) {
      // A body that the server compresses as it goes has no ranges.
      call.header("Accept-Encoding", "identity");
    }
    flow = new CallFlow(call, Reading.FEED);
  }

  static Response run(Call call, Path path, @Nullable ExpectedDigest digest) {
    try (FileDownload file = new FileDownload(path, digest)) {
      ResumingDownload download = new ResumingDownload(call, path, file);
      return download.run(path);
    } catch (IOException e) {
      throw new UncheckedIOException("Could not remove the unfinished copy of " + path, e);
    }
  }

  private Response run(Path path) {
    Response reply = (Response) flow.run();
    firstStatus = reply.status();
    if (firstStatus == 304) {
      // The caller accepts this status, and it says that the file is as it should be.
      try (Response unchanged = reply) {
        flow.drain(unchanged);
        return unchanged.toBuilder().body(new byte[0]).build();
      }
    }
    for (boolean ranged = false; ; ) {
      long sizeBefore = file.size();
      Break broke = null;
      try {
        Response head = save(reply, ranged);
        if (head != null) {
          file.commit(head);
          return head;
        }
      } catch (IOException e) {
        throw flow.failStream(new UncheckedIOException("Could not write " + path, e));
      } catch (RuntimeException e) {
        RuntimeException thrown =
            flow.failure() == null && e instanceof ValidationException ? flow.failStream(e) : e;
        boolean movedOn = ranged && reply.status() == 206 && file.size() > sizeBefore;
        breaksInARow = movedOn ? 1 : breaksInARow + 1;
        FetchException cause = resumableCopy(flow.failure());
        if (cause == null || breaksInARow > maxRetries || freshStarts > maxRetries + 1) {
          throw thrown;
        }
        broke = new Break(cause, thrown);
      } finally {
        reply.close();
      }
      ranged = version != null && file.size() > 0;
      reply = callAgain(ranged ? version : null, broke);
    }
  }

  /** Writes what {@code reply} has of the file. Returns the file's head if it is now whole. */
  private @Nullable Response save(Response reply, boolean ranged) throws IOException {
    FileVersion known = version;
    if (known == null || !ranged || reply.status() == 200) {
      Response head = reply.toBuilder().body(new byte[0]).build();
      version = maxRetries == 0 || callerSetsRange ? null : FileVersion.of(head).orElse(null);
      freshStarts++;
      refuseUnaskedPart(reply);
      file.startOver();
      progress.beginWhole();
      file.append(reply.bodyStream());
      return head;
    }
    // Any answer but the rest of this version, a 204 too, leads to a request for the whole file.
    ContentRange range = known.continuedBy(reply, file.size()).orElse(null);
    if (range == null) {
      version = null;
      return null;
    }
    long total = range.total() >= 0 ? range.total() : known.length();
    long limit = flow.config().maxStreamBytes;
    if (range.last() >= limit) {
      throw flow.failStream(
          new GuardException(
              GuardException.Rule.SIZE,
              "got a stream of more than " + limit + " bytes (maxStreamBytes)"));
    }
    progress.beginAt(file.size(), total);
    file.append(reply.bodyStream());
    if (file.size() != range.last() + 1) {
      version = null;
      return null;
    }
    // A server may give less than was asked for, and then the rest is asked for again.
    return file.size() == total ? known.head() : null;
  }

  private void refuseUnaskedPart(Response reply) {
    if (ContentRange.of(reply).filter(range -> !range.isWhole()).isPresent()
        && !asksForRange(reply.request().headers())) {
      throw flow.failStream(
          new NetworkException(
              NetworkException.Kind.PROTOCOL,
              /* mayHaveBeenSent= */ true,
              "got a part of the file (206) though it asked for no range",
              null));
    }
  }

  /** Some services have a header of their own for it, such as Azure's {@code x-ms-range}. */
  private static boolean asksForRange(Headers headers) {
    return IntStream.range(0, headers.size())
        .anyMatch(i -> headers.name(i).toLowerCase(Locale.ROOT).endsWith("range"));
  }

  private Response callAgain(@Nullable FileVersion continued, @Nullable Break broke) {
    Call next = call.copy();
    progress = new ResumedProgress(next.freeze().onDownload);
    if (next.freeze().onDownload != null) {
      next.change(config -> config.onDownload = progress);
    }
    if (continued != null) {
      Config usual = next.freeze();
      next.header("Range", "bytes=" + file.size() + "-")
          .header("If-Range", continued.validator())
          .validateStatus(status -> status == 206 || status == 416 || usual.accepts(status, true));
    } else {
      // Another success, such as 202 or 204, does not hold the file that was on its way.
      Config usual = next.freeze();
      next.validateStatus(
          status -> (status == 200 || status == firstStatus) && usual.accepts(status, true));
    }
    flow = new CallFlow(broke == null ? next : next.plugin(broke), Reading.FEED);
    try {
      return (Response) flow.run();
    } catch (RuntimeException e) {
      boolean declined =
          broke != null && !broke.retried && !(flow.failure() instanceof AbortedException);
      throw broke != null && declined ? broke.asThrown : e;
    }
  }

  /**
   * Copies a network failure or a timeout without the request and attempt that its message names,
   * so that {@link Break} can throw it to the retry plugin as a new failure. Returns null for any
   * other failure, after which the download is not resumed.
   */
  private static @Nullable FetchException resumableCopy(@Nullable FetchException failure) {
    if (failure instanceof NetworkException network) {
      return new NetworkException(
          network.kind(),
          /* mayHaveBeenSent= */ true,
          "lost the connection during its download",
          network.getCause());
    }
    return failure instanceof FetchTimeoutException timeout
        ? new FetchTimeoutException(timeout.limit(), timeout.timeout(), /* mayHaveBeenSent= */ true)
        : null;
  }

  /** Shows the retry plugin, just outside it, the failure that ended the call before. */
  private static final class Break implements Plugin {
    private final FetchException cause;
    private final RuntimeException asThrown;
    private volatile boolean shown;
    private volatile boolean retried;

    Break(FetchException cause, RuntimeException asThrown) {
      this.cause = cause;
      this.asThrown = asThrown;
    }

    @Override
    public String name() {
      return "resume";
    }

    @Override
    public int order() {
      return RETRY + 1;
    }

    @Override
    public Response intercept(Request request, Chain chain) {
      if (!shown) {
        shown = true;
        throw cause;
      }
      retried = true;
      return chain.proceed(request);
    }
  }

  /**
   * Counts a later call's bytes from where the file stood. It is silent until the reply is known to
   * hold the file, so that an error's body does not make the progress jump.
   */
  private static final class ResumedProgress implements CallSettings.ProgressListener {
    private final CallSettings.@Nullable ProgressListener listener;
    private volatile CallSettings.@Nullable ProgressListener target;

    ResumedProgress(CallSettings.@Nullable ProgressListener listener) {
      this.listener = listener;
    }

    void beginWhole() {
      target = listener;
    }

    void beginAt(long offset, long total) {
      CallSettings.ProgressListener user = listener;
      if (user != null) {
        target =
            (bytes, unused, done) ->
                user.report(offset + bytes, total, done && offset + bytes >= total);
      }
    }

    @Override
    public void report(long bytes, long total, boolean done) {
      CallSettings.ProgressListener current = target;
      if (current != null) {
        current.report(bytes, total, done);
      }
    }
  }
}
