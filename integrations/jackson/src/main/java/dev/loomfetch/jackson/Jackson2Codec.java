package dev.loomfetch.jackson;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JacksonException;
import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.Version;
import com.fasterxml.jackson.core.exc.InputCoercionException;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.core.exc.StreamReadException;
import com.fasterxml.jackson.core.io.JsonEOFException;
import com.fasterxml.jackson.core.util.JsonGeneratorDelegate;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.exc.InvalidDefinitionException;
import com.fasterxml.jackson.databind.exc.InvalidFormatException;
import com.fasterxml.jackson.databind.exc.InvalidTypeIdException;
import com.fasterxml.jackson.databind.exc.MismatchedInputException;
import com.fasterxml.jackson.databind.exc.UnrecognizedPropertyException;
import dev.loomfetch.spi.JsonCodec;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes JSON with a Jackson 2 mapper. The mapper decides what binds; the failures and
 * the limits are those of the default codec.
 *
 * {@snippet :
 * FetchClient api = FetchClient.builder().jsonCodec(Jackson2Codec.of(mapper)).build();
 * }
 */
public final class Jackson2Codec implements JsonCodec {
  private static final int LEAST_MINOR_VERSION = 16;

  private final ObjectMapper mapper;
  private final JsonFactory roomy;

  private Jackson2Codec(ObjectMapper mapper) {
    this.mapper = mapper;
    StreamReadConstraints limits = mapper.getFactory().streamReadConstraints();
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
    roomy = mapper.getFactory().copy().setStreamReadConstraints(lifted).setCodec(mapper);
  }

  /**
   * Returns a codec over {@code mapper}, which is never changed. Jackson's default limits on depth
   * and text length give way to the client's; a limit that was set on the mapper still holds.
   */
  public static Jackson2Codec of(ObjectMapper mapper) {
    Version found = requireNonNull(mapper, "mapper").getFactory().version();
    if (found.getMajorVersion() == 2 && found.getMinorVersion() < LEAST_MINOR_VERSION) {
      throw new IllegalStateException(
          "Jackson2Codec needs Jackson 2." + LEAST_MINOR_VERSION + " or later, and found " + found);
    }
    return new Jackson2Codec(mapper);
  }

  @Override
  public @Nullable Object read(byte[] utf8, Type type, int maxDepth) throws IOException {
    Limits.check(utf8, maxDepth);
    ObjectReader reader =
        mapper
            .readerFor(mapper.constructType(type))
            .without(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);
    try (JsonParser parser = roomy.createParser(utf8)) {
      return read(reader, parser, utf8);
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
      return Failures.malformed(at, length, e instanceof JsonEOFException);
    }
    List<JsonMappingException.Reference> steps =
        failure instanceof JsonMappingException mapping ? mapping.getPath() : List.of();
    String path =
        steps.stream()
            .limit(steps.size() - (e instanceof UnrecognizedPropertyException ? 1 : 0))
            .map(step -> Failures.step(step.getFrom(), step.getFieldName(), step.getIndex()))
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
    public void writeNumber(double number) throws IOException {
      Failures.requireFinite(number);
      super.writeNumber(number);
    }

    @Override
    public void writeNumber(float number) throws IOException {
      Failures.requireFinite(number);
      super.writeNumber(number);
    }

    @Override
    public void writeArray(double[] numbers, int offset, int length) throws IOException {
      Arrays.stream(numbers, offset, offset + length).forEach(Failures::requireFinite);
      super.writeArray(numbers, offset, length);
    }
  }
}
