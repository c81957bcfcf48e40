package dev.loomfetch.transport.support;

import java.util.concurrent.ThreadFactory;

/** Makes the threads for work that an aborted call must be able to leave behind. */
public final class HelperThreads {
  private static final ThreadFactory VIRTUAL =
      Thread.ofVirtual()
          .name("loomfetch-transport")
          .inheritInheritableThreadLocals(false)
          .factory();

  private HelperThreads() {}

  /** Returns an unstarted thread. */
  public static Thread create(Runnable task) {
    return VIRTUAL.newThread(task);
  }
}
