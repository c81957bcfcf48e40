package dev.loomfetch.jackson;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.spi.JsonCodec;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.JsonParser;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.TokenStreamFactory;
import tools.jackson.core.exc.InputCoercionException;
import tools.jackson.core.exc.StreamConstraintsException;
import tools.jackson.core.exc.StreamReadException;
import tools.jackson.core.exc.UnexpectedEndOfInputException;
import tools.jackson.core.util.JsonGeneratorDelegate;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.ObjectReader;
import tools.jackson.databind.exc.InvalidDefinitionException;
import tools.jackson.databind.exc.InvalidFormatException;
import tools.jackson.databind.exc.InvalidTypeIdException;
import tools.jackson.databind.exc.MismatchedInputException;
import tools.jackson.databind.exc.UnrecognizedPropertyException;

/**
 * Reads and writes JSON with a Jackson 3 mapper. The mapper decides what binds; the failures and
 * the limits are those of the default codec.
 *
 * {@snippet :
 * FetchClient api = FetchClient.builder().jsonCodec(JacksonCodec.of(mapper)).build();
 * }
 */
public final class JacksonCodec implements JsonCodec {
  private final ObjectMapper mapper;
  private final StreamReadConstraints limits;
  private final TokenStreamFactory roomy;

  private JacksonCodec(ObjectMapper mapper) {
    this.mapper = mapper;
    limits = mapper.tokenStreamFactory().streamReadConstraints();
    StreamReadConstraints lifted =
        limits
            .rebuild()
            .maxNestingDepth(
                Limits.lifted(limits.getMaxNestingDepth(), StreamReadConstraints.DEFAULT_MAX_DEPTH))
            .maxStringLength(
                Limits.lifted(
                    limits.getMaxStringLength(), StreamReadConstraints.DEFAULT_MAX_STRING_LEN))
            .maxNameLength(
                Limits.lifted(
                    limits.getMaxNameLength(), StreamReadConstraints.DEFAULT_MAX_NAME_LEN))
            .build();
    roomy = mapper.tokenStreamFactory().rebuild().streamReadConstraints(lifted).build();
  }

  /**
   * Returns a codec over {@code mapper}, which is never changed. Jackson's default limits on depth
   * and text length give way to the client's; a limit that was set on the mapper still holds.
   */
  public static JacksonCodec of(ObjectMapper mapper) {
    return new JacksonCodec(requireNonNull(mapper, "mapper"));
  }

  @Override
  public @Nullable Object read(byte[] utf8, Type type, int maxDepth) throws IOException {
    int depth = Limits.check(utf8, maxDepth);
    try {
      ObjectReader reader =
          mapper
              .readerFor(mapper.constructType(type))
              .without(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);
      try (JsonParser usual = reader.createParser(utf8)) {
        if (depth <= limits.getMaxNestingDepth()
            && utf8.length <= Math.min(limits.getMaxNameLength(), limits.getMaxStringLength())) {
          return read(reader, usual, utf8);
        }
        // A mapper cannot be given another factory, but its context can serve another's parser.
        try (JsonParser parser = roomy.createParser(usual.objectReadContext(), utf8)) {
          return read(reader, parser, utf8);
        }
      }
    } catch (JacksonException e) {
      throw explain(e, 0, utf8.length);
    }
  }

  private static @Nullable Object read(ObjectReader reader, JsonParser parser, byte[] utf8)
      throws IOException {
    Object value;
    try {
      if (parser.nextToken() == null) {
        throw Failures.malformed(0, utf8.length, true);
      }
      value = reader.readValue(parser);
    } catch (JacksonException e) {
      throw explain(e, position(parser), utf8.length);
    } catch (RuntimeException e) {
      throw Failures.mismatch(Failures.threw(e), position(parser), "", e);
    } catch (StackOverflowError e) {
      throw Failures.stackTooSmall(position(parser));
    }
    long end = parser.currentLocation().getByteOffset();
    try {
      if (parser.nextToken() != null) {
        throw Failures.trailing(utf8, end);
      }
    } catch (JacksonException e) {
      throw Failures.trailing(utf8, end);
    }
    return value;
  }

  private static long position(JsonParser parser) {
    return parser.currentTokenLocation().getByteOffset();
  }

  private static IOException explain(JacksonException failure, long position, int length) {
    JacksonException e = failure;
    while (e.getCause() instanceof JacksonException inner) {
      e = inner;
    }
    if (e instanceof StreamReadException && !(e instanceof InputCoercionException)) {
      long at = e.getLocation() == null ? position : e.getLocation().getByteOffset();
      return Failures.malformed(at, length, e instanceof UnexpectedEndOfInputException);
    }
    List<JacksonException.Reference> steps = failure.getPath();
    String path =
        steps.stream()
            .limit(steps.size() - (e instanceof UnrecognizedPropertyException ? 1 : 0))
            .map(step -> Failures.step(step.from(), step.getPropertyName(), step.getIndex()))
            .collect(Collectors.joining());
    String problem =
        switch (e) {
          case UnrecognizedPropertyException unknown ->
              Failures.unknownMember(unknown.getReferringClass());
          case InvalidTypeIdException subtype ->
              Failures.unknownSubtype(subtype.getBaseType().getRawClass(), subtype.getTypeId());
          case InvalidFormatException invalid ->
              Failures.doesNotFit(invalid.getTargetType(), invalid.getValue());
          case MismatchedInputException other -> Failures.doesNotFit(other.getTargetType(), null);
          case InputCoercionException number -> Failures.doesNotFit(number.getTargetType(), null);
          case InvalidDefinitionException definition -> definition.getOriginalMessage();
          case StreamConstraintsException limit -> limit.getOriginalMessage();
          default -> null;
        };
    if (problem != null) {
      return Failures.mismatch(problem, position, path, null);
    }
    Throwable cause = e.getCause();
    return Failures.mismatch(
        cause == null ? Failures.doesNotFit(null, null) : Failures.threw(cause),
        position,
        path,
        cause);
  }

  @Override
  public byte[] write(@Nullable Object value) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream(256);
    try (JsonGenerator generator = new FiniteNumbers(mapper.createGenerator(out))) {
      mapper.writeValue(generator, value);
    } catch (JacksonException e) {
      throw Failures.unwritable(String.valueOf(e.getOriginalMessage()), e);
    } catch (RuntimeException e) {
      throw Failures.unwritable(String.valueOf(e.getMessage()), e);
    } catch (StackOverflowError e) {
      throw Failures.tooDeepToWrite();
    }
    return out.toByteArray();
  }

  /** Refuses NaN and the infinities, which Jackson would write as strings. */
  private static final class FiniteNumbers extends JsonGeneratorDelegate {
    FiniteNumbers(JsonGenerator generator) {
      super(generator, false);
    }

    @Override
    public JsonGenerator writeNumber(double number) {
      Failures.requireFinite(number);
      return super.writeNumber(number);
    }

    @Override
    public JsonGenerator writeNumber(float number) {
      Failures.requireFinite(number);
      return super.writeNumber(number);
    }

    @Override
    public JsonGenerator writeArray(double[] numbers, int offset, int length) {
      Arrays.stream(numbers, offset, offset + length).forEach(Failures::requireFinite);
      return super.writeArray(numbers, offset, length);
    }
  }
}
