package dev.loomfetch.conformance;

import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Identity;

/** The authority and the usual server of the TLS checks, made when the first of them runs. */
final class Certificates {
  static final Authority AUTHORITY = Authority.create();
  static final Identity SERVER = AUTHORITY.server();

  private Certificates() {}
}
