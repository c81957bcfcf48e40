package dev.loomfetch.plugin;

import dev.loomfetch.spi.CacheStore;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;

/** A store that never expires anything by itself, and can be made to fail or hang. */
final class MapStore implements CacheStore {
  final Map<String, byte[]> values = new ConcurrentHashMap<>();
  final Map<String, Duration> ttls = new ConcurrentHashMap<>();
  final AtomicInteger operations = new AtomicInteger();
  final AtomicInteger interrupts = new AtomicInteger();
  final AtomicInteger closes = new AtomicInteger();
  volatile boolean failing;
  volatile boolean hanging;

  List<String> keys(String prefix) {
    return values.keySet().stream().filter(key -> key.startsWith(prefix)).toList();
  }

  private void operate() throws IOException {
    operations.incrementAndGet();
    if (hanging) {
      try {
        new CountDownLatch(1).await();
      } catch (InterruptedException e) {
        interrupts.incrementAndGet();
        throw new InterruptedIOException();
      }
    }
    if (failing) {
      throw new IOException("The store is down");
    }
  }

  @Override
  public List<byte[]> getAll(List<String> keys) throws IOException {
    operate();
    return keys.stream().map(values::get).toList();
  }

  @Override
  public void put(String key, byte[] value, Duration ttl) throws IOException {
    operate();
    values.put(key, value);
    ttls.put(key, ttl);
  }

  @Override
  public List<byte[]> putAllIfAbsent(List<String> keys, byte[] value, Duration ttl)
      throws IOException {
    operate();
    keys.forEach(key -> ttls.put(key, ttl));
    return keys.stream().map(key -> values.computeIfAbsent(key, absent -> value)).toList();
  }

  @Override
  public void removeAll(List<String> keys) throws IOException {
    operate();
    keys.forEach(values::remove);
  }

  @Override
  public void close() {
    closes.incrementAndGet();
  }
}
