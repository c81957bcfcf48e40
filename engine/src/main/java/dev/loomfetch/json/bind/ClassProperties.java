package dev.loomfetch.json.bind;

import dev.loomfetch.json.bind.JacksonAnnotations.Use;
import java.io.IOException;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The properties of a record or a bean, with Jackson's annotations applied. JSON, queries and forms
 * all take their names from here.
 */
final class ClassProperties {
  private final Class<?> type;
  private final Direction direction;
  private final NameStyle naming;
  private final JacksonAnnotations ofClass;
  private final Map<String, Property> byName = new LinkedHashMap<>();
  private final Set<String> passedOver = new LinkedHashSet<>();

  ClassProperties(Class<?> type, Direction direction, NameStyle naming) throws IOException {
    this.type = type;
    this.direction = direction;
    this.naming = naming;
    ofClass = JacksonAnnotations.ofClass(type);
    KotlinClasses.refuseValueClasses(type);
    Use ignored = ofClass.get("JsonIgnoreProperties");
    if (ignored != null
        && !ignored.flag(direction == Direction.READ ? "allowSetters" : "allowGetters")) {
      passedOver.addAll(ignored.texts("value"));
    }
    Set<String> listed = Set.copyOf(passedOver);
    Executable creator = Creators.ofMembers(type);
    Collection<PropertyParts> all = PropertyParts.of(type, creator);
    for (PropertyParts parts : all) {
      add(parts, listed, creator != null && creator.getParameterCount() > 0);
    }
    for (Method method : ClassMembers.allMethods(type)) {
      JacksonAnnotations annotations = JacksonAnnotations.ofMember(method, type);
      if (!annotations.has("JsonIgnore") && all.stream().noneMatch(parts -> parts.has(method))) {
        UnsupportedJackson.checkMember(
            where(method.getName()), annotations, method.getReturnType(), direction);
      }
    }
    if (byName.isEmpty() && passedOver.isEmpty()) {
      requireStateless();
    }
  }

  /** Returns the properties in the order of declaration. */
  List<Property> list() {
    return List.copyOf(byName.values());
  }

  /**
   * Returns the names that the class knows and does not use, such as those of ignored properties.
   */
  Set<String> passedOver() {
    return passedOver;
  }

  /** Returns whether the class accepts unknown members even in strict mode. */
  boolean ignoresUnknown() {
    Use ignored = ofClass.get("JsonIgnoreProperties");
    return ignored != null && ignored.flag("ignoreUnknown");
  }

  /** Returns the member whose value is written in place of the whole object, or null. */
  static @Nullable Member jsonValue(Class<?> type) {
    return Stream.<Member>concat(
            ClassMembers.allMethods(type).stream()
                .filter(method -> method.getParameterCount() == 0),
            ClassMembers.fields(type).values().stream())
        .filter(member -> JacksonAnnotations.ofMember(member, type).has("JsonValue"))
        .findFirst()
        .orElse(null);
  }

  private void add(PropertyParts parts, Set<String> listed, boolean creatorTakesValues)
      throws IOException {
    JacksonAnnotations annotations = parts.annotations(direction);
    MemberName name = nameOf(parts);
    Use declared = annotations.get("JsonProperty");
    String access = declared == null ? "" : declared.text("access");
    boolean reading = direction == Direction.READ;
    if (parts.isIgnored(direction)
        || access.equals(reading ? "READ_ONLY" : "WRITE_ONLY")
        || listed.contains(name.in(naming))
        || listed.contains(name.text())) {
      passedOver.add(name.in(naming));
      return;
    }
    UnsupportedJackson.checkMember(
        where(parts.javaName), annotations, parts.type(direction), direction);
    boolean isArgument = reading && parts.argument >= 0;
    Member accessor = isArgument ? null : parts.accessor(direction);
    Member getter = parts.accessor(Direction.WRITE);
    // A final field that the creator does not take is one that the creator works out.
    boolean derived =
        reading
            && creatorTakesValues
            && accessor instanceof Field
            && Modifier.isFinal(accessor.getModifiers());
    if (!isArgument && (accessor == null || derived)) {
      if (reading && getter != null) {
        passedOver.add(name.in(naming));
      }
      return;
    }
    List<String> aliases = new ArrayList<>(annotations.aliases());
    aliases.addAll(name.followsNaming() ? parts.otherNames : List.of());
    put(
        new Property(
            name,
            aliases,
            parts.type(direction),
            accessor,
            isArgument ? parts.argument : -1,
            getter,
            isArgument
                && declared != null
                && (declared.flag("required") || declared.text("isRequired").equals("TRUE")),
            reading ? null : inclusionOf(parts, annotations)));
  }

  /** Members of different Java names may stand for one JSON name; the more explicit one serves. */
  private void put(Property property) throws IOException {
    String name = property.name().in(naming);
    Property rival = byName.putIfAbsent(name, property);
    if (rival != null && (type.isRecord() || rank(rival) == rank(property))) {
      throw new IOException(type.getName() + " has two properties named \"" + name + '"');
    } else if (rival != null && rank(property) > rank(rival)) {
      byName.put(name, property);
    }
  }

  private static int rank(Property property) {
    if (property.accessor() == null) {
      return 3;
    }
    return property.name().followsNaming() ? 0 : property.accessor() instanceof Method ? 2 : 1;
  }

  private MemberName nameOf(PropertyParts parts) throws IOException {
    String explicit = parts.explicitName(direction);
    Use strategy = ofClass.get("JsonNaming");
    if (explicit != null || strategy == null) {
      return explicit != null ? MemberName.fixed(explicit) : new MemberName(parts.javaName, true);
    }
    Class<?> given = strategy.type("value");
    boolean jacksons = given.getName().matches("(com\\.fasterxml|tools)\\.jackson\\.databind\\..*");
    // Jackson's snake case drops one leading underscore.
    String bare = parts.javaName.replaceFirst("^_(?=.)", "");
    return MemberName.fixed(
        switch (jacksons ? given.getSimpleName() : "") {
          case "PropertyNamingStrategy", "LowerCamelCaseStrategy" -> parts.javaName;
          case "SnakeCaseStrategy" -> NameStyle.SNAKE_CASE.spell(bare);
          case "UpperSnakeCaseStrategy" -> NameStyle.UPPER_SNAKE_CASE.spell(bare);
          case "KebabCaseStrategy" -> NameStyle.KEBAB_CASE.spell(parts.javaName);
          case "UpperCamelCaseStrategy" -> NameStyle.UPPER_CAMEL_CASE.spell(parts.javaName);
          case "LowerCaseStrategy" -> NameStyle.LOWER_CASE.spell(parts.javaName);
          case "LowerDotCaseStrategy" -> NameStyle.LOWER_DOT_CASE.spell(parts.javaName);
          default ->
              throw UnsupportedJackson.refusal(
                  type.getName() + " has @JsonNaming(" + given.getSimpleName() + ")");
        });
  }

  private @Nullable Inclusion inclusionOf(PropertyParts parts, JacksonAnnotations annotations)
      throws IOException {
    Use own = annotations.get("JsonInclude");
    boolean inherited = own == null || own.text("value").equals("USE_DEFAULTS");
    Use include = inherited ? ofClass.get("JsonInclude") : own;
    if (include == null || include.text("value").equals("USE_DEFAULTS")) {
      return null;
    }
    String rule = include.text("value");
    // On a class, NON_DEFAULT compares with the values of a new instance, if one can be made.
    boolean needsInstance =
        inherited && rule.equals("NON_DEFAULT") && ClassMembers.noArguments(type) != null;
    if (needsInstance
        || Stream.of(Inclusion.values()).noneMatch(known -> known.name().equals(rule))
        || !UnsupportedJackson.filtersNoContent(include, GenericTypes.raw(parts.type(direction)))) {
      throw UnsupportedJackson.refusal(
          where(parts.javaName)
              + " is under @JsonInclude("
              + rule
              + ", content = "
              + include.text("content")
              + ")");
    }
    return Inclusion.valueOf(rule);
  }

  /** Refuses a class whose whole state would be lost without a word. */
  private void requireStateless() throws IOException {
    if (type.isHidden()
        || ClassMembers.fields(type).values().stream()
            .anyMatch(field -> !Modifier.isTransient(field.getModifiers()))) {
      throw new IOException(type.getName() + " has no public field, getter or setter to bind");
    }
  }

  private String where(String member) {
    return type.getName() + "." + member;
  }
}
