package dev.loomfetch.bench.hotpath;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import dev.loomfetch.Response;
import dev.loomfetch.bench.harness.Order;
import dev.loomfetch.client.FetchClient;
import java.io.IOException;
import tools.jackson.databind.json.JsonMapper;

/**
 * JSON into a record. Jackson only decodes, with a reader made beforehand. {@code loomfetch} makes
 * a whole call with timeout, retry and circuit, and {@code loomfetch-decode} only decodes.
 */
final class JsonScenarios {
  private JsonScenarios() {}

  static Operation create(String scenario, String subject) throws IOException {
    Order expected = scenario.equals("json-100k") ? Order.withLines(1075) : Order.SMALL;
    byte[] json = new ObjectMapper().writeValueAsBytes(expected);
    Operation decode = decoder(subject, json);
    try {
      Operation.check(decode.call(1).equals(expected));
    } catch (Exception e) {
      throw new IOException(subject + " cannot decode the order", e);
    }
    // Comparing every line on every call would be a good part of what is measured.
    return id -> {
      Order order = (Order) decode.call(id);
      Operation.check(
          order.id() == expected.id()
              && order.lines().getLast().equals(expected.lines().getLast()));
      return order;
    };
  }

  private static Operation decoder(String subject, byte[] json) {
    return switch (subject) {
      case "loomfetch" -> {
        FetchClient client = ClientScenarios.resilient(ClientScenarios.answering(json)).build();
        yield id -> client.get("/orders/{id}").pathParam("id", id).json(Order.class);
      }
      case "loomfetch-decode" -> {
        Response reply = ClientScenarios.answering(json).build().get("/orders/1").send();
        yield id -> reply.json(Order.class);
      }
      case "jackson2" -> {
        ObjectReader reader = new ObjectMapper().readerFor(Order.class);
        yield id -> reader.readValue(json);
      }
      case "jackson3" -> {
        tools.jackson.databind.ObjectReader reader = new JsonMapper().readerFor(Order.class);
        yield id -> reader.readValue(json);
      }
      default -> throw new IllegalArgumentException("There is no JSON subject " + subject);
    };
  }
}
