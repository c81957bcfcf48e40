package dev.loomfetch.conformance;

import java.util.List;
import java.util.Set;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ForkJoinWorkerThread;

/** The platform threads that have started since a moment, but for the kit's and the JVM's own. */
final class PlatformThreads {
  private final Set<Thread> before = Thread.getAllStackTraces().keySet();

  List<Thread> started() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> !before.contains(thread) && !isShared(thread))
        .toList();
  }

  List<String> names() {
    return started().stream().map(Thread::getName).toList();
  }

  private static boolean isShared(Thread thread) {
    String type = thread.getClass().getName();
    return thread.getName().startsWith("conformance-")
        || type.startsWith("jdk.internal.misc.")
        || (thread instanceof ForkJoinWorkerThread worker
            && worker.getPool() == ForkJoinPool.commonPool());
  }
}
