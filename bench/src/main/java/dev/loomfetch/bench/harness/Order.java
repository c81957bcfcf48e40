package dev.loomfetch.bench.harness;

import java.util.ArrayList;
import java.util.List;

/** The JSON payload: a plain record with no annotation, of text, numbers and a nested list. */
public record Order(long id, String customer, String email, boolean paid, List<Line> lines) {
  /** An order of about 1 KiB. */
  public static final Order SMALL = withLines(10);

  /** One line of an order. */
  public record Line(String sku, String title, int quantity, double price, boolean inStock) {}

  /** Returns an order of about 96 bytes a line. */
  public static Order withLines(int count) {
    List<Line> lines = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      String title = "Linen thread, shade " + i % 10;
      lines.add(new Line("SKU-" + (10_000 + i), title, 1 + i % 9, (1099 + i) / 100.0, i % 3 > 0));
    }
    return new Order(9_007_199_254L, "Example Weaving Ltd", "orders@example.com", true, lines);
  }
}
