package dev.loomfetch.bench.drill;

import java.util.List;

/** A drill's command line and its verdict. */
final class Drill {
  final boolean smoke;
  final String transport;
  private boolean missed;

  private Drill(boolean smoke, String transport) {
    this.smoke = smoke;
    this.transport = transport;
  }

  /** Reads the arguments, or exits with status 2. */
  static Drill of(String name, String[] args) {
    boolean smoke = false;
    String transport = "jdk";
    for (String arg : args) {
      if (arg.equals("--smoke")) {
        smoke = true;
      } else if (List.of("jdk", "jetty", "apache").contains(arg)) {
        transport = arg;
      } else {
        System.err.printf(
            "Unknown argument %s%nUsage: %s [--smoke] [jdk|jetty|apache]%n", arg, name);
        System.exit(2);
      }
    }
    System.out.printf(
        "%s drill: %s transport, JDK %s, %d cores%s%n",
        name,
        transport,
        Runtime.version(),
        Runtime.getRuntime().availableProcessors(),
        smoke ? "; a smoke run, whose figures mean nothing" : "");
    return new Drill(smoke, transport);
  }

  void require(boolean met, String what) {
    System.out.println((met ? "met     " : "MISSED  ") + what);
    missed |= !met;
  }

  /** Exits with status 1 if anything was missed. */
  void finish() {
    if (missed) {
      System.exit(1);
    }
  }
}
