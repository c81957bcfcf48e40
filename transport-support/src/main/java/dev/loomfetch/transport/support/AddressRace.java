package dev.loomfetch.transport.support;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.net.StandardSocketOptions;
import java.nio.channels.SocketChannel;
import java.nio.channels.UnsupportedAddressTypeException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedTransferQueue;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Connects to the first of a host's addresses that answers (RFC 8305). Each attempt gets a head
 * start, which ends early if it fails, and then goes on beside the next.
 */
final class AddressRace {
  /** The Connection Attempt Delay of section 5. */
  private static final long HEAD_START_MILLIS = 250;

  private record Attempt(SocketChannel channel, @Nullable IOException failure) {}

  private AddressRace() {}

  /** Blocks until one attempt succeeds, all have failed, or this thread is interrupted. */
  static SocketChannel connect(List<InetAddress> addresses, int port)
      throws IOException, InterruptedException {
    Queue<InetAddress> untried = new ArrayDeque<>(interleaved(addresses));
    BlockingQueue<Attempt> ended = new LinkedTransferQueue<>();
    List<SocketChannel> running = new ArrayList<>();
    try {
      while (true) {
        if (!untried.isEmpty()) {
          InetSocketAddress address = new InetSocketAddress(untried.remove(), port);
          SocketChannel channel = SocketChannel.open();
          running.add(channel);
          if (untried.isEmpty() && running.size() == 1) {
            ended.add(attempt(channel, address));
          } else {
            HelperThreads.create(() -> ended.add(attempt(channel, address))).start();
          }
        }
        Attempt next =
            untried.isEmpty() ? ended.take() : ended.poll(HEAD_START_MILLIS, TimeUnit.MILLISECONDS);
        if (next != null) {
          running.remove(next.channel());
          if (next.failure() == null) {
            return next.channel();
          } else if (running.isEmpty() && untried.isEmpty()) {
            throw next.failure();
          }
        }
      }
    } finally {
      running.forEach(Dial::closeQuietly);
    }
  }

  private static Attempt attempt(SocketChannel channel, InetSocketAddress address) {
    IOException failure;
    try {
      channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
      channel.connect(address);
      return new Attempt(channel, null);
    } catch (IOException e) {
      failure = e;
    } catch (UnsupportedAddressTypeException e) {
      failure = new SocketException("This JVM has no IPv6");
    }
    Dial.closeQuietly(channel);
    return new Attempt(channel, failure);
  }

  /** Alternates the two families, starting with the first address's (section 4). */
  static List<InetAddress> interleaved(List<InetAddress> addresses) {
    Queue<InetAddress> preferred = new ArrayDeque<>();
    Queue<InetAddress> other = new ArrayDeque<>();
    int length = addresses.get(0).getAddress().length;
    addresses.forEach(each -> (each.getAddress().length == length ? preferred : other).add(each));
    List<InetAddress> order = new ArrayList<>();
    while (!preferred.isEmpty() && !other.isEmpty()) {
      order.add(preferred.remove());
      order.add(other.remove());
    }
    order.addAll(preferred);
    order.addAll(other);
    return order;
  }
}
