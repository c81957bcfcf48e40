package dev.loomfetch.bench.soak;

import static java.util.Objects.requireNonNull;

import com.sun.management.HotSpotDiagnosticMXBean;
import com.sun.management.UnixOperatingSystemMXBean;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.management.JMException;
import javax.management.ObjectName;

/** What this JVM holds now. */
final class Levels {
  private static final Pattern THREAD = Pattern.compile("#\\d+ \"([^\"]*)\".*");

  /** The JVM starts these when it likes, and keeps them. */
  private static final Pattern OF_THE_JVM =
      Pattern.compile(
          "ForkJoinPool.*|VirtualThread-.*|.*Poller.*|.*-Updater|JFR .*|CompletableFutureDelay.*");

  private static final Path DESCRIPTORS = Path.of("/proc/self/fd");

  private Levels() {}

  /** Where the system does not say which descriptors are sockets, it counts all of them. */
  static long sockets() {
    if (!countsOnlySockets()) {
      return ((UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
          .getOpenFileDescriptorCount();
    }
    try (Stream<Path> descriptors = Files.list(DESCRIPTORS)) {
      return descriptors.filter(Levels::isSocket).count();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static boolean countsOnlySockets() {
    return Files.isDirectory(DESCRIPTORS);
  }

  private static boolean isSocket(Path descriptor) {
    try {
      return Files.readSymbolicLink(descriptor).toString().startsWith("socket:");
    } catch (IOException closedMeanwhile) {
      return false;
    }
  }

  /** Returns the names of the threads, the virtual ones too. */
  static List<String> threads() {
    try {
      Path dump = Files.createTempDirectory("soak").resolve("threads");
      ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class)
          .dumpThreads(dump.toString(), HotSpotDiagnosticMXBean.ThreadDumpFormat.TEXT_PLAIN);
      List<String> lines = Files.readAllLines(dump);
      Files.delete(dump);
      Files.delete(requireNonNull(dump.getParent()));
      return lines.stream()
          .map(THREAD::matcher)
          .filter(Matcher::matches)
          .map(thread -> thread.group(1))
          .filter(OF_THE_JVM.asMatchPredicate().negate())
          .sorted()
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static String largestClasses() {
    try {
      Object histogram =
          ManagementFactory.getPlatformMBeanServer()
              .invoke(
                  new ObjectName("com.sun.management:type=DiagnosticCommand"),
                  "gcClassHistogram",
                  new Object[] {new String[0]},
                  new String[] {String[].class.getName()});
      return String.valueOf(histogram).lines().limit(50).collect(Collectors.joining("\n"));
    } catch (JMException e) {
      return "no histogram: " + e;
    }
  }

  static long heapBytes() {
    System.gc();
    return ManagementFactory.getMemoryPoolMXBeans().stream()
        .filter(pool -> pool.getType() == java.lang.management.MemoryType.HEAP)
        .mapToLong(pool -> pool.getCollectionUsage().getUsed())
        .sum();
  }
}
