package dev.loomfetch.json.bind;

/** Whether a class is being read from JSON or written to it. Its properties may differ. */
enum Direction {
  READ,
  WRITE
}
