/** Outages of a service of several nodes, met by Loomfetch and by Palantir's Dialogue. */
@NullMarked
package dev.loomfetch.bench.outages;

import org.jspecify.annotations.NullMarked;
