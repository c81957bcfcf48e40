/** How {@code TokenAuth} gets, keeps and replaces its tokens. */
@NullMarked
package dev.loomfetch.plugin.internal.auth;

import org.jspecify.annotations.NullMarked;
