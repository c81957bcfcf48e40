package dev.loomfetch.json.compiled;

import dev.loomfetch.json.bind.ClassMembers;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What one {@code @JsonAttribute} says that generated code does not show. Reflection cannot see the
 * annotation, so it is read from the class file (JVMS 4).
 *
 * @param member the name of the field or method that carries it
 * @param parameter the type of the parameter that carries it, or null if the member itself does
 * @param converted whether it names a converter of the user's
 */
record JsonAttributeUse(
    String member, @Nullable Class<?> parameter, List<String> alternativeNames, boolean converted) {

  /**
   * Returns the uses of the annotation on a class, its supertypes, and its nested builders and
   * factories.
   */
  static List<JsonAttributeUse> of(Class<?> owner) throws IOException {
    List<JsonAttributeUse> uses = new ArrayList<>();
    collect(owner, uses);
    for (Class<?> nested : owner.getDeclaredClasses()) {
      if (Stream.of(nested.getDeclaredMethods()).anyMatch(made -> made.getReturnType() == owner)) {
        collect(nested, uses);
      }
    }
    return uses;
  }

  private static void collect(@Nullable Class<?> type, List<JsonAttributeUse> uses)
      throws IOException {
    if (type == null || ClassMembers.isJdk(type)) {
      return;
    }
    String path = "/" + type.getName().replace('.', '/') + ".class";
    try (InputStream file = type.getResourceAsStream(path)) {
      if (file != null) {
        new ClassFile(type, file.readAllBytes(), uses).read();
      }
    }
    collect(type.getSuperclass(), uses);
    for (Class<?> face : type.getInterfaces()) {
      collect(face, uses);
    }
  }

  /** Returns whether this stands on the field or an accessor of a property. */
  boolean isOn(String property) {
    String capital = Character.toUpperCase(property.charAt(0)) + property.substring(1);
    return parameter == null
        && List.of(property, "get" + capital, "is" + capital, "set" + capital).contains(member);
  }

  private static final class ClassFile {
    private static final String ANNOTATION = "Lcom/dslplatform/json/JsonAttribute;";

    private final Class<?> type;
    private final DataInputStream in;
    private final List<JsonAttributeUse> uses;
    private String[] texts = {};

    ClassFile(Class<?> type, byte[] bytes, List<JsonAttributeUse> uses) {
      this.type = type;
      this.in = new DataInputStream(new ByteArrayInputStream(bytes));
      this.uses = uses;
    }

    void read() throws IOException {
      in.skipNBytes(8);
      texts = new String[in.readUnsignedShort()];
      int index = 1;
      while (index < texts.length) {
        int tag = in.readUnsignedByte();
        switch (tag) {
          case 1 -> texts[index] = in.readUTF();
          case 7, 8, 16, 19, 20 -> in.skipNBytes(2);
          case 15 -> in.skipNBytes(3);
          case 3, 4, 9, 10, 11, 12, 17, 18 -> in.skipNBytes(4);
          case 5, 6 -> in.skipNBytes(8);
          default -> throw new IOException(type.getName() + " has a class file of an unknown form");
        }
        index += tag == 5 || tag == 6 ? 2 : 1;
      }
      in.skipNBytes(6);
      in.skipNBytes(2L * in.readUnsignedShort());
      members(); // The fields.
      members(); // The methods.
    }

    private void members() throws IOException {
      for (int members = in.readUnsignedShort(); members > 0; members--) {
        in.skipNBytes(2);
        String name = text();
        String descriptor = text();
        for (int attributes = in.readUnsignedShort(); attributes > 0; attributes--) {
          String kind = text();
          int length = in.readInt();
          if (kind.equals("RuntimeInvisibleAnnotations")) {
            annotations(name, null);
          } else if (kind.equals("RuntimeInvisibleParameterAnnotations") && !type.isRecord()) {
            MethodType method =
                MethodType.fromMethodDescriptorString(descriptor, type.getClassLoader());
            // Parameters that the compiler added come first, and are not counted.
            int count = method.parameterCount();
            for (int i = count - in.readUnsignedByte(); i < count; i++) {
              annotations(name, method.parameterType(i));
            }
          } else {
            in.skipNBytes(length);
          }
        }
      }
    }

    private void annotations(String member, @Nullable Class<?> parameter) throws IOException {
      for (int count = in.readUnsignedShort(); count > 0; count--) {
        annotation(member, parameter);
      }
    }

    private void annotation(String member, @Nullable Class<?> parameter) throws IOException {
      boolean wanted = text().equals(ANNOTATION);
      List<String> names = new ArrayList<>();
      boolean converted = false;
      for (int pairs = in.readUnsignedShort(); pairs > 0; pairs--) {
        String element = text();
        converted |= element.equals("converter");
        value(element.equals("alternativeNames") ? names : new ArrayList<>());
      }
      if (wanted) {
        uses.add(new JsonAttributeUse(member, parameter, names, converted));
      }
    }

    private void value(List<String> strings) throws IOException {
      switch (in.readUnsignedByte()) {
        case 's' -> strings.add(text());
        case 'e' -> in.skipNBytes(4);
        case '@' -> annotation("", null);
        case '[' -> {
          for (int count = in.readUnsignedShort(); count > 0; count--) {
            value(strings);
          }
        }
        default -> in.skipNBytes(2);
      }
    }

    private String text() throws IOException {
      return texts[in.readUnsignedShort()];
    }
  }
}
