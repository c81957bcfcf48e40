package dev.loomfetch;

import static java.util.Objects.requireNonNull;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of a request and their media type. Every kind but {@link #ofStream} can be sent again,
 * so retries, redirects and hedges repeat the same bytes. The media type becomes {@code
 * Content-Type} unless the call sets that header; an empty one means no header.
 */
public final class RequestBody implements AutoCloseable {
  /** Opens the bytes of a body from their start. It may run on any thread. */
  @FunctionalInterface
  public interface Source {
    /** Returns a new stream, which the client closes. */
    InputStream open() throws IOException;
  }

  private final String mediaType;
  private final long length;
  private final byte @Nullable [] bytes;
  private final Source source;

  private RequestBody(String mediaType, long length, byte @Nullable [] bytes, Source source) {
    if (length < -1) {
      throw new IllegalArgumentException("A body's length must be -1 (unknown) or more: " + length);
    }
    this.mediaType = HttpSyntax.headerValue("Content-Type", mediaType);
    this.length = length;
    this.bytes = bytes;
    this.source = requireNonNull(source, "source");
  }

  /** Returns a body of these bytes. The array is not copied; do not change it during a call. */
  public static RequestBody of(byte[] bytes, String mediaType) {
    return new RequestBody(mediaType, bytes.length, bytes, () -> new ByteArrayInputStream(bytes));
  }

  /**
   * Returns a body of this text, in the charset that the media type names, or else UTF-8.
   *
   * @throws IllegalArgumentException if that charset is unknown or cannot hold the text
   */
  public static RequestBody of(String text, String mediaType) {
    return of(Charsets.encode(text, mediaType), mediaType);
  }

  /**
   * Returns a body that streams a file. If the file changes before or while it is sent, the call
   * fails rather than sending other bytes.
   *
   * @throws IllegalArgumentException if the file is missing, unreadable or not a regular file
   */
  public static RequestBody ofFile(Path file, String mediaType) {
    BasicFileAttributes first;
    try {
      first = Files.readAttributes(file, BasicFileAttributes.class);
    } catch (IOException e) {
      throw new IllegalArgumentException("The file to upload is missing or unreadable: " + file, e);
    }
    if (!first.isRegularFile() || !Files.isReadable(file)) {
      throw new IllegalArgumentException("The file to upload is not a readable file: " + file);
    }
    return ofSource(
        () -> {
          BasicFileAttributes now = Files.readAttributes(file, BasicFileAttributes.class);
          if (now.size() != first.size()
              || !now.lastModifiedTime().equals(first.lastModifiedTime())) {
            throw new IOException("The file to upload has changed: " + file);
          }
          return Files.newInputStream(file);
        },
        first.size(),
        mediaType);
  }

  /** Returns a body of unknown length that opens {@code source} each time it is sent. */
  public static RequestBody ofSource(Source source, String mediaType) {
    return ofSource(source, -1, mediaType);
  }

  /** Returns a body of {@code length} bytes (-1 if unknown), opened each time it is sent. */
  public static RequestBody ofSource(Source source, long length, String mediaType) {
    return new RequestBody(mediaType, length, null, source);
  }

  /**
   * Returns a one-shot body of unknown length. Once a byte of it has been asked for it is never
   * sent again. The call closes the stream when it ends.
   */
  public static RequestBody ofStream(InputStream stream, String mediaType) {
    return ofStream(stream, -1, mediaType);
  }

  /** Returns a one-shot body of {@code length} bytes (-1 if unknown). */
  public static RequestBody ofStream(InputStream stream, long length, String mediaType) {
    return ofSource(new OneShotSource(requireNonNull(stream, "stream")), length, mediaType);
  }

  /** Returns the media type, which is empty if there is none. */
  public String mediaType() {
    return mediaType;
  }

  /** Returns the length in bytes, or -1 if it is unknown. */
  public long length() {
    return length;
  }

  /** Returns the bytes if they are in memory. The array is shared; do not change it. */
  public Optional<byte[]> bytes() {
    return Optional.ofNullable(bytes);
  }

  /** Returns whether the body can be read only once. */
  public boolean isOneShot() {
    return source instanceof OneShotSource;
  }

  boolean isSpent() {
    return source instanceof OneShotSource once && once.isSpent();
  }

  /**
   * Opens the body from its start; the caller closes the stream. A read throws {@link IOException}
   * if the source is shorter or longer than {@link #length()}, before the last bytes are given out,
   * or if a one-shot body was read before.
   */
  public InputStream open() throws IOException {
    InputStream stream = requireNonNull(source.open(), "The body's source returned null");
    return length < 0 || bytes != null ? stream : new ExactLengthStream(stream, length);
  }

  /**
   * Returns a body with these bytes in memory, for example to sign them. It reads the whole source,
   * however long, on a virtual thread, so that one that blocks cannot hold the caller.
   *
   * @throws AbortedException if {@code signal} fires or the thread is interrupted
   * @throws NetworkException if the source fails, or does not have its declared length
   */
  public RequestBody inMemory(AbortSignal signal) {
    return bytes != null ? this : of(SourceReading.all(this, signal), mediaType);
  }

  /**
   * Is {@link #inMemory(AbortSignal)} for a plugin. The source is read with the caller's context,
   * as it would be for sending, and within the call's deadline.
   */
  public RequestBody inMemory(Plugin.Chain chain) {
    return bytes != null ? this : of(SourceReading.all(this, chain), mediaType);
  }

  /** Closes the stream of a one-shot body, and does nothing for the other kinds. */
  @Override
  public void close() {
    if (source instanceof OneShotSource once) {
      once.close();
    }
  }

  @Override
  public String toString() {
    return (length < 0 ? "a stream" : length + " bytes")
        + (mediaType.isEmpty() ? "" : " of " + mediaType);
  }
}
