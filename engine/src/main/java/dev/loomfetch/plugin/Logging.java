package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortedException;
import dev.loomfetch.Attribute;
import dev.loomfetch.Hooks;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.Callbacks;
import dev.loomfetch.plugin.internal.SettingChecks;
import dev.loomfetch.plugin.internal.log.CurlCommand;
import dev.loomfetch.plugin.internal.log.LogLineFormat;
import java.lang.System.Logger;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Logs one line for each call, or for each attempt, on a {@link System.Logger}.
 *
 * {@snippet :
 * Logging logging = Logging.builder().perAttempt(true).headers(true).build();
 * FetchClient api = FetchClient.builder().plugin(logging).build();
 * }
 *
 * <p>Credentials, cookies, userinfo and query values are masked, also where a header or a body
 * echoes them, and so are fields with names such as {@code password} or {@code access_token}. Other
 * private data in a body is not. Control characters are escaped, and no stream is ever read. A
 * logger that throws fails no call.
 *
 * <p>Give it to {@code plugin}, never to {@code hooks}: there it would not see the credentials, and
 * could not mask their echoes.
 */
public final class Logging implements Plugin, Plugin.HopAware, Hooks {
  /** The plugin's name. */
  public static final String NAME = "logging";

  private final Logger logger;
  private final Level level;
  private final Level failureLevel;
  private final boolean perAttempt;
  private final LogLineFormat lineFormat;
  private final Attribute<List<Request>> passedOn = Attribute.named("logged requests");
  private final Attribute<Request> lastWithCookies = Attribute.named("logged cookies");

  private Logging(Builder from) {
    logger = from.logger == null ? System.getLogger("dev.loomfetch.calls") : from.logger;
    level = from.level;
    failureLevel = from.failureLevel;
    perAttempt = from.perAttempt;
    lineFormat = new LogLineFormat(from.headers, from.timings, from.bodyChars);
  }

  /** Returns a plugin that logs each call, without headers or bodies, when it has ended. */
  public static Logging create() {
    return builder().build();
  }

  /** Starts a plugin with the defaults of {@link #create()}. */
  public static Builder builder() {
    return new Builder();
  }

  /**
   * Returns a one-line {@code curl} command for a POSIX shell, masked as a log line is. A body that
   * is not UTF-8 text in memory, or is above 64 KiB, is left to be given on standard input. Control
   * characters use {@code $'...'} quoting, which bash, ksh and zsh know.
   */
  public static String curl(Request request) {
    return CurlCommand.of(request);
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public int order() {
    return perAttempt ? PER_ATTEMPT : CALL_LOGGING;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    if (!logger.isLoggable(level) && !logger.isLoggable(failureLevel)) {
      return chain.proceed(request);
    }
    // The reply to a replay may echo the token that was refused, so the one before is kept too.
    List<Request> earlier = chain.call().attribute(passedOn).orElse(List.of());
    List<Request> sent = earlier.isEmpty() ? List.of(request) : List.of(earlier.getLast(), request);
    chain.call().setAttribute(passedOn, sent);
    if (!perAttempt) {
      return chain.proceed(request);
    }
    long startNanos = System.nanoTime();
    Response response;
    try {
      response = chain.proceed(request);
    } catch (RuntimeException | Error e) {
      log(chain.call(), sent, null, e, since(startNanos), ", attempt " + chain.attempt());
      throw e;
    }
    log(chain.call(), sent, response, null, since(startNanos), ", attempt " + chain.attempt());
    return response;
  }

  /** A jar adds its cookies beneath this plugin, and the reply may echo them. */
  @Override
  public void afterHop(Request request, Response response, Chain chain) {
    if (request.headers().contains("Cookie")) {
      chain.call().setAttribute(lastWithCookies, request);
    }
  }

  @Override
  public void onComplete(
      PendingRequest call, @Nullable Response response, @Nullable Throwable failure) {
    if (!perAttempt) {
      List<Request> sent = call.attribute(passedOn).orElseGet(() -> List.of(call.request()));
      int attempts = call.attempts();
      log(
          call,
          sent,
          response,
          failure,
          call.age(),
          (attempts > 1 ? ", " + attempts + " attempts" : "")
              + call.node().map(node -> ", on " + node).orElse(""));
    }
  }

  private static Duration since(long startNanos) {
    return Duration.ofNanos(System.nanoTime() - startNanos);
  }

  private void log(
      PendingRequest call,
      List<Request> sent,
      @Nullable Response response,
      @Nullable Throwable failure,
      Duration time,
      String attempts) {
    Level chosen = failure == null || failure instanceof AbortedException ? level : failureLevel;
    Callbacks.<Level>tell(
        at -> {
          if (logger.isLoggable(at)) {
            Request withCookies = call.attribute(lastWithCookies).orElse(null);
            List<Request> all =
                withCookies == null
                    ? sent
                    : Stream.concat(Stream.of(withCookies), sent.stream()).toList();
            logger.log(at, lineFormat.format(all, response, failure, time, attempts));
          }
        },
        chosen,
        "The logger");
  }

  /** Builds a {@link Logging}. A bad value is an {@link IllegalArgumentException} at once. */
  public static final class Builder {
    private @Nullable Logger logger;
    private Level level = Level.INFO;
    private Level failureLevel = Level.WARNING;
    private boolean perAttempt;
    private boolean headers;
    private boolean timings;
    private int bodyChars;

    private Builder() {}

    /** Sets the logger; the default is the one named {@code dev.loomfetch.calls}. */
    public Builder logger(Logger logger) {
      this.logger = requireNonNull(logger, "logger");
      return this;
    }

    /** Sets the level for replies and aborts; the default is {@code INFO}. */
    public Builder level(Level level) {
      this.level = checked(level, "level");
      return this;
    }

    /** Sets the level for exceptions other than aborts; the default is {@code WARNING}. */
    public Builder failureLevel(Level level) {
      this.failureLevel = checked(level, "failureLevel");
      return this;
    }

    private static Level checked(Level level, String setting) {
      if (requireNonNull(level, setting) == Level.ALL || level == Level.OFF) {
        throw new IllegalArgumentException(setting + " must be from TRACE to ERROR: " + level);
      }
      return level;
    }

    /**
     * Logs each attempt, hedges and background refreshes too, in place of each call; the default is
     * false. A call that the cache answers or a circuit refuses then has no line.
     */
    public Builder perAttempt(boolean perAttempt) {
      this.perAttempt = perAttempt;
      return this;
    }

    /** Sets whether request and response headers are logged; the default is false. */
    public Builder headers(boolean headers) {
      this.headers = headers;
      return this;
    }

    /** Sets whether a line says where the time went; the default is false. */
    public Builder timings(boolean timings) {
      this.timings = timings;
      return this;
    }

    /** Logs up to this many characters of each text body in memory; the default is 0. */
    public Builder maxBodyChars(int chars) {
      this.bodyChars = SettingChecks.atLeast(0, chars, "maxBodyChars");
      return this;
    }

    /** Returns the plugin. */
    public Logging build() {
      return new Logging(this);
    }
  }
}
