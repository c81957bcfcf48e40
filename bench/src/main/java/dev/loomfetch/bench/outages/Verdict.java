package dev.loomfetch.bench.outages;

/** Prints each target as met or missed, and remembers whether any was missed. */
final class Verdict {
  private boolean missed;

  void require(boolean met, String target) {
    System.out.println((met ? "met     " : "MISSED  ") + target);
    missed |= !met;
  }

  int status() {
    return missed ? 1 : 0;
  }
}
