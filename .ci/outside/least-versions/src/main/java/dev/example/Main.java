package dev.example;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.jackson.Jackson2Codec;
import dev.loomfetch.micrometer.FetchMetrics;
import dev.loomfetch.spring.FetchRequestFactory;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.nio.charset.StandardCharsets;
import org.springframework.web.client.RestClient;

/** Makes a call through each adapter. */
public final class Main {
  record User(String name) {}

  private Main() {}

  public static void main(String[] args) {
    MeterRegistry meters = new SimpleMeterRegistry();
    byte[] user = "{\"name\":\"Al\"}".getBytes(StandardCharsets.UTF_8);
    try (FetchClient api =
        FetchClient.builder()
            .baseUrl("https://origin.test")
            .fetchHandler((request, signal) -> Response.of(200, user))
            .jsonCodec(Jackson2Codec.of(new ObjectMapper()))
            .plugin(FetchMetrics.of(meters, "users"))
            .build()) {
      RestClient rest = RestClient.builder().requestFactory(FetchRequestFactory.of(api)).build();
      User direct = api.get("/me").json(User.class);
      String throughSpring = rest.get().uri("/me").retrieve().body(String.class);
      long timed = meters.get("loomfetch.calls").timer().count();
      if (!direct.name().equals("Al") || !throughSpring.contains("Al") || timed != 2) {
        throw new AssertionError(direct + ", " + throughSpring + ", " + timed);
      }
    }
    System.out.println("The least versions work");
  }
}
