/** Starts the servers of other projects, such as nginx and Redis, for tests and benchmarks. */
@NullMarked
package dev.loomfetch.daemon;

import org.jspecify.annotations.NullMarked;
