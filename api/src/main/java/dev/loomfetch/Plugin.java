package dev.loomfetch;

import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Acts on calls by wrapping the rest of the chain. One instance serves many threads at once.
 *
 * {@snippet :
 * record Tenant(String id) implements Plugin {
 *   @Override
 *   public String name() {
 *     return "tenant";
 *   }
 *
 *   @Override
 *   public Response intercept(Request request, Chain chain) {
 *     return chain.proceed(request.withHeader("X-Tenant", id));
 *   }
 * }
 * FetchClient api = FetchClient.builder().plugin(new Tenant("acme")).build();
 * }
 *
 * <p>A {@link FetchException} that a plugin creates or passes on keeps its meaning. Any other
 * exception, the failure of another call included, ends the call as a {@link PluginException}.
 * Whoever discards a response closes it.
 */
public interface Plugin extends AutoCloseable {
  /** The order of users' plugins and interceptors: outside every built-in plugin. */
  int PER_CALL = 0;

  /** The order of the request id and the idempotency key. */
  int REQUEST_ID = 100;

  /** The order of token authentication. */
  int AUTH = 200;

  /**
   * The order of logging by call: inside authentication, so that it knows which token to mask, and
   * outside the cache, so that hits are logged. Logging by attempt has {@link #PER_ATTEMPT}.
   */
  int CALL_LOGGING = 250;

  /** The order of the cache. */
  int CACHE = 300;

  /** The order of dedupe. */
  int DEDUPE = 400;

  /** The order of retry. */
  int RETRY = 500;

  /** The order of hedging. */
  int HEDGE = 600;

  /** The order of the choice of a node. Plugins further in see the URL on that node. */
  int BALANCER = 650;

  /** The order of the circuit. From this order on, a plugin runs once an attempt. */
  int CIRCUIT = 700;

  /** The order of the rate limit. */
  int RATE_LIMIT = 800;

  /** The order of the bulkhead. */
  int BULKHEAD = 900;

  /** The order for users' plugins that run once an attempt, just outside the attempt timeout. */
  int PER_ATTEMPT = 1000;

  /** Returns the name by which a nearer level replaces this plugin or switches it off. */
  String name();

  /**
   * Returns the place in the chain, lowest outermost; equal orders keep their registration order.
   */
  default int order() {
    return PER_CALL;
  }

  /** Returns the response, usually from {@code chain.proceed(request)}. It may block. */
  Response intercept(Request request, Chain chain);

  /**
   * Releases what the plugin holds. The client whose builder or endpoint was given the plugin calls
   * it once on closing; a plugin given to one call is its giver's to close.
   */
  @Override
  default void close() {}

  /**
   * A plugin that keeps replies, and so must hear of every write through its client or a derived
   * one, even a write for which the plugin is switched off.
   */
  interface WriteAware extends Plugin {
    /**
     * An exchange that may have changed {@code request.url()} has ended, whatever its outcome. It
     * runs before the writer gets its result, perhaps more than once for a call, and perhaps after
     * the call was aborted. {@code chain} serves for waiting, not for proceeding. What it throws is
     * logged.
     */
    void afterWrite(Request request, Chain chain);
  }

  /**
   * A plugin's last word on an attempt that it has passed on. Its methods run on the attempt's
   * thread, innermost plugin first.
   */
  interface Gate {
    /**
     * The attempt has left the queues, and next come the plugins of order {@link #PER_ATTEMPT}. It
     * may wait, and may throw a {@link RejectedException} to stop the attempt unsent.
     */
    void pass();

    /**
     * The attempt waits in a queue. This comes after 50 ms and then ever less often, down to once a
     * second. It may throw a {@link RejectedException} to take the attempt out of the queue.
     */
    default void stillWaiting() {}

    /** A wait of the attempt has come to its end. It must not throw. */
    default void waited() {}
  }

  /**
   * A plugin that sees each hop: the first request of every attempt, and each redirect that it
   * follows. Cookies and signatures that cover the URL need that. Both methods run beneath all
   * {@link #intercept} methods, lowest {@link #order} first, within the attempt's timeout. Their
   * {@code chain} serves for waiting, not for proceeding.
   */
  interface HopAware extends Plugin {
    @Override
    default Response intercept(Request request, Chain chain) {
      return chain.proceed(request);
    }

    /**
     * Returns the request to send. The guards check it, and a change holds for this hop alone. A
     * redirect may lead to any origin, so look at the URL before adding a credential.
     */
    default Request beforeHop(Request request, Chain chain) {
      return request;
    }

    /**
     * A reply to {@code request}, as it was sent, has arrived. Do not read a streamed body here.
     */
    default void afterHop(Request request, Response response, Chain chain) {}
  }

  /**
   * The rest of the way of a call. The client implements it, and later releases add methods.
   *
   * <p>Every wait throws {@link AbortedException} or {@link FetchTimeoutException} as soon as the
   * call is aborted, interrupted or out of time.
   */
  interface Chain {
    /** Runs the rest of the chain on this thread. It may be called again, for another attempt. */
    Response proceed(Request request);

    /**
     * Proceeds, and has {@code gate} follow the attempt through the queues further in. It is for a
     * plugin whose decision can go stale while the attempt waits for a token or a slot.
     */
    default Response proceed(Request request, Gate gate) {
      gate.pass();
      return proceed(request);
    }

    /**
     * Proceeds, and hands over to {@code ifLate} if that takes longer than {@code patience}. It
     * gets the running request as a branch, may {@link #fork} others, and returns the outcome; it
     * must cancel the branches that it does not wait for.
     *
     * <p>Where it can, the client runs the request on this thread, and starts a thread with the
     * caller's context only for {@code ifLate}. So a request that is in time costs no hand-over.
     */
    default Response proceed(
        Request request, Duration patience, Function<? super Branch, Response> ifLate) {
      Branch branch = fork(request);
      try {
        if (awaitDone(branch.result(), patience)) {
          return join(branch);
        }
      } catch (RuntimeException | Error e) {
        branch.cancel();
        throw e;
      }
      return ifLate.apply(branch);
    }

    /**
     * Returns whether a plugin further in has an order below {@link #PER_ATTEMPT}, as the queues
     * have. If none has, a {@link Gate} would be passed at once, and its cost can be saved.
     */
    default boolean hasQueuesAhead() {
      return false;
    }

    /**
     * Returns the URL that an address on a node of {@code baseUrls} has for the service as a whole,
     * and any other URL as it is. A plugin that keeps state by URL should keep it under this one.
     */
    default Url logicalUrl(Url address) {
      return address;
    }

    /** Returns the call, which holds the attributes. */
    PendingRequest call();

    /** Returns the signal that fires when the call, or this branch of it, is aborted or expires. */
    AbortSignal signal();

    /** Returns the time left until the deadline, or {@link Long#MAX_VALUE} if there is none. */
    long remainingNanos();

    /**
     * Returns this attempt's number, from 1, in a per-attempt plugin. Further out it returns how
     * many attempts the call has begun.
     */
    int attempt();

    /** Waits for {@code length}. Zero only checks that the call may go on. */
    void sleep(Duration length);

    /**
     * Waits for {@code future}, leaving it running if the wait ends first. Its unchecked failure is
     * thrown as it is, and a checked one inside a {@link CompletionException}. The wait leaves a
     * small callback on the future until that completes.
     */
    <T extends @Nullable Object> T await(CompletableFuture<T> future);

    /** Waits as {@link #await(CompletableFuture)} does for at most {@code length}; true if done. */
    boolean awaitDone(CompletableFuture<?> future, Duration length);

    /**
     * Runs the rest of the chain on a virtual thread, as part of this call: it is aborted and timed
     * out with the call. A response that is not returned to the caller is closed when the call
     * ends.
     */
    Branch fork(Request request);

    /**
     * Runs the rest of the chain on a virtual thread, apart from this call. It starts with this
     * call's deadline and goes on when the call ends; {@code abortAll} and {@code close} stop it.
     * The request must be buffered.
     */
    Branch detach(Request request);

    /**
     * Waits for a branch, which another call may have started, and takes on its outcome: its
     * attempts count as this call's. Callers that share a response must each copy its bytes.
     */
    Response join(Branch branch);

    /**
     * Runs {@code task} on a virtual thread that has the caller's context. It outlives the call,
     * and is interrupted when the client closes or the future is cancelled.
     */
    <T extends @Nullable Object> CompletableFuture<T> start(Callable<T> task);

    /**
     * Frees the connection of a response that may yet be returned to the caller. A buffered one
     * comes back as it is. A streamed one is closed, and comes back with the part of its body that
     * arrives within 250 ms, up to 64 KiB.
     */
    Response setAside(Response response);

    /**
     * Reports a retry: runs the hooks, and keeps {@code cause} as suppressed by a later failure.
     */
    void reportRetry(FetchException cause, Duration delay);

    /** Reports that a retry was due and none was left. */
    void reportRetriesExhausted();

    /** Returns whether the call's envelope check, if it has one, passes a buffered response. */
    boolean passesEnvelopeCheck(Response response);

    /**
     * Returns what decides the reply besides the request: redirect, guard, size and decompression
     * settings, and a handler or inner plugins that the client itself does not have. It is empty
     * for the defaults. A plugin that shares replies puts it in its key. It holds no secret.
     */
    String variant();

    /**
     * Returns what {@link #variant()} leaves out because the client itself has it: its inner
     * plugins, and its handler or transport settings. Any of them may sign a request. A plugin that
     * shares replies within the process puts it in its key; it means nothing to another process.
     */
    default String localVariant() {
      return "";
    }
  }

  /**
   * The rest of a chain, running on its own thread under its own signal. The client implements it,
   * and later releases add methods.
   */
  interface Branch {
    /** Returns the outcome. It completes on the branch's thread, after the branch has unwound. */
    CompletableFuture<Response> result();

    /** Aborts the branch, and closes its response if it has one or gets one. */
    void cancel();

    /**
     * Moves a detached branch's deadline to {@code remainingNanos} from now, if that is later;
     * {@link Long#MAX_VALUE} removes it. Returns false if the branch was aborted or has expired.
     */
    boolean extend(long remainingNanos);
  }
}
