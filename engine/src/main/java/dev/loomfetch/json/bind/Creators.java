package dev.loomfetch.json.bind;

import dev.loomfetch.json.bind.JacksonAnnotations.Use;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Member;
import java.lang.reflect.Modifier;
import java.lang.reflect.Parameter;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the constructor or factory method that makes an instance. A creator takes either the
 * members of an object by name, or one whole value ("delegating", in Jackson's word).
 */
final class Creators {
  private Creators() {}

  /** Returns whether a class says with {@code @JsonCreator} how it is made. */
  static boolean isAnnotated(Class<?> type) {
    return !annotated(type).isEmpty();
  }

  /** Returns the decoder for exactly this class, whatever subtypes it may declare. */
  static Decoder decoder(Type type, Bindings bindings) throws IOException {
    Class<?> raw = GenericTypes.raw(type);
    List<Executable> annotated = annotated(raw);
    List<Executable> delegating = annotated.stream().filter(Creators::delegates).toList();
    if (delegating.size() > 1 || annotated.size() - delegating.size() > 1) {
      throw UnsupportedJackson.refusal(raw.getName() + " has several @JsonCreator of one mode");
    }
    Executable ofValue =
        annotated.isEmpty() ? inverseOfJsonValue(raw) : delegating.stream().findAny().orElse(null);
    if (ofValue == null) {
      return byMembers(type, bindings);
    }
    Decoder whole = byValue(ofValue, type, bindings);
    if (annotated.size() < 2) {
      return whole;
    }
    Decoder members = byMembers(type, bindings);
    return in -> (in.peek() == '{' ? members : whole).decode(in);
  }

  private static Decoder byValue(Executable creator, Type owner, Bindings bindings)
      throws IOException {
    Parameter parameter = creator.getParameters()[0];
    Type type = GenericTypes.resolve(parameter.getParameterizedType(), owner);
    UnsupportedJackson.checkMember(
        "the creator of " + owner.getTypeName(),
        JacksonAnnotations.on(List.of(parameter)),
        type,
        Direction.READ);
    ValueSlot value = bindings.slot(type);
    ObjectFactory factory = new ObjectFactory(creator);
    return in -> {
      int start = in.position();
      return factory.create(new @Nullable Object[] {value.read(in)}, start);
    };
  }

  private static Decoder byMembers(Type type, Bindings bindings) throws IOException {
    Class<?> raw = GenericTypes.raw(type);
    KotlinClasses.refuseValueClasses(raw);
    Executable creator = ofMembers(raw);
    if (creator != null && !parameterNames(creator).contains(null)) {
      return new ObjectDecoder(type, creator, bindings);
    } else if (creator == null && Modifier.isAbstract(raw.getModifiers())) {
      throw new IOException(
          raw.getName()
              + " is abstract, so it cannot be created: name its subtypes with @JsonTypeInfo and"
              + " @JsonSubTypes");
    }
    throw new IOException(
        raw.getName()
            + " cannot be created: "
            + (KotlinClasses.isKotlin(raw)
                ? "make it a data class, or give it one constructor and compile with -java-parameters"
                : "make it a record, or a static class that has a constructor without parameters,"
                    + " or has one constructor and is compiled with -parameters, or has a"
                    + " @JsonCreator with a @JsonProperty on each parameter"));
  }

  /** Returns the creator that takes members by name, or null. It may have no parameters. */
  static @Nullable Executable ofMembers(Class<?> type) {
    Executable chosen =
        annotated(type).stream().filter(creator -> !delegates(creator)).findAny().orElse(null);
    if (chosen != null || Modifier.isAbstract(type.getModifiers())) {
      return chosen;
    } else if (type.isRecord()) {
      return constructors(type).filter(Creators::isCanonical).findAny().orElseThrow();
    }
    List<Constructor<?>> named = constructors(type).filter(Creators::namesEveryParameter).toList();
    Constructor<?> data = KotlinClasses.ofDataClass(type);
    if (data != null || named.size() == 1) {
      return data != null ? data : named.getFirst();
    }
    Constructor<?> plain = ClassMembers.noArguments(type);
    List<Constructor<?>> all = constructors(type).toList();
    return plain != null || all.size() != 1 ? plain : all.getFirst();
  }

  /** Returns each parameter's Java name, or else its annotated name, or else null. */
  static List<@Nullable String> parameterNames(Executable creator) {
    Class<?> owner = creator.getDeclaringClass();
    List<@Nullable String> names = new ArrayList<>();
    if (isCanonical(creator)) {
      Stream.of(owner.getRecordComponents()).forEach(component -> names.add(component.getName()));
    } else if (creator.equals(KotlinClasses.ofDataClass(owner))) {
      names.addAll(KotlinClasses.parameterNames((Constructor<?>) creator));
    } else {
      for (Parameter parameter : creator.getParameters()) {
        boolean declared =
            parameter.isNamePresent() && !parameter.isImplicit() && !parameter.isSynthetic();
        names.add(declared ? parameter.getName() : explicitName(parameter));
      }
    }
    return names;
  }

  private static Stream<Constructor<?>> constructors(Class<?> type) {
    return Stream.of(type.getDeclaredConstructors())
        .filter(
            constructor -> !constructor.isSynthetic() && !KotlinClasses.isGenerated(constructor));
  }

  private static boolean isCanonical(Executable creator) {
    Class<?> owner = creator.getDeclaringClass();
    return owner.isRecord()
        && creator instanceof Constructor<?>
        && List.of(creator.getParameterTypes())
            .equals(Stream.of(owner.getRecordComponents()).map(RecordComponent::getType).toList());
  }

  private static boolean namesEveryParameter(Constructor<?> constructor) {
    return constructor.getParameterCount() > 0
        && !mode(constructor).equals("DISABLED")
        && Stream.of(constructor.getParameters())
            .allMatch(parameter -> explicitName(parameter) != null);
  }

  private static @Nullable String explicitName(Parameter parameter) {
    return JacksonAnnotations.on(List.of(parameter)).explicitName();
  }

  private static List<Executable> annotated(Class<?> type) {
    if (ClassMembers.isJdk(type)) {
      return List.of();
    }
    Stream<Executable> factories =
        Stream.<Executable>of(type.getDeclaredMethods())
            .filter(method -> Modifier.isStatic(method.getModifiers()));
    return Stream.concat(constructors(type), factories)
        .filter(creator -> !mode(creator).isEmpty() && !mode(creator).equals("DISABLED"))
        .toList();
  }

  /** Returns the mode of a {@code @JsonCreator}, or "" without one. */
  private static String mode(Executable creator) {
    Use use = JacksonAnnotations.on(List.of(creator)).get("JsonCreator");
    return use == null ? "" : use.text("mode");
  }

  /** Without a mode, one parameter is a member if it is named as one, and otherwise the value. */
  private static boolean delegates(Executable creator) {
    if (creator.getParameterCount() != 1 || !mode(creator).equals("DEFAULT")) {
      return creator.getParameterCount() == 1 && mode(creator).equals("DELEGATING");
    }
    Class<?> owner = creator.getDeclaringClass();
    if (explicitName(creator.getParameters()[0]) != null) {
      return false;
    }
    String name = parameterNames(creator).getFirst();
    return name == null
        || owner.isEnum()
        || ClassProperties.jsonValue(owner) != null
        || !ClassMembers.getters(owner).containsKey(name);
  }

  /** Returns the constructor that takes what {@code @JsonValue} gives, or null without that. */
  private static @Nullable Executable inverseOfJsonValue(Class<?> type) throws IOException {
    Member value = ClassProperties.jsonValue(type);
    if (value == null) {
      return null;
    }
    List<Class<?>> wanted = List.of(GenericTypes.raw(ClassMembers.type(value)));
    return constructors(type)
        .filter(constructor -> List.of(constructor.getParameterTypes()).equals(wanted))
        .findAny()
        .orElseThrow(
            () ->
                new IOException(
                    type.getName()
                        + " has @JsonValue, so it needs a @JsonCreator that takes that value"));
  }
}
