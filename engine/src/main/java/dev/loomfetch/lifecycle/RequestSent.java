package dev.loomfetch.lifecycle;

/** Whether the server may have the request at the point where a call stops. */
enum RequestSent {
  /** Nothing has left, so the request can be repeated whatever its method. */
  NOT_YET,

  /** The server may have the request, and may act on it. */
  POSSIBLY
}
