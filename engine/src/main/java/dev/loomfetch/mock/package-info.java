/** Stand-ins for a transport, to test code that uses a client without a server. */
@NullMarked
package dev.loomfetch.mock;

import org.jspecify.annotations.NullMarked;
