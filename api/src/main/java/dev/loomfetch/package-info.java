/** Requests, responses, failures, and the interfaces for acting on a call and watching it. */
@NullMarked
package dev.loomfetch;

import org.jspecify.annotations.NullMarked;
