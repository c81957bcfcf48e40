/** What a hit costs in the HTTP caches of Loomfetch and its peers. */
@NullMarked
package dev.loomfetch.bench.cachehit;

import org.jspecify.annotations.NullMarked;
