package dev.loomfetch.json.bind;

import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Method;
import org.jspecify.annotations.Nullable;

/** Calls a constructor or a static factory method of the user's. */
final class ObjectFactory {
  private final String name;
  private final MethodHandle handle;

  ObjectFactory(Executable creator) throws IOException {
    int count = creator.getParameterCount();
    String owner = creator.getDeclaringClass().getName();
    name =
        creator instanceof Method ? owner + "." + creator.getName() : "the constructor of " + owner;
    handle =
        ClassMembers.handle(
                creator,
                lookup ->
                    creator instanceof Method method
                        ? lookup.unreflect(method)
                        : lookup.unreflectConstructor((Constructor<?>) creator))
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
