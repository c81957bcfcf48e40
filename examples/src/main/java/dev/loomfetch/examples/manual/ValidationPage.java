package dev.loomfetch.examples.manual;

import dev.loomfetch.ValidationException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.validation.BeanValidation;
import jakarta.validation.Valid;
import jakarta.validation.Validator;
import jakarta.validation.constraints.NotBlank;
import jakarta.validation.constraints.Positive;
import java.util.List;

/** The examples of docs/integrations/validation.md. */
final class ValidationPage {
  private ValidationPage() {}

  record Line(@Positive int quantity) {}

  record Order(@NotBlank String id, List<@Valid Line> lines) {}

  static void validate(Validator validator) {
    try (FetchClient api =
        FetchClient.builder()
            .baseUrl("https://api.example.com/v1")
            .validate(Object.class, BeanValidation.of(validator))
            .build()) {
      System.out.println(api.get("/orders/7").json(Order.class));
    } catch (ValidationException e) {
      e.violations().forEach(v -> System.err.println(v.path() + ": " + v.message()));
    }
  }
}
