package dev.loomfetch.properties;

/** What becomes of one send. */
enum Step {
  OK(200),
  SLOW(200),
  GZIP(200),
  /** A good reply, on which a per-attempt plugin throws without closing it. */
  SABOTAGED(200),
  NOT_FOUND(404),
  UNAUTHORIZED(401),
  UNAVAILABLE(503),
  /** A 429 that asks for a wait of an hour. */
  COME_BACK_LATER(429),
  REDIRECT(307),
  SEE_OTHER(303),
  /** A redirect to another origin. */
  ELSEWHERE(307),
  /** The connection is refused, so the server never has the request. */
  REFUSED(0),
  RESET(0),
  GARBAGE(0),
  STALL(0),
  CUT_BODY(200),
  STALL_BODY(200);

  final int status;

  Step(int status) {
    this.status = status;
  }
}
