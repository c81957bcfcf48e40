/** Runs a call: its deadline, its place in the registry, its plugins, and each attempt. */
@NullMarked
package dev.loomfetch.lifecycle;

import org.jspecify.annotations.NullMarked;
