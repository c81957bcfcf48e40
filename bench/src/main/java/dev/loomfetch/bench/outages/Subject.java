package dev.loomfetch.bench.outages;

import java.util.List;
import java.util.function.Supplier;

/** A library under test. Its clients share one pool of connections, and nothing that they learn. */
interface Subject extends AutoCloseable {
  /** Sends a request with no body, and returns the status. */
  interface Client {
    int call(String method, String path) throws Exception;
  }

  Client newClient(Supplier<List<String>> urls);

  @Override
  void close();
}
