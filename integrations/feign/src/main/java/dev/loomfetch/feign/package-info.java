/** Runs Feign's annotated interfaces on a Loomfetch client. */
@NullMarked
package dev.loomfetch.feign;

import org.jspecify.annotations.NullMarked;
