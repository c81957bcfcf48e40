package dev.loomfetch.conformance;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.InstanceOfAssertFactories.THROWABLE;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.conformance.Subject.Verdict;
import dev.loomfetch.conformance.TransportConformance.Capability;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.opentest4j.TestAbortedException;

@Tag("slow")
class KitTest {
  private static final Duration LITTLE = Duration.ofMillis(200);

  @Test
  void aTransportThatHangsEverywhereFailsAndTheRunEnds() {
    Semaphore never = new Semaphore(0);
    FetchHandler stuck =
        new FetchHandler() {
          @Override
          public Response fetch(Request request, AbortSignal signal) throws IOException {
            never.acquireUninterruptibly();
            throw new IOException("released");
          }

          @Override
          public void close() {
            never.acquireUninterruptibly();
          }
        };
    Function<TransportSettings, FetchHandler> stuckInCreate =
        settings -> {
          never.acquireUninterruptibly();
          return stuck;
        };
    try {
      for (var factory : List.of(settings -> stuck, stuckInCreate)) {
        assertThat(new Subject("7.1", LITTLE, factory, Set.of()).verdictsOfTheRule())
            .hasSize(8)
            .allSatisfy(v -> assertThat(v.thrown()).hasMessageContaining("it is still blocked"));
      }
    } finally {
      never.release(1000);
    }
  }

  @Test
  void anUndeclaredCapabilityIsSkippedWithoutRunning() {
    AtomicInteger made = new AtomicInteger();
    Function<TransportSettings, FetchHandler> counting =
        settings -> {
          made.incrementAndGet();
          return Subject.sound(settings);
        };
    assertThat(new Subject("11.1", Await.PATIENCE, counting, Set.of()).verdictsOfTheRule())
        .isNotEmpty()
        .allSatisfy(
            v ->
                assertThat(v.thrown())
                    .isInstanceOf(TestAbortedException.class)
                    .hasMessageContaining("PROXY"));
    assertThat(made).hasValue(0);

    assertThat(
            new Subject("11.1", Await.PATIENCE, counting, Set.of(Capability.PROXY))
                .verdictsOfTheRule())
        .extracting(Verdict::thrown)
        .containsOnlyNulls();
  }

  @Test
  void aRuleThatIsLeftOutIsSkipped() {
    try (Stream<Verdict> all = new Subject("none", LITTLE, Subject::sound, Set.of()).verdicts()) {
      assertThat(all.map(Verdict::thrown).toList())
          .hasSameSizeAs(Checks.all())
          .hasOnlyElementsOfType(TestAbortedException.class)
          .doesNotContainNull();
    }
  }

  @Test
  void aTransportThatDeclaresNothingSkipsTheLastTwoSections() {
    TransportConformance plain =
        new TransportConformance() {
          @Override
          protected FetchHandler create(TransportSettings settings) {
            throw new AssertionError("No check may run");
          }

          @Override
          protected Set<Capability> capabilities() {
            return Set.of(Capability.values());
          }
        };
    Skips skips = new Skips(plain, Checks.all());

    assertThat(Checks.all())
        .allMatch(
            check -> skips.reasonFor(check).isPresent() == check.title().matches("1[45]\\..*"));
  }

  @Test
  void aWaivedCheckIsSkippedWithItsReasonAndTheOthersRun() {
    Map<String, String> waiver = Map.of("7.1 302 comes back", "the library follows it");
    List<Verdict> verdicts =
        new Subject("7.1", Await.PATIENCE, Subject::sound, Set.of(), waiver).verdictsOfTheRule();

    assertThat(verdicts)
        .hasSizeGreaterThan(1)
        .filteredOn(verdict -> verdict.thrown() != null)
        .singleElement()
        .satisfies(verdict -> assertThat(verdict.title()).isEqualTo("7.1 302 comes back"))
        .extracting(Verdict::thrown, THROWABLE)
        .isInstanceOf(TestAbortedException.class)
        .hasMessage("Waived: the library follows it");
  }

  @Test
  void aWaiverNeedsACheckAndAReason() {
    Function<Map<String, String>, Subject> waiving =
        waiver -> new Subject("7.1", LITTLE, Subject::sound, Set.of(), waiver);

    assertThatThrownBy(waiving.apply(Map.of("7.1", "why"))::verdicts)
        .hasMessageContaining("no check has the title \"7.1\"");
    assertThatThrownBy(waiving.apply(Map.of("7.1 302 comes back", " "))::verdicts)
        .hasMessageContaining("needs a reason");
  }

  @Test
  void aWaitInAQuietJvmEndsLongBeforeItsLimit() throws InterruptedException {
    Patience patience = new Patience(Duration.ofSeconds(100), Duration.ofSeconds(1));

    assertThat(patience.waitInVain(new CountDownLatch(1)).orElseThrow())
        .isLessThan(patience.limit());
  }

  @Test
  void aWaitInAWorkingJvmLastsToItsLimit() throws InterruptedException {
    CountDownLatch done = new CountDownLatch(1);
    Thread.ofPlatform()
        .start(
            () -> {
              while (done.getCount() > 0) {
                Thread.onSpinWait();
              }
            });
    Patience patience = new Patience(Duration.ofMillis(1500), Duration.ofSeconds(1));
    try {
      assertThat(patience.waitInVain(done)).contains(patience.limit());
    } finally {
      done.countDown();
    }
  }

  @Test
  void aFailureStatesTheRuleWhatWasSentExpectedAndSeen() {
    FetchHandler canned = (request, signal) -> Response.of(200, "second".getBytes(UTF_8));
    Verdict first =
        new Subject("7.1", Await.PATIENCE, s -> canned, Set.of()).verdictsOfTheRule().get(0);

    assertThat(first.title()).isEqualTo("7.1 301 comes back");
    assertThat(first.thrown().getMessage().replaceAll(":\\d+/", ":PORT/"))
        .isEqualTo(
            """
            Rule 7.1 is broken: A redirect is not followed
              check:    301 comes back
              sent:     GET http://127.0.0.1:PORT/
              expected: status 301 with the body "first"
              seen:     status 200 with the body "second"\
            """);
  }

  @Test
  void everyRuleHasChecksAndEveryCheckItsOwnTitle() {
    List<Check> all = Checks.all();
    assertThat(all).extracting(Check::rule).contains(Rule.values());
    assertThat(all).extracting(Check::title).doesNotHaveDuplicates();
    assertThat(all.stream().filter(check -> check.buffered() && check.needs().isEmpty()))
        .hasSizeGreaterThanOrEqualTo(100);
  }

  @Test
  void theManualHasEachRuleWithItsReasonAndEachCapability() throws IOException {
    String manual = Files.readString(Path.of("../docs/transport-contract.md"));
    Pattern row =
        Pattern.compile("(?m)^\\| (\\d+\\.\\d+) \\| \\*\\*(.+?)\\.\\*\\*.* \\| \\S.+ \\|$");

    assertThat(
            row.matcher(manual).results().map(r -> r.group(1) + " " + r.group(2).replace("`", "")))
        .containsExactlyElementsOf(
            Stream.of(Rule.values()).map(rule -> rule.number() + " " + rule.text()).toList());
    assertThat(Capability.values()).allSatisfy(c -> assertThat(manual).contains("| `" + c + "` |"));
  }
}
