/** Jakarta Bean Validation as a response validator. */
@NullMarked
package dev.loomfetch.validation;

import org.jspecify.annotations.NullMarked;
