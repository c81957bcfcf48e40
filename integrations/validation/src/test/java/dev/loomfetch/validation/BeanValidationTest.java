package dev.loomfetch.validation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.TypeRef;
import dev.loomfetch.ValidationException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.mock.MockHandler;
import dev.loomfetch.mock.MockReply;
import jakarta.validation.Constraint;
import jakarta.validation.Payload;
import jakarta.validation.Valid;
import jakarta.validation.Validation;
import jakarta.validation.ValidatorFactory;
import jakarta.validation.constraints.NotBlank;
import jakarta.validation.constraints.NotNull;
import jakarta.validation.constraints.Null;
import jakarta.validation.constraints.Positive;
import jakarta.validation.groups.Default;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;

class BeanValidationTest {
  private static final ValidatorFactory FACTORY = Validation.buildDefaultValidatorFactory();

  interface Stored {}

  record Line(@Positive(message = "is too low") int price) {}

  record Order(
      @NotNull(groups = Stored.class) Long id,
      @NotBlank String name,
      List<@Valid Line> lines,
      Map<String, @NotBlank String> labels) {}

  @AfterAll
  static void close() {
    FACTORY.close();
  }

  private static List<String> paths(Object data, Class<?>... groups) {
    BeanValidation check = BeanValidation.of(FACTORY.getValidator(), groups);
    return catchThrowableOfType(ValidationException.class, () -> check.apply(data))
        .violations()
        .stream()
        .map(ValidationException.Violation::path)
        .toList();
  }

  @Test
  void everyViolationHasItsPathInAStableOrder() {
    Order order = new Order(null, " ", List.of(new Line(1), new Line(0)), Map.of("en", ""));
    assertThat(paths(order)).containsExactly("labels[en]", "lines[1].price", "name");
  }

  @Test
  void groupsChooseTheConstraints() {
    Order order = new Order(null, "", null, null);
    assertThat(paths(order, Stored.class)).containsExactly("id");
    assertThat(paths(order, Stored.class, Default.class)).containsExactly("id", "name");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> BeanValidation.of(FACTORY.getValidator(), String.class));
  }

  @Test
  void theContentOfContainersIsChecked() {
    Line bad = new Line(0);
    assertThat(paths(Arrays.asList(bad, null, bad))).containsExactly("[0].price", "[2].price");
    assertThat(paths(Map.of("a", new Line[] {bad}))).containsExactly("[a][0].price");
    assertThat(paths(Optional.of(Set.of(bad)))).containsExactly("[0].price");
    List<Object> loop = new ArrayList<>(List.of(bad));
    loop.add(loop);
    assertThat(paths(loop)).containsExactly("[0].price");
  }

  @Test
  void aClientReturnsValidDataAndRefusesTheRestWithItsResponse() {
    MockHandler mock =
        MockHandler.create()
            .on("GET", "/lines", MockReply.json("[{\"price\":1}]"), MockReply.json("[{}]"));
    try (FetchClient api =
        FetchClient.builder()
            .baseUrl("http://api.test")
            .fetchHandler(mock)
            .validate(Object.class, BeanValidation.of(FACTORY.getValidator()))
            .build()) {
      TypeRef<List<Line>> lines = new TypeRef<>() {};
      assertThat(api.get("/lines").json(lines)).containsExactly(new Line(1));
      ValidationException failure =
          catchThrowableOfType(ValidationException.class, () -> api.get("/lines").json(lines));
      assertThat(failure).hasMessageContaining("[0].price is too low");
      assertThat(failure.response().text()).isEqualTo("[{}]");
    }
  }

  @Retention(RetentionPolicy.RUNTIME)
  @Constraint(validatedBy = {})
  @Null
  @interface Absent {
    String message() default "";

    Class<?>[] groups() default {};

    Class<? extends Payload>[] payload() default {};
  }

  @Absent
  record Retired() {}

  record Price(@Positive(message = "${validatedValue} is too low") int cents) {}

  @Test
  void aConstraintOnTheClassHasAnEmptyPath() {
    assertThat(paths(new Retired())).containsExactly("");
  }

  @Test
  void aMessageShowsTheValueOnlyIfItsTemplateDoes() {
    BeanValidation check = BeanValidation.of(FACTORY.getValidator());
    List<Object> data = List.of(new Price(-7), new Line(-7));

    assertThat(
            catchThrowableOfType(ValidationException.class, () -> check.apply(data)).violations())
        .extracting(ValidationException.Violation::message)
        .containsExactly("-7 is too low", "is too low");
  }
}
