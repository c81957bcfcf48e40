/** One program for every transport, which it never names. */
module dev.example {
  requires dev.loomfetch.engine;
  requires jdk.httpserver;

  opens dev.example to
      dev.loomfetch.engine;
}
