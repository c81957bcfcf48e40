package dev.loomfetch.conformance;

import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.opentest4j.TestAbortedException;

/**
 * One pass over the checks. Most of a check's time is waiting, so when JUnit asks for one verdict
 * the next few checks are started too. Every wait here is on a platform thread and bounded, so no
 * transport can hang the run, even by taking all carriers.
 */
final class Run implements AutoCloseable {
  private static final int AT_ONCE = 12;
  private static final int WAITS_PER_CHECK = 4;

  private final List<Check> checks;
  private final Function<TransportSettings, FetchHandler> factory;
  private final Function<Check, Optional<String>> reasonToSkip;
  private final Duration patience;
  private final SharedWireMock wireMock = new SharedWireMock();
  private final Map<Integer, CompletableFuture<Optional<Throwable>>> verdicts = new HashMap<>();

  Run(
      List<Check> checks,
      Function<TransportSettings, FetchHandler> factory,
      Function<Check, Optional<String>> reasonToSkip,
      Duration patience) {
    this.checks = checks;
    this.factory = factory;
    this.reasonToSkip = reasonToSkip;
    this.patience = patience;
  }

  /** Returns if the check passed, and otherwise throws its failure or the reason to skip it. */
  void report(int index) throws Throwable {
    Check check = checks.get(index);
    Optional<String> skip = reasonToSkip.apply(check);
    if (skip.isPresent()) {
      throw new TestAbortedException(skip.get());
    }
    if (check.timing() == Check.Timing.ALONE) {
      awaitStarted();
    }
    CompletableFuture<Optional<Throwable>> verdict = start(index);
    for (int next = index + 1; next < checks.size(); next++) {
      Check later = checks.get(next);
      boolean due =
          switch (later.timing()) {
            case USUAL -> next < index + AT_ONCE;
            case LENGTHY -> true;
            case ALONE -> false;
          };
      if (due && reasonToSkip.apply(later).isEmpty()) {
        start(next);
      }
    }
    Optional<Throwable> failure = verdict.get();
    if (failure.isPresent()) {
      throw failure.get();
    }
  }

  private CompletableFuture<Optional<Throwable>> start(int index) {
    return verdicts.computeIfAbsent(
        index, i -> CompletableFuture.supplyAsync(() -> judge(checks.get(i)), Run::onDaemon));
  }

  private Optional<Throwable> judge(Check check) {
    Trial trial = new Trial(factory, wireMock, patience, check.buffered());
    Optional<Throwable> failure =
        bounded(check, trial, "the check ends", check.body(), limitOf(check));
    Optional<Throwable> untidy =
        bounded(check, trial, "the handler closes", Trial::close, patience);
    return failure.or(() -> untidy);
  }

  private Duration limitOf(Check check) {
    Duration waits = patience.multipliedBy(WAITS_PER_CHECK);
    return check.timing() == Check.Timing.LENGTHY ? waits.plus(Check.LONG_SILENCE) : waits;
  }

  private static Optional<Throwable> bounded(
      Check check, Trial trial, String what, Check.Body step, Duration limit) {
    Flight.Work<Boolean> work =
        signal -> {
          step.run(trial);
          return true;
        };
    Flight<Boolean> flight =
        new Flight<>(what, Patience.whole(limit), Flight.Caller.PLATFORM, work);
    try {
      return flight.outcome().map(thrown -> explain(check, trial, thrown));
    } catch (Violation stuck) {
      flight.interrupt();
      return Optional.of(explain(check, trial, stuck));
    }
  }

  private static Throwable explain(Check check, Trial trial, Throwable thrown) {
    if (thrown instanceof TestAbortedException) {
      return thrown;
    }
    Violation violation =
        thrown instanceof Violation known ? known : new Violation("no exception", thrown);
    return new AssertionError(
        "Rule %s is broken: %s\n  check:    %s\n  sent:     %s\n%s"
            .formatted(
                check.rule().number(),
                check.rule().text(),
                check.name(),
                trial.sent(),
                violation.getMessage()),
        violation.getCause() == null ? violation : violation.getCause());
  }

  private static void onDaemon(Runnable task) {
    Thread.ofPlatform().daemon().name("conformance-check").start(task);
  }

  private void awaitStarted() {
    verdicts.values().forEach(CompletableFuture::join);
  }

  @Override
  public void close() {
    awaitStarted();
    wireMock.close();
  }
}
