/** The demo: each promise of the client, acted out against a server on loopback. */
@NullMarked
package dev.loomfetch.examples.demo;

import org.jspecify.annotations.NullMarked;
