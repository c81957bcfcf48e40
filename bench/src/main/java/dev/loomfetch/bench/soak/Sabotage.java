package dev.loomfetch.bench.soak;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.spi.FetchHandler;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;

/** A transport that commits each fault that the soak looks for, to show that it would be seen. */
final class Sabotage implements FetchHandler {
  static final int CALLS = 600;

  private final FetchHandler real;
  private final AtomicInteger posts = new AtomicInteger();
  private final Queue<Closeable> sockets = new ConcurrentLinkedQueue<>();
  private final Queue<byte[]> memory = new ConcurrentLinkedQueue<>();
  private final CompletableFuture<Boolean> released = new CompletableFuture<>();

  Sabotage(FetchHandler real) {
    this.real = real;
  }

  /** Only POSTs are tampered with, as no retry or hedge hides their fate; each fault many times. */
  @Override
  public Response fetch(Request request, AbortSignal signal) throws IOException {
    if (!request.method().equals("POST") || request.body().orElseThrow().isOneShot()) {
      return real.fetch(request, signal);
    }
    switch (posts.getAndIncrement() % 12) {
      case 0 -> {
        return Response.of(200, "another caller's reply".getBytes(UTF_8));
      }
      case 1 -> real.fetch(request, signal).close();
      case 2 -> throw new AssertionError("untyped");
      case 3 -> released.join();
      case 4 -> leak();
      case 5 ->
          // The walk calls back from native code, which pins on every version of Java.
          StackWalker.getInstance()
              .walk(
                  frames -> {
                    LockSupport.parkNanos(1_000_000);
                    return frames.count();
                  });
      default -> {}
    }
    return real.fetch(request, signal);
  }

  private void leak() throws IOException {
    memory.add(new byte[8 << 20]);
    for (int i = 0; i < 8; i++) {
      sockets.add(new ServerSocket(0, 1, InetAddress.getLoopbackAddress()));
      Thread.startVirtualThread(released::join);
    }
  }

  /** Gives back all that it has leaked. */
  void release() throws IOException {
    released.complete(true);
    memory.clear();
    for (Closeable socket : sockets) {
      socket.close();
    }
  }

  @Override
  public void close() {
    real.close();
  }
}
