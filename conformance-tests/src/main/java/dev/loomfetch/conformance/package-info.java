/** Checks a transport against the numbered contract. Start at {@link TransportConformance}. */
@NullMarked
package dev.loomfetch.conformance;

import org.jspecify.annotations.NullMarked;
