/**
 * The built-in plugins. Each is written against the public plugin interface alone, is thread-safe,
 * and keeps its state in the instance, so clients that are given the same instance share that
 * state.
 */
@NullMarked
package dev.loomfetch.plugin;

import org.jspecify.annotations.NullMarked;
