package dev.loomfetch.json.bind;

import java.lang.reflect.Member;
import java.lang.reflect.Type;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One property of a class, for reading or for writing.
 *
 * @param aliases other names that it is read from
 * @param accessor its field, getter or setter; null if it is an argument of the creator
 * @param argument its place among the creator's parameters, or -1
 * @param getter what gives its present value, if anything does
 * @param inclusion which values are written; null leaves that to the {@code omitNulls} setting
 */
record Property(
    MemberName name,
    List<String> aliases,
    Type type,
    @Nullable Member accessor,
    int argument,
    @Nullable Member getter,
    boolean required,
    @Nullable Inclusion inclusion) {}
