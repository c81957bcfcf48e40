package dev.loomfetch.transports;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.spi.TransportSettings;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** Makes clients, and runs calls side by side. */
final class Calls {
  private Calls() {}

  static FetchClient client(String transport, TransportSettings.Builder settings) {
    return FetchClient.builder().transport(transport).transportSettings(settings.build()).build();
  }

  static <T> List<T> atOnce(int count, IntFunction<T> call) throws Exception {
    try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      List<Future<T>> futures =
          IntStream.range(0, count).mapToObj(i -> threads.submit(() -> call.apply(i))).toList();
      List<T> results = new ArrayList<>();
      for (Future<T> future : futures) {
        results.add(future.get());
      }
      return results;
    }
  }
}
