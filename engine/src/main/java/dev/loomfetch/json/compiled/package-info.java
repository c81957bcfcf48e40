/**
 * Runs the code that DSL-JSON generates for {@code @CompiledJson} classes, behind {@code
 * GeneratedCode}. It reads private fields of DSL-JSON 2.0.2, so it is frozen: new features go into
 * {@code bind}, and an upgrade of DSL-JSON must pass {@code CompiledJsonTest}.
 */
@NullMarked
package dev.loomfetch.json.compiled;

import org.jspecify.annotations.NullMarked;
