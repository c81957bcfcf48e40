package dev.loomfetch.lifecycle;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.Attribute;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.FetchTimeoutException.Limit;
import dev.loomfetch.Hooks;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.Callbacks;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.url.Template;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A call from its registration to its end: its deadline, its counts and its hooks. A detached
 * branch has one of its own, which borrows the attributes and hooks of the call that started it.
 */
public final class ActiveCall extends Scope implements PendingRequest {
  private static final VarHandle BEGUN = field(MethodHandles.lookup(), "begun", int.class);
  private static final VarHandle SENT = field(MethodHandles.lookup(), "sent", int.class);
  private static final VarHandle EXTRAS = field(MethodHandles.lookup(), "extras", CallExtras.class);

  final ClientState client;
  final long startedAt = now();
  private final @Nullable ActiveCall starter;
  private final @Nullable Template template;
  private final List<Hooks> hooks;
  private final Request request;
  private CallSettings settings;

  /** The request as it entered the plugins, which has passed the guards. */
  Request admitted;

  /** The last request that reached the transport. Read only to redact, so a stale one will do. */
  Request lastSent;

  /** Whom the call is for, or empty. It is set before any plugin runs or branch starts. */
  String user = "";

  private volatile int begun;
  private volatile int sent;
  private volatile @Nullable CallExtras extras;
  private @Nullable CallEvent event;

  private ActiveCall(
      ClientState client,
      CallSettings settings,
      Request request,
      @Nullable Template template,
      @Nullable ActiveCall starter) {
    super(client.registry, null);
    this.client = client;
    this.settings = settings;
    this.request = request;
    this.admitted = request;
    this.lastSent = request;
    this.template = template;
    this.starter = starter;
    this.hooks = settings.pipeline().allHooks;
  }

  /**
   * Registers a call, starts its deadline and runs its {@code before} hooks. The caller must {@link
   * #end} it. The deadline allows for a {@code delay} that the caller will {@link #pause} for.
   */
  public static ActiveCall begin(
      ClientState client,
      CallSettings settings,
      Request request,
      @Nullable Template template,
      Duration delay) {
    ActiveCall call = new ActiveCall(client, settings, request, template, null);
    long from = delay.isZero() ? call.startedAt : deadlineFor(call.startedAt, delay);
    call.register(deadlineFor(from, settings.timeout()));
    for (int i = 0; i < settings.signals().size(); i++) {
      call.follow(settings.signals().get(i));
    }
    call.event = FlightRecording.isInUse() ? CallEvent.beginIfRecording() : null;
    if (call.hasHooks()) {
      call.tell(hook -> hook.before(call));
    }
    return call;
  }

  /** Registers a call that goes on apart from this one, until {@code deadline}. */
  ActiveCall detach(CallSettings settings, long deadline) {
    ActiveCall branch = new ActiveCall(client, settings, request, template, visible());
    branch.admitted = admitted;
    branch.begun = begun;
    branch.register(Math.max(0, deadline));
    return branch;
  }

  private void register(long deadline) {
    register(deadline, Limit.CALL, settings.timeout());
    // Checked after registering: either close finds this call, or this call finds the client
    // closed.
    if (isDetached() ? registry.watchdog.isStopped() : client.isClosed()) {
      abort("close");
    }
  }

  private void follow(AbortSignal other) {
    extras().atEnd(other.onAbort(() -> abort(other.reason().orElseThrow()))::close);
  }

  /** Waits before the first attempt; the wait ends on abort. */
  public void pause(Duration delay) {
    await(null, TimeUnit.NANOSECONDS.convert(delay));
  }

  /** Checks the request against the guards and runs the plugins and the attempts. */
  public Response send(CallSettings settings, Request request, boolean outsideBase) {
    this.settings = settings;
    FairStart.giveWay(this, startedAt);
    check(RequestSent.NOT_YET);
    settings.guards().checkTarget(request.url());
    if (outsideBase && settings.confines(false)) {
      throw Hop.outsideBase(request.url());
    }
    user = CallUser.of(this);
    Request complete = settings.dynamicHeaders().apply(request, request.headers(), this);
    if (settings.guards().headers() != null) {
      settings.guards().checkHeaders(complete.headers());
    }
    admitted = complete;
    lastSent = complete;
    try {
      return PluginChain.run(this, this, settings, 0, 0, complete, null);
    } finally {
      // A branch may still be on the wire, and would tell of its write too late for this caller.
      CallExtras rare = extras;
      if (rare != null && rare.branched && !request.isSafe()) {
        tellOfWrite(this, settings, lastSent);
      }
    }
  }

  void tellOfWrite(Scope scope, CallSettings settings, Request write) {
    if (!client.writeWatchers.isEmpty()) {
      client.writeWatchers.tell(
          write.withUrl(settings.logical(write.url())),
          new PluginChain(this, scope, settings, PluginChain.NOWHERE, 0));
    }
  }

  /** Returns what sends this call's requests. */
  public FetchHandler handler() {
    return settings.handler();
  }

  /** Throws if the call has been aborted or has run out of time. */
  public void checkAlive() {
    check(RequestSent.POSSIBLY);
  }

  /** Returns whether the call has been aborted, interrupted or has run out of time. */
  public boolean mustStop() {
    return isOver();
  }

  /** Returns the abort or timeout for which {@link #mustStop()} is true. */
  public FetchException whyStopped() {
    return failure(RequestSent.POSSIBLY);
  }

  /** Ends the call's timeout, because its stream is being handed to the caller. */
  public void stopClock() {
    disarm();
    checkAlive();
  }

  /** Runs {@code action} if the call is aborted. */
  public void onAbort(Runnable action) {
    signal.onAbort(action);
  }

  /** Closes a streamed response that the caller will not get, keeping the start of its body. */
  public Response setAside(Response response) {
    return BodyPrefix.of(response, this);
  }

  /** Returns the failure as the caller gets it: of the whole call, redacted, with this stack. */
  public FetchException explain(FetchException thrown) {
    FetchException failure = thrown;
    boolean stopped = thrown instanceof AbortedException || thrown instanceof FetchTimeoutException;
    if (thrown instanceof FetchTimeoutException timeout && timeout.limit() == Limit.CALL) {
      // A shared call's deadline may be noticed before this call's own, which is no later.
      expireIfDue(now());
    }
    if (stopped && isOver()) {
      failure = failure(RequestSent.POSSIBLY);
    }
    if (failure instanceof FetchTimeoutException timeout) {
      failure = new FetchTimeoutException(timeout.limit(), timeout.timeout(), mayHaveBeenSent());
    } else if (failure instanceof NetworkException network && mayHaveBeenSent()) {
      failure = network.afterSending();
    }
    if (failure != thrown) {
      Stream.of(thrown.getSuppressed()).forEach(failure::addSuppressed);
    }
    CallExtras rare = extras;
    return rare == null
        ? named(failure, false, List.of())
        : named(failure, rare.retriesExhausted, rare.earlier());
  }

  private FetchException named(
      FetchException failure, boolean exhausted, List<FetchException> earlier) {
    // Plugins and redirects may have added secrets that the caller's own request does not have.
    FetchException safe = ApiAccess.forCall(failure, lastSent, 0, false, List.of());
    return ApiAccess.forCall(safe, asLastAddressed(), attempts(), exhausted, earlier);
  }

  /** With several nodes, a failure names the one that was tried last and not the logical URL. */
  private Request asLastAddressed() {
    Url address = lastSent.url();
    if (isAddressOfRequest(address)) {
      return request.withUrl(address);
    }
    CallExtras rare = extras;
    Url first = rare == null ? null : rare.redirectedBy;
    return first != null && isAddressOfRequest(first) ? request.withUrl(first) : request;
  }

  private boolean isAddressOfRequest(Url address) {
    return settings.isOnNode(address)
        && settings.logical(address).path().equals(request.url().path());
  }

  /** Runs the {@code onRetry} hooks, and keeps {@code cause} for a later failure. */
  public void reportRetry(FetchException cause, Duration delay) {
    FetchException named = named(cause, false, List.of());
    extras().addEarlier(List.of(named));
    ActiveCall visible = visible();
    int attempt = attempts();
    if (visible.stripe != null) {
      visible.tell(hook -> hook.onRetry(visible, attempt, named, delay));
    }
  }

  /** Notes that a retry was due and none was left. */
  public void reportRetriesExhausted() {
    extras().retriesExhausted = true;
  }

  /** Returns whether any hook listens; without one, callers skip making the event. */
  public boolean hasHooks() {
    return !hooks.isEmpty();
  }

  /** Gives one event to each hook. */
  public void tell(Consumer<Hooks> event) {
    for (Hooks hook : hooks) {
      Callbacks.run(lastSent, "A hook", () -> event.accept(hook));
    }
  }

  /** Lets go of everything the call holds and runs its last hooks. It is called exactly once. */
  public void end(@Nullable Response response, @Nullable Object data, @Nullable Throwable failure) {
    letGo();
    FairStart.callEnded();
    request.body().ifPresent(RequestBody::close);
    if (event != null) {
      event.finish(this, response, failure);
    }
    if (!hasHooks()) {
      return;
    }
    if (failure instanceof FetchTimeoutException timeout) {
      tell(hook -> hook.onTimeout(this, timeout));
    } else if (failure instanceof AbortedException aborted) {
      tell(hook -> hook.onAbort(this, aborted));
    }
    if (failure instanceof FetchException known) {
      tell(hook -> hook.onError(this, known));
    } else if (failure == null && response != null) {
      tell(hook -> hook.onSuccess(this, response, data));
    }
    tell(hook -> hook.onComplete(this, response, failure));
  }

  void letGo() {
    release();
    CallExtras rare = extras;
    if (rare != null) {
      rare.end();
    }
  }

  /** Closes {@code response} when the call ends, unless somebody has by then. */
  void closeAtEnd(Response response) {
    Runnable close = response::close;
    extras().atEnd(close);
    response.onClose(() -> extras().forget(close));
  }

  int beginAttempt() {
    return (int) BEGUN.getAndAdd(this, 1) + 1;
  }

  int attemptsBegun() {
    return begun;
  }

  void countSent() {
    SENT.getAndAdd(this, 1);
  }

  /** Takes on the counts and earlier failures of a shared call that this one has waited for. */
  void absorb(ActiveCall shared, boolean goesOn) {
    if (goesOn && !request.isSafe()) {
      extras().leftSharedWrite = true;
    }
    int attempts = shared.attempts();
    CallExtras ours = extras();
    CallExtras theirs = shared.extras;
    ours.joined = null;
    BEGUN.getAndAdd(this, attempts);
    SENT.getAndAdd(this, attempts);
    ours.retriesExhausted = theirs != null && theirs.retriesExhausted;
    ours.redirectedBy = theirs == null ? null : theirs.redirectedBy;
    if (theirs != null) {
      ours.unsentAttempts.addAndGet(theirs.unsentAttempts.get());
      ours.addEarlier(theirs.earlier());
    }
    lastSent = shared.lastSent;
  }

  private boolean mayHaveBeenSent() {
    CallExtras rare = extras;
    return rare == null
        ? attempts() > 0
        : rare.leftSharedWrite || attempts() > rare.unsentAttempts.get();
  }

  CallExtras extras() {
    if (extras == null) {
      EXTRAS.compareAndSet(this, (CallExtras) null, new CallExtras());
    }
    return requireNonNull(extras);
  }

  boolean isDetached() {
    return starter != null;
  }

  /** Returns the call that plugins and hooks see. */
  ActiveCall visible() {
    return starter == null ? this : starter;
  }

  @Override
  public Request request() {
    return request.redacted();
  }

  @Override
  public Optional<String> template() {
    return template == null ? Optional.empty() : Optional.of(template.pathPattern());
  }

  @Override
  public Optional<String> user() {
    return user.isEmpty() ? Optional.empty() : Optional.of(user);
  }

  @Override
  public Optional<String> node() {
    Url address = lastSent.url();
    return attempts() > 0 && settings.isOnNode(address)
        ? Optional.of(address.origin())
        : Optional.empty();
  }

  @Override
  public Duration age() {
    return Duration.ofNanos(now() - startedAt);
  }

  @Override
  public int attempts() {
    CallExtras rare = extras;
    ActiveCall shared = rare == null ? null : rare.joined;
    return sent + (shared == null ? 0 : shared.attempts());
  }

  @Override
  @SuppressWarnings("unchecked") // Both are filled only through a key's own type.
  public <T> Optional<T> attribute(Attribute<T> key) {
    CallExtras rare = extras;
    Object value = rare == null ? null : rare.attribute(key);
    return Optional.ofNullable((T) (value != null ? value : settings.attributes().get(key)));
  }

  @Override
  public <T> void setAttribute(Attribute<T> key, T value) {
    extras().setAttribute(key, key.check(value));
  }

  @Override
  public void abort() {
    abort("abort");
  }

  @Override
  public String toString() {
    return request + ", attempt " + attempts() + ", " + age().toMillis() + " ms old";
  }
}
