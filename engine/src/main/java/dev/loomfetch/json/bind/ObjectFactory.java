package dev.loomfetch.json.bind;

import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import org.jspecify.annotations.Nullable;

/** Calls a constructor of the user's. */
final class ObjectFactory {
  private final String name;
  private final MethodHandle handle;

  ObjectFactory(Constructor<?> constructor) throws IOException {
    int count = constructor.getParameterCount();
    name = "the constructor of " + constructor.getDeclaringClass().getName();
    handle =
        ClassMembers.handle(constructor, lookup -> lookup.unreflectConstructor(constructor))
            .asType(MethodType.genericMethodType(count))
            .asSpreader(Object[].class, count);
  }

  Object create(@Nullable Object[] arguments, int position) throws MismatchException {
    try {
      return (Object) handle.invokeExact(arguments);
    } catch (Error e) {
      throw e;
    } catch (Throwable e) {
      throw new MismatchException(name + " threw " + e.getClass().getName(), position, e);
    }
  }
}
