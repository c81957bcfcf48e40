package dev.loomfetch.transport.jetty;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import org.eclipse.jetty.io.ClientConnector;
import org.eclipse.jetty.io.ManagedSelector;

/**
 * A socket that only platform threads close. The JDK's close waits inside a monitor for a read or
 * write that is under way, and before Java 24 that pins a virtual thread's carrier (JEP 491).
 */
final class UnpinnedEndPoint extends EarlyReplyEndPoint {
  static final boolean NEEDED = Runtime.version().feature() < 24;

  private final Executor platformThreads;
  private final Selector selector;

  UnpinnedEndPoint(
      SocketChannel channel, ManagedSelector managed, SelectionKey key, ClientConnector connector) {
    super(channel, managed, key, connector.getScheduler());
    platformThreads = connector.getExecutor();
    selector = key.selector();
  }

  @Override
  public void doClose() {
    if (!Thread.currentThread().isVirtual()) {
      super.doClose();
      return;
    }
    try {
      // Nothing more may be written, however late the close comes.
      getChannel().shutdownOutput();
    } catch (IOException e) {
      // It is closed or reset already.
    }
    Closing closing = new Closing();
    try {
      platformThreads.execute(closing);
    } catch (RejectedExecutionException stopped) {
      closing.close();
    }
  }

  /** A pool that stops closes the tasks that it has not run. */
  private final class Closing implements Runnable, Closeable {
    @Override
    public void run() {
      close();
    }

    @Override
    public void close() {
      UnpinnedEndPoint.super.doClose();
      // The descriptor is released by the next select.
      selector.wakeup();
    }
  }
}
