package dev.loomfetch.bench.outages;

import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.IOException;
import java.time.Duration;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.DoubleSupplier;

/** A server on loopback that follows a {@link Behaviour}. */
final class SimulatedNode implements AutoCloseable {
  private final Behaviour behaviour;
  private final DoubleSupplier second;
  private final Random random;
  private final AtomicInteger load = new AtomicInteger();
  private final AtomicInteger received = new AtomicInteger();
  private final String url;
  private final int port;
  private ScriptedServer server;
  private boolean listening = true;

  SimulatedNode(Behaviour behaviour, DoubleSupplier second, long seed) {
    this.behaviour = behaviour;
    this.second = second;
    random = new Random(seed);
    server = ScriptedServer.builder().recording(false).start(this::serve);
    url = server.url();
    port = server.port();
  }

  String url() {
    return url;
  }

  int received() {
    return received.get();
  }

  /** Closes or opens the port, as the behaviour has it now. One thread calls this. */
  void keepTime() {
    boolean refuses =
        behaviour.plan(new Behaviour.Arrival(second.getAsDouble(), "", 0, random)).status()
            == Behaviour.REFUSAL;
    if (refuses && listening) {
      server.close();
    } else if (!refuses && !listening) {
      server = ScriptedServer.builder().recording(false).port(port).start(this::serve);
    }
    listening = !refuses;
  }

  private void serve(Exchange exchange) throws IOException, InterruptedException {
    received.incrementAndGet();
    Behaviour.Plan plan =
        behaviour.plan(
            new Behaviour.Arrival(
                second.getAsDouble(), exchange.request().path(), load.incrementAndGet(), random));
    if (plan.millis() > 0) {
      Thread.sleep(Duration.ofNanos((long) (plan.millis() * 1e6)));
    }
    int status = load.getAndDecrement() > plan.room() ? plan.overStatus() : plan.status();
    switch (status) {
      case Behaviour.SILENCE -> exchange.stall();
      case Behaviour.RESET, Behaviour.REFUSAL -> exchange.reset();
      default -> exchange.reply(status);
    }
  }

  @Override
  public void close() {
    server.close();
  }
}
