package dev.loomfetch.transport.support;

import java.util.concurrent.ThreadFactory;

/** Makes the threads for work that an aborted call must be able to leave behind. */
public final class HelperThreads {
  private static final String NAME = "loomfetch-transport";
  private static final ThreadFactory VIRTUAL =
      Thread.ofVirtual().name(NAME).inheritInheritableThreadLocals(false).factory();

  private HelperThreads() {}

  /**
   * Returns an unstarted thread with the caller's context class loader. It would otherwise get the
   * system's, which sees no class inside a Spring Boot jar.
   */
  public static Thread create(Runnable task) {
    return withCallersLoader(VIRTUAL.newThread(task));
  }

  /** As {@link #create}, but a platform thread gets a platform thread, which needs no carrier. */
  public static Thread likeCaller(Runnable task) {
    return Thread.currentThread().isVirtual()
        ? create(task)
        : withCallersLoader(
            Thread.ofPlatform()
                .name(NAME)
                .daemon()
                .inheritInheritableThreadLocals(false)
                .unstarted(task));
  }

  private static Thread withCallersLoader(Thread thread) {
    thread.setContextClassLoader(Thread.currentThread().getContextClassLoader());
    return thread;
  }
}
