/** Short clients for APIs shaped like GitHub's, Stripe's and OpenAI's. */
@NullMarked
package dev.loomfetch.examples.apis;

import org.jspecify.annotations.NullMarked;
