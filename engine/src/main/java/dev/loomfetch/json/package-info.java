/** The default JSON codec: DSL-JSON behind a strict syntax check, with our own converters. */
@NullMarked
package dev.loomfetch.json;

import org.jspecify.annotations.NullMarked;
