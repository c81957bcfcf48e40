package dev.loomfetch.conformance;

import static java.time.Duration.ZERO;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Headers;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.Timings;
import dev.loomfetch.Url;
import dev.loomfetch.conformance.TransportConformance.Capability;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.io.FileNotFoundException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.TestFactory;

/** Each transport here is a sound one with one fault, which the kit must find under its rule. */
@Tag("slow")
class BrokenTransportsTest {
  private interface Fault {
    Response fetch(FetchHandler sound, Request request, AbortSignal signal) throws Exception;
  }

  @TestFactory
  Stream<DynamicTest> faultsInTheRequest() {
    return Stream.of(
        rewrites(
            "sends PATCH as POST",
            "1.1",
            "method = PATCH",
            r -> r.method().equals("PATCH") ? r.withMethod("POST") : r),
        rewrites(
            "collapses slashes",
            "1.2",
            "seen:     /a/b",
            r -> r.withUrl(r.url().withPath(r.url().path().replace("//", "/")))),
        rewrites(
            "escapes an apostrophe",
            "1.2",
            "O%27Brien",
            r -> r.withUrl(Url.parse(r.url().href().replace("'", "%27")))),
        rewrites(
            "drops what a browser may not send",
            "1.4",
            "Origin = ",
            r -> r.withHeaders(r.headers().without("Origin"))),
        rewrites(
            "sets its own User-Agent",
            "1.4",
            "seen:     [library/2]",
            r -> r.withHeader("User-Agent", "library/2")),
        rewrites(
            "adds Accept-Encoding", "1.5", "=[gzip]", r -> r.withHeader("Accept-Encoding", "gzip")),
        rewrites(
            "drops the body of a DELETE",
            "2.1",
            "seen:     0 bytes",
            r -> r.method().equals("DELETE") ? r.withBody(null) : r),
        rewrites(
            "chunks every body",
            "2.2",
            "seen:     {transfer-encoding",
            r -> r.withBody(r.body().map(b -> RequestBody.ofSource(b::open, "")).orElse(null))),
        broken(
            "reads an upload whole first",
            "2.3",
            "the server has a byte of the body",
            (sound, r, signal) -> sound.fetch(withBodyInMemory(r), signal)),
        rewrites(
            "finishes an upload whose source failed",
            "2.4",
            "expected: a failure",
            r ->
                r.withBody(
                    r.body()
                        .map(b -> RequestBody.ofSource(() -> quiet(b.open()), ""))
                        .orElse(null))));
  }

  @TestFactory
  Stream<DynamicTest> faultsInTheReply() {
    return Stream.of(
        broken(
            "throws on 404",
            "3.1",
            "FileNotFoundException",
            (sound, r, signal) -> {
              Response reply = sound.fetch(r, signal);
              if (reply.status() == 404) {
                throw new FileNotFoundException();
              }
              return reply;
            }),
        broken(
            "merges repeated headers",
            "3.2",
            "X-A = [3, 1, 3]\n  seen:     [3,1,3]",
            (sound, r, signal) -> {
              Response reply = sound.fetch(r, signal);
              String[] merged =
                  reply.headers().toMap().entrySet().stream()
                      .flatMap(
                          field -> Stream.of(field.getKey(), String.join(",", field.getValue())))
                      .toArray(String[]::new);
              return reply.toBuilder().headers(Headers.ofReceived(merged)).build();
            }),
        broken("buffers a streamed reply", "4.3", "fetch returns at the headers", Trial::exchange),
        broken(
            "takes a cut body for a whole one",
            "5.1",
            "expected: a failure\n  seen:     status 200",
            (sound, r, signal) -> {
              Response reply = sound.fetch(r.withBufferLimit(-1), signal);
              return reply.toBuilder().body(quiet(reply.bodyStream())).build();
            }),
        broken(
            "says that nothing was sent",
            "5.4",
            "mayHaveBeenSent = true",
            (sound, r, signal) -> {
              try {
                return sound.fetch(r, signal);
              } catch (IOException | NetworkException e) {
                throw new NetworkException(NetworkException.Kind.IO, false, "failed", e);
              }
            }),
        broken(
            "leaks the connection of a closed response",
            "12.1",
            "it is still open",
            (sound, r, signal) -> closingBy(sound.fetch(r, signal), body -> {})),
        broken(
            "drains a closed response",
            "12.1",
            "close returns within",
            (sound, r, signal) -> closingBy(sound.fetch(r, signal), InputStream::readAllBytes)));
  }

  @TestFactory
  Stream<DynamicTest> hiddenPolicy() {
    Map<String, String> jar = new ConcurrentHashMap<>();
    return Stream.of(
        broken(
            "follows redirects",
            "7.1",
            "seen:     status 200",
            (sound, r, signal) -> {
              Response reply = Trial.exchange(sound, r, signal);
              Optional<String> next = reply.header("Location");
              return next.isEmpty()
                  ? reply
                  : sound.fetch(r.withUrl(r.url().resolve(next.get())), signal);
            }),
        broken(
            "retries a 503",
            "7.2",
            "expected: status 503",
            (sound, r, signal) -> {
              Response reply = Trial.exchange(sound, r, signal);
              return reply.status() == 503 ? sound.fetch(r, signal) : reply;
            }),
        broken("repeats what may go again at once", "7.2", "no wait", repeatingAtOnce("GET")),
        broken("repeats such a POST", "7.3", "expected: status 503", repeatingAtOnce("POST")),
        broken(
            "has a read timeout of its own",
            "5.5",
            "a long silence",
            (sound, r, signal) -> {
              AbortSignal limited = new AbortSignal();
              CompletableFuture.delayedExecutor(2, TimeUnit.SECONDS).execute(limited::abort);
              return sound.fetch(r, limited);
            }),
        broken(
            "replays a POST",
            "7.3",
            "expected: one POST\n  seen:     2",
            (sound, r, signal) -> {
              try {
                return sound.fetch(r, signal);
              } catch (IOException | NetworkException e) {
                return sound.fetch(r, signal);
              }
            }),
        broken(
            "keeps cookies",
            "7.4",
            "seen:     [id=1",
            (sound, r, signal) -> {
              String cookie = jar.get(r.url().origin());
              Response reply =
                  sound.fetch(cookie == null ? r : r.withHeader("Cookie", cookie), signal);
              reply.header("Set-Cookie").ifPresent(value -> jar.put(r.url().origin(), value));
              return reply;
            }),
        broken(
            "decodes gzip",
            "7.5",
            "seen:     8 bytes",
            (sound, r, signal) -> {
              Response reply = sound.fetch(r, signal);
              return reply.toBuilder().body(new GZIPInputStream(reply.bodyStream())).build();
            }));
  }

  @TestFactory
  Stream<DynamicTest> faultsInAbortAndConcurrency() {
    Semaphore slots = new Semaphore(5);
    return Stream.of(
        broken(
            "ignores the signal",
            "8.1",
            "it is still blocked",
            (sound, r, signal) -> sound.fetch(r, new AbortSignal())),
        broken(
            "clears the interrupt flag",
            "8.2",
            "interrupt flag = true",
            (sound, r, signal) -> {
              try {
                return sound.fetch(r, signal);
              } finally {
                Thread.interrupted();
              }
            }),
        broken(
            "closes everything on an abort",
            "8.3",
            "without a failure",
            (sound, r, signal) -> {
              signal.onAbort(sound::close);
              return sound.fetch(r, signal);
            }),
        broken(
            "has a pool of five",
            "9.1",
            "fetch returns at the headers",
            (sound, r, signal) -> {
              slots.acquire();
              try {
                Response reply = sound.fetch(r, signal);
                reply.onClose(slots::release);
                return reply;
              } catch (IOException | RuntimeException e) {
                slots.release();
                throw e;
              }
            }));
  }

  @TestFactory
  Stream<DynamicTest> faultsInTheHandler() {
    return Stream.of(
        rejected(
            "opens a connection for each call",
            "6.1",
            "20 connections",
            settings ->
                (r, signal) -> {
                  try (FetchHandler once = Subject.sound(settings)) {
                    return Trial.exchange(once, r, signal);
                  }
                }),
        rejected(
            "trusts every certificate",
            "10.2",
            "expected: a NetworkException",
            settings -> Subject.sound(Trial.plainSettings().insecureSkipVerification().build())),
        rejected(
            "ignores the proxy",
            "11.6",
            "requests at the server = 0",
            settings -> Subject.sound(settings.toBuilder().noProxy().build())),
        DynamicTest.dynamicTest(
            "does nothing on close breaks 12.2",
            () -> {
              Queue<FetchHandler> left = new ConcurrentLinkedQueue<>();
              try {
                assertRejected(
                    "12.2",
                    "1 are open",
                    settings -> {
                      FetchHandler sound = Subject.sound(settings);
                      left.add(sound);
                      return (request, signal) -> sound.fetch(request, signal);
                    });
              } finally {
                left.forEach(FetchHandler::close);
              }
            }));
  }

  @TestFactory
  Stream<DynamicTest> faultsInFurtherDuties() {
    Function<TransportSettings, FetchHandler> deafToSettings =
        settings -> Subject.sound(Trial.plainSettings().build());
    return Stream.of(
        rejected("keeps a connection for good", "14.1", "still the first", deafToSettings),
        rejected("goes around a SOCKS proxy", "14.2", "tunnels = [localhost", deafToSettings),
        rejected("ignores HTTP_PROXY", "14.3", "requests at the server = 1", deafToSettings),
        rejected("dials any address", "14.4", "expected: a GuardException", deafToSettings),
        rewrites(
            "writes headers as ASCII", "14.5", "Orl?ans", r -> r.withHeader("X-City", "Orl?ans")),
        rejected(
            "dials one address", "15.1", "still blocked", BrokenTransportsTest::byFirstAddress),
        broken(
            "loses a reply when its write fails",
            "15.2",
            "Broken pipe",
            (sound, r, signal) -> {
              Trial.exchange(sound, r.withBody(null), signal);
              throw new IOException("Broken pipe");
            }),
        broken(
            "refuses a second length",
            "15.3",
            "two equal lengths",
            (sound, r, signal) -> {
              Response reply = Trial.exchange(sound, r, signal);
              if (reply.headers().all("Content-Length").size() > 1) {
                throw new IOException("Duplicate Content-Length");
              }
              return reply;
            }),
        rejected(
            "names no host in its handshake",
            "15.4",
            "the name in the handshake = ledger",
            BrokenTransportsTest::byFirstAddress),
        broken(
            "calls every connection new",
            "15.5",
            "only new ones",
            (sound, r, signal) -> {
              Timings fresh = Timings.onNewConnection(ZERO, ZERO, null, ZERO);
              return sound.fetch(r, signal).toBuilder().timings(fresh).build();
            }));
  }

  /** Returns a transport that puts the host's first address into the URL. */
  private static FetchHandler byFirstAddress(TransportSettings settings) {
    return withFault(
        Subject.sound(Trial.plainSettings().insecureSkipVerification().build()),
        (sound, r, signal) -> {
          String host = r.url().host();
          String address = settings.resolve(host).getFirst().getHostAddress();
          return sound.fetch(r.withUrl(Url.parse(r.url().href().replace(host, address))), signal);
        });
  }

  private static Fault repeatingAtOnce(String method) {
    return (sound, r, signal) -> {
      Response reply = Trial.exchange(sound, r, signal);
      boolean atOnce = reply.status() == 503 && reply.headers().all("Retry-After").contains("0");
      return atOnce && r.method().equals(method) ? sound.fetch(r, signal) : reply;
    };
  }

  private static DynamicTest rewrites(
      String name, String rule, String evidence, UnaryOperator<Request> change) {
    return broken(name, rule, evidence, (sound, r, signal) -> sound.fetch(change.apply(r), signal));
  }

  private static DynamicTest broken(String name, String rule, String evidence, Fault fault) {
    return rejected(name, rule, evidence, settings -> withFault(Subject.sound(settings), fault));
  }

  private static DynamicTest rejected(
      String name,
      String rule,
      String evidence,
      Function<TransportSettings, FetchHandler> factory) {
    return DynamicTest.dynamicTest(
        name + " breaks " + rule, () -> assertRejected(rule, evidence, factory));
  }

  /**
   * Little patience keeps a hang quick, but a busy machine can use it up before the fault shows.
   * Only the fault's own evidence counts, so the run is then repeated with more.
   */
  private static void assertRejected(
      String rule, String evidence, Function<TransportSettings, FetchHandler> factory) {
    List<String> failures = new ArrayList<>();
    for (Duration patience : List.of(Duration.ofMillis(400), Duration.ofSeconds(8))) {
      // The sound transport refuses a resolver, so only faults that stand in for one declare it.
      Set<Capability> declared =
          rule.startsWith("15.")
              ? Set.of(Capability.TLS, Capability.RESOLVER)
              : Set.of(Capability.TLS);
      Subject subject = new Subject(rule, patience, factory, declared);
      try (Stream<Subject.Verdict> verdicts = subject.verdicts()) {
        if (verdicts
            .filter(verdict -> verdict.thrown() instanceof AssertionError)
            .map(verdict -> verdict.thrown().getMessage())
            .peek(failures::add)
            .anyMatch(text -> text.startsWith("Rule " + rule + " ") && text.contains(evidence))) {
          return;
        }
      }
    }
    throw new AssertionError("No failure of " + rule + " shows \"" + evidence + "\": " + failures);
  }

  private static FetchHandler withFault(FetchHandler sound, Fault fault) {
    return new FetchHandler() {
      @Override
      public Response fetch(Request request, AbortSignal signal) throws IOException {
        try {
          return fault.fetch(sound, request, signal);
        } catch (IOException | RuntimeException e) {
          throw e;
        } catch (Exception e) {
          throw new IOException(e);
        }
      }

      @Override
      public void close() {
        sound.close();
      }
    };
  }

  private static Request withBodyInMemory(Request request) throws IOException {
    try (InputStream body = request.body().orElseThrow().open()) {
      return request.withBody(RequestBody.of(body.readNBytes(2 << 20), ""));
    }
  }

  /** Returns a stream that ends where {@code source} fails. */
  private static InputStream quiet(InputStream source) {
    return new FilterInputStream(source) {
      @Override
      public int read(byte[] buffer, int offset, int length) {
        try {
          return super.read(buffer, offset, length);
        } catch (IOException | RuntimeException e) {
          return -1;
        }
      }
    };
  }

  private interface Closing {
    void close(InputStream body) throws IOException;
  }

  private static Response closingBy(Response reply, Closing closing) {
    InputStream body =
        new FilterInputStream(reply.bodyStream()) {
          @Override
          public void close() throws IOException {
            closing.close(in);
          }
        };
    return reply.toBuilder().body(body).build();
  }
}
