package dev.loomfetch.bench.harness;

import java.io.File;
import java.util.List;

/**
 * The Loomfetch that a JVM measures.
 *
 * @param classPath all that the JVM needs
 * @param planted the share of calls that are made twice: a slowdown of known size, to check that a
 *     comparison finds it
 */
public record Build(String classPath, double planted) {
  /** This checkout. */
  public static final Build CURRENT = new Build(System.getProperty("java.class.path", ""), 0);

  private static final String PLANTED = "loomfetch.bench.planted";

  /** Returns the build whose jars, given as a class path, stand in for this checkout's. */
  public static Build of(String jars) {
    return new Build(jars + File.pathSeparator + CURRENT.classPath, 0);
  }

  /** In a measured JVM, returns the share of calls to make twice. */
  public static double plantedHere() {
    return Double.parseDouble(System.getProperty(PLANTED, "0"));
  }

  List<String> jvmOptions() {
    return List.of("-D" + PLANTED + "=" + planted, "-cp", classPath);
  }
}
