/** A client in the shape of {@code java.net.http.HttpClient}. */
@NullMarked
package dev.loomfetch.jdkclient;

import org.jspecify.annotations.NullMarked;
