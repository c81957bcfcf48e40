/** Runs Spring's HTTP clients on Loomfetch. */
@NullMarked
package dev.loomfetch.spring;

import org.jspecify.annotations.NullMarked;
