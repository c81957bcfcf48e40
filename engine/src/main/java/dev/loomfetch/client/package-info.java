/** The client, its calls and their settings. Start at {@link dev.loomfetch.client.FetchClient}. */
@NullMarked
package dev.loomfetch.client;

import org.jspecify.annotations.NullMarked;
