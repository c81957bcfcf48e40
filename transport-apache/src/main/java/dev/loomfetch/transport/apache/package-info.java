/** The transport on Apache HttpComponents 5 (classic). */
@NullMarked
package dev.loomfetch.transport.apache;

import org.jspecify.annotations.NullMarked;
