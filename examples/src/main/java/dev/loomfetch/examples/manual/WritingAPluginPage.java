package dev.loomfetch.examples.manual;

import dev.loomfetch.Attribute;
import dev.loomfetch.FetchException;
import dev.loomfetch.Hooks;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import java.time.Duration;
import java.util.function.UnaryOperator;

/** The code of docs/writing-a-plugin.md. */
final class WritingAPluginPage {
  private WritingAPluginPage() {}

  /** Asks again while the server answers 202, within the call's deadline. */
  static final class Polling implements Plugin {
    static final Attribute<Duration> INTERVAL = Attribute.named("Polling.INTERVAL");

    @Override
    public String name() {
      return "polling";
    }

    @Override
    public Response intercept(Request request, Chain chain) {
      Response response = chain.proceed(request);
      while (response.status() == 202 && request.isSafe()) {
        response.close();
        chain.sleep(chain.call().attribute(INTERVAL).orElse(Duration.ofSeconds(1)));
        response = chain.proceed(request);
      }
      return response;
    }
  }

  static void use(FetchClient api) {
    api.get("/jobs/7")
        .plugin(new Polling())
        .attribute(Polling.INTERVAL, Duration.ofMillis(200))
        .send();
  }

  static void hooks(FetchClient.Builder builder) {
    builder.hooks(
        new Hooks() {
          @Override
          public void onError(PendingRequest call, FetchException failure) {
            System.err.println(
                call.request() + " failed after " + call.age() + ": " + failure.code());
          }
        });
  }

  static void context(FetchClient.Builder builder, ThreadLocal<String> tenant) {
    builder.propagateContext(
        task -> {
          String captured = tenant.get();
          return () -> {
            tenant.set(captured);
            task.run();
          };
        });
  }

  record Stamping(String origin, UnaryOperator<String> sign) implements Plugin.HopAware {
    @Override
    public String name() {
      return "stamping";
    }

    @Override
    public Request beforeHop(Request request, Chain chain) {
      return request.url().origin().equals(origin)
          ? request.withHeader("X-Signature", sign.apply(request.url().target()))
          : request;
    }
  }
}
