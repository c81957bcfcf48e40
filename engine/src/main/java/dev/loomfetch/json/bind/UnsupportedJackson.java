package dev.loomfetch.json.bind;

import dev.loomfetch.json.bind.JacksonAnnotations.Use;
import java.io.IOException;
import java.lang.reflect.Type;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Refuses what asks for a part of Jackson that this codec lacks, rather than read or write it
 * wrongly. An annotation passes if it is honoured, or if it changes nothing in this direction. One
 * that is not known here is refused.
 */
final class UnsupportedJackson {
  /** The getters of these libraries' values describe the value, and are not its members. */
  private static final List<String> TREE_MODELS =
      List.of(
          "com.fasterxml.jackson.databind.",
          "tools.jackson.databind.",
          "org.openapitools.jackson.nullable.",
          "com.google.gson.",
          "com.google.protobuf.",
          "org.json.");

  private static final Set<Class<?>> OWN_CONTAINERS =
      Set.of(ArrayList.class, LinkedHashSet.class, LinkedHashMap.class);

  private UnsupportedJackson() {}

  static IOException refusal(String what) {
    return new IOException(
        what
            + ", which the default codec does not support; set a jsonCodec from loomfetch-jackson");
  }

  static void checkClass(Class<?> type, Direction direction) throws IOException {
    for (Class<?> level : ClassMembers.hierarchy(type)) {
      if (TREE_MODELS.stream().anyMatch(level.getName()::startsWith)) {
        throw refusal(type.getName() + " belongs to another JSON library");
      }
    }
    for (Use use : JacksonAnnotations.ofClass(type).all()) {
      boolean honoured =
          use.name().equals("JsonIgnoreProperties") || use.name().equals("JsonTypeInfo");
      if (!honoured && !passes(use, type, direction)) {
        throw refusal(type.getName() + " has " + show(use));
      }
    }
  }

  /** Checks the annotations of a property or method, whose values are of {@code type}. */
  static void checkMember(
      String where, JacksonAnnotations annotations, Type type, Direction direction)
      throws IOException {
    for (Use use : annotations.all()) {
      if (!passes(use, GenericTypes.raw(type), direction)) {
        throw refusal(where + " has " + show(use));
      }
    }
  }

  static String show(Use use) {
    Set<String> elements = use.changedElements();
    return '@' + use.name() + (elements.isEmpty() ? "" : '(' + String.join(", ", elements) + ')');
  }

  private static boolean passes(Use use, Class<?> type, Direction direction) {
    boolean reading = direction == Direction.READ;
    Set<String> changed = use.changedElements();
    return switch (use.name()) {
      case "JsonProperty",
          "JsonGetter",
          "JsonAlias",
          "JsonIgnore",
          "JsonNaming",
          "JsonValue",
          "JsonCreator",
          "JsonEnumDefaultValue",
          "JsonSubTypes",
          "JsonTypeName" ->
          true;
      // These describe, order members, or need a mapper's feature that is off by default.
      case "JsonPropertyDescription",
          "JsonClassDescription",
          "JsonPropertyOrder",
          "JsonView",
          "JsonRootName",
          "JsonPOJOBuilder",
          "JsonManagedReference",
          "JacksonAnnotationsInside" ->
          true;
      case "JsonInclude" -> reading || filtersNoContent(use, type);
      case "JsonIgnoreProperties" -> !changed.contains("value");
      case "JsonTypeInfo" -> use.text("use").equals("NONE") && !hasTypeInfo(type);
      case "JsonFormat" -> formatChangesNothing(use, type, direction);
      case "JsonAutoDetect" -> changed.isEmpty();
      case "JsonSetter" -> !reading || Set.of("value").containsAll(changed);
      case "JsonDeserialize" ->
          !reading
              || changed.isEmpty()
              || (changed.equals(Set.of("as")) && isCreatedAnyway(use.type("as"), type));
      case "JsonSerialize" ->
          reading || changed.isEmpty() || (changed.equals(Set.of("as")) && use.type("as") == type);
      case "JsonAnySetter", "JsonMerge", "JacksonInject" -> !reading;
      case "JsonAnyGetter", "JsonRawValue", "JsonFilter", "JsonAppend", "JsonKey", "JsonTypeId" ->
          reading;
      default -> false;
    };
  }

  private static boolean hasTypeInfo(Class<?> type) {
    return JacksonAnnotations.ofClass(type).has("JsonTypeInfo");
  }

  private static boolean isCreatedAnyway(Class<?> wanted, Class<?> declared) {
    return wanted == declared || (OWN_CONTAINERS.contains(wanted) && declared.isInterface());
  }

  static boolean filtersNoContent(Use include, Class<?> type) {
    boolean hasContent = Map.class.isAssignableFrom(type) || type == Optional.class;
    return !hasContent || Set.of("ALWAYS", "USE_DEFAULTS").contains(include.text("content"));
  }

  private static boolean formatChangesNothing(Use format, Class<?> type, Direction direction) {
    boolean reading = direction == Direction.READ;
    boolean text = type.isEnum() || TextTypes.isText(type);
    boolean number = Number.class.isAssignableFrom(type) || type.isPrimitive();
    String pattern = format.text("pattern").replace("uuuu", "yyyy");
    for (String element : format.changedElements()) {
      boolean same =
          switch (element) {
            case "shape" ->
                switch (format.text("shape")) {
                  case "STRING" -> text || (reading && number);
                  case "NUMBER", "NUMBER_INT", "NUMBER_FLOAT" -> number && type != boolean.class;
                  case "OBJECT" -> type.isRecord();
                  default -> false;
                };
            // Text in a pattern that begins as ISO 8601 does is read rightly or refused.
            case "pattern" ->
                reading
                    ? pattern.matches("yyyy-MM-dd(('T'| )HH:mm.*)?")
                    : type == LocalDate.class && pattern.equals("yyyy-MM-dd");
            case "timezone" ->
                reading && (type == Date.class || format.text("timezone").matches("UTC|GMT"));
            case "with" -> reading && acceptsOnlyAnyCase(format);
            default -> false;
          };
      if (!same) {
        return false;
      }
    }
    return true;
  }

  private static boolean acceptsOnlyAnyCase(Use format) {
    return format.get("with") instanceof Object[] features
        && List.of(features).stream()
            .allMatch(feature -> feature.toString().startsWith("ACCEPT_CASE_INSENSITIVE"));
  }
}
