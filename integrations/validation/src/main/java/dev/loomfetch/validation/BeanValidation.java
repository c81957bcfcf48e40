package dev.loomfetch.validation;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.ValidationException;
import dev.loomfetch.ValidationException.Violation;
import jakarta.validation.ConstraintViolation;
import jakarta.validation.ElementKind;
import jakarta.validation.Path;
import jakarta.validation.Validator;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Checks decoded data against its constraint annotations. It is thread-safe.
 *
 * {@snippet :
 * FetchClient api =
 *     FetchClient.builder().validate(Object.class, BeanValidation.of(validator)).build();
 * }
 */
public final class BeanValidation implements UnaryOperator<Object> {
  private final Validator validator;
  private final Class<?>[] groups;

  private BeanValidation(Validator validator, Class<?>[] groups) {
    this.validator = validator;
    this.groups = groups;
  }

  /**
   * Returns a check of the constraints in {@code groups}, or in the default group if none is given.
   * The caller still owns the validator and closes its factory.
   *
   * @throws IllegalArgumentException if a group is not an interface
   */
  public static BeanValidation of(Validator validator, Class<?>... groups) {
    Class<?>[] copy = groups.clone();
    for (Class<?> group : copy) {
      if (!requireNonNull(group, "group").isInterface()) {
        throw new IllegalArgumentException("groups must be interfaces: " + group.getName());
      }
    }
    return new BeanValidation(requireNonNull(validator, "validator"), copy);
  }

  /**
   * Returns {@code data} if it is valid. If it is a collection, a map, an array or an optional,
   * what it holds is checked too, at any depth. A bean's own fields are followed where they are
   * marked {@code @Valid}.
   *
   * @throws ValidationException with every violation and its path, such as {@code [2].owner.name}
   */
  @Override
  public Object apply(Object data) {
    List<Violation> violations = new ArrayList<>();
    check(data, "", violations, Collections.newSetFromMap(new IdentityHashMap<>()));
    if (!violations.isEmpty()) {
      throw new ValidationException(violations);
    }
    return data;
  }

  private void check(@Nullable Object value, String path, List<Violation> into, Set<Object> open) {
    if (value == null || !open.add(value)) {
      return;
    }
    // The JDK's own classes carry no constraints, and untyped JSON is made of nothing else.
    if (value.getClass().getClassLoader() != null && !value.getClass().isArray()) {
      validator.validate(value, groups).stream()
          .map(violation -> describe(path, violation))
          .sorted(Comparator.comparing(Violation::path).thenComparing(Violation::message))
          .forEach(into::add);
    }
    switch (value) {
      case Optional<?> optional -> check(optional.orElse(null), path, into, open);
      case Map<?, ?> map ->
          map.forEach((key, item) -> check(item, path + "[" + key + "]", into, open));
      case Collection<?> items -> checkEach(items, path, into, open);
      case Object[] items -> checkEach(Arrays.asList(items), path, into, open);
      default -> {}
    }
    open.remove(value);
  }

  private void checkEach(Collection<?> items, String path, List<Violation> into, Set<Object> open) {
    int index = 0;
    for (Object item : items) {
      check(item, path + "[" + index++ + "]", into, open);
    }
  }

  /** Builds the path from its nodes, because the specification leaves its text to the provider. */
  private static Violation describe(String prefix, ConstraintViolation<?> violation) {
    StringBuilder path = new StringBuilder(prefix);
    for (Path.Node node : violation.getPropertyPath()) {
      if (node.isInIterable()) {
        Object place = node.getIndex() != null ? node.getIndex() : node.getKey();
        path.append('[').append(place == null ? "" : place).append(']');
      }
      if (node.getKind() == ElementKind.PROPERTY) {
        path.append(path.isEmpty() ? "" : ".").append(node.getName());
      }
    }
    return Violation.of(path.toString(), violation.getMessage());
  }
}
