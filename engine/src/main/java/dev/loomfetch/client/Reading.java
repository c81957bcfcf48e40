package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.DecodeException;
import dev.loomfetch.Response;
import dev.loomfetch.content.JsonReplies;
import dev.loomfetch.content.MultipartReader;
import dev.loomfetch.content.UrlEncodedForm;
import java.lang.invoke.MethodType;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What a reader asks of a reply: how strict it is about the status, and what it makes of the body.
 */
record Reading(Kind kind, Type type) {
  enum Kind {
    SEND,
    STREAM,
    /** A stream whose status must be accepted: lines, events, a download. */
    FEED,
    DISCARD,
    TEXT,
    BYTES,
    FORM,
    PARTS,
    JSON,
    OPTIONAL_JSON
  }

  static final Reading SEND = new Reading(Kind.SEND, Response.class);
  static final Reading STREAM = new Reading(Kind.STREAM, Response.class);
  static final Reading FEED = new Reading(Kind.FEED, Response.class);
  static final Reading DISCARD = new Reading(Kind.DISCARD, Object.class);
  static final Reading TEXT = new Reading(Kind.TEXT, String.class);
  static final Reading BYTES = new Reading(Kind.BYTES, byte[].class);
  static final Reading PARTS = new Reading(Kind.PARTS, List.class);
  static final Reading FORM = new Reading(Kind.FORM, Map.class);

  static Reading json(Type type) {
    return new Reading(Kind.JSON, requireNonNull(type, "type"));
  }

  static Reading optionalJson(Type type) {
    return new Reading(Kind.OPTIONAL_JSON, type);
  }

  /** The reader's own signature names the type that its reading produced. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  static <T> T cast(Object value) {
    return (T) value;
  }

  boolean isStreamed() {
    return kind == Kind.STREAM || kind == Kind.FEED;
  }

  boolean isJson() {
    return kind == Kind.JSON || kind == Kind.OPTIONAL_JSON;
  }

  boolean isStrict() {
    return kind != Kind.SEND && kind != Kind.STREAM;
  }

  /** Returns the decoded, mapped and validated data, or null if this reading has none. */
  @Nullable Object data(Response response, Config config) {
    Object decoded =
        switch (kind) {
          case SEND, STREAM, FEED, DISCARD -> null;
          case TEXT -> response.text();
          case BYTES -> response.bytes();
          case FORM ->
              JsonReplies.mediaType(response).startsWith("multipart/")
                  ? MultipartReader.form(response)
                  : UrlEncodedForm.read(response);
          case PARTS -> MultipartReader.parts(response).stream().map(Multipart.Part::new).toList();
          case JSON, OPTIONAL_JSON -> decode(response, config);
        };
    if (decoded == null && kind == Kind.JSON) {
      throw new DecodeException(
          "answered JSON null where "
              + type.getTypeName()
              + " was expected; optionalJson allows that",
          response,
          null);
    }
    return decoded == null ? null : refine(decoded, response, config);
  }

  private @Nullable Object decode(Response response, Config config) {
    boolean optional = kind == Kind.OPTIONAL_JSON;
    return config.transform == null
        ? config.json.decode(response, type, config.unwrap, optional)
        : config.transform.read(response, type, config, optional);
  }

  Object refine(Object decoded, Response response, Config config) {
    boolean plain = config.dataMappers.isEmpty() && config.validators.isEmpty();
    return plain ? decoded : DataStep.runAll(config, decoded, dataClass(), response);
  }

  /** Returns an error interceptor's fallback as this reading's data, if it is of the right type. */
  @Nullable Object fallback(Object value) {
    Object data =
        kind == Kind.OPTIONAL_JSON && value instanceof Optional<?> optional
            ? optional.orElse(null)
            : value;
    if (data != null) {
      DataStep.checkType(data, dataClass());
    }
    return data;
  }

  /** Returns what the reader gives its caller. */
  Object value(Response response, @Nullable Object data) {
    return kind == Kind.OPTIONAL_JSON ? Optional.ofNullable(data) : data == null ? response : data;
  }

  private Class<?> dataClass() {
    Type raw = type instanceof ParameterizedType generic ? generic.getRawType() : type;
    return raw instanceof Class<?> known
        ? MethodType.methodType(known).wrap().returnType()
        : Object.class;
  }
}
