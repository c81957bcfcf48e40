package dev.loomfetch.client;

import dev.loomfetch.Headers;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.content.Concatenation;
import dev.loomfetch.content.MultipartReader;
import java.net.URLConnection;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;

/**
 * Builds a {@code multipart/form-data} body that streams its files. Names are written in UTF-8,
 * with quotes and line breaks percent-encoded as browsers do. The body can be sent again unless one
 * of its parts is one-shot.
 */
public final class Multipart {
  private static final SecureRandom RANDOM = new SecureRandom();
  private static final String BINARY = "application/octet-stream";

  private record OutgoingPart(String head, RequestBody body) {}

  private final List<OutgoingPart> parts = new ArrayList<>();

  private Multipart() {}

  /** Starts a body with no parts. */
  public static Multipart create() {
    return new Multipart();
  }

  /** Adds a text field. */
  public Multipart field(String name, String value) {
    return part(name, RequestBody.of(value, ""));
  }

  /**
   * Adds a file under its own name, with the media type that its ending suggests.
   *
   * @throws IllegalArgumentException if the file is missing or unreadable
   */
  public Multipart file(String name, Path file) {
    return file(name, String.valueOf(file.getFileName()), bodyOf(file));
  }

  /** Adds {@code content} as a file called {@code filename}. */
  public Multipart file(String name, String filename, RequestBody content) {
    String type = content.mediaType().isEmpty() ? BINARY : content.mediaType();
    return add(name, "; filename=\"" + escape(filename) + '"', type, content);
  }

  /** Adds a part that is no file, such as JSON, with its own media type. */
  public Multipart part(String name, RequestBody content) {
    return add(name, "", content.mediaType(), content);
  }

  /** Returns the body, with a new random boundary. */
  public RequestBody build() {
    String boundary =
        "loomfetch-"
            + HexFormat.of().toHexDigits(RANDOM.nextLong())
            + HexFormat.of().toHexDigits(RANDOM.nextLong());
    List<RequestBody> pieces = new ArrayList<>();
    for (OutgoingPart part : parts) {
      pieces.add(
          RequestBody.of(
              (pieces.isEmpty() ? "--" : "\r\n--") + boundary + "\r\n" + part.head(), ""));
      pieces.add(part.body());
    }
    pieces.add(RequestBody.of((pieces.isEmpty() ? "--" : "\r\n--") + boundary + "--\r\n", ""));

    String type = "multipart/form-data; boundary=" + boundary;
    boolean known = pieces.stream().allMatch(piece -> piece.length() >= 0);
    long length = known ? pieces.stream().mapToLong(RequestBody::length).sum() : -1;
    return pieces.stream().anyMatch(RequestBody::isOneShot)
        ? RequestBody.ofStream(new Concatenation(pieces), length, type)
        : RequestBody.ofSource(() -> new Concatenation(pieces), length, type);
  }

  static RequestBody bodyOf(Path file) {
    String guess = URLConnection.guessContentTypeFromName(String.valueOf(file.getFileName()));
    return RequestBody.ofFile(file, guess == null ? BINARY : guess);
  }

  private Multipart add(String name, String parameters, String type, RequestBody content) {
    String head =
        "Content-Disposition: form-data; name=\"" + escape(name) + '"' + parameters + "\r\n";
    parts.add(
        new OutgoingPart(
            head + (type.isEmpty() ? "" : "Content-Type: " + type + "\r\n") + "\r\n", content));
    return this;
  }

  /** Browsers leave a backslash alone, but many servers take one before the quote as an escape. */
  private static String escape(String name) {
    String escaped =
        name.replace("\"", "%22").replace("\r", "%0D").replace("\n", "%0A").replace("\0", "%00");
    return escaped.endsWith("\\") ? escaped.substring(0, escaped.length() - 1) + "%5C" : escaped;
  }

  /** One part of a reply, from {@link Call#parts()}. */
  public static final class Part {
    private final MultipartReader.Part part;

    Part(MultipartReader.Part part) {
      this.part = part;
    }

    /** Returns the name of the form field. Parts of other multipart types have none. */
    public Optional<String> name() {
      return part.name();
    }

    /** Returns the file's name as the server gave it, which is not safe to use as a path. */
    public Optional<String> filename() {
      return part.filename();
    }

    /** Returns the part's own headers. */
    public Headers headers() {
      return part.content().headers();
    }

    /** Returns the content. The array is not copied. */
    public byte[] bytes() {
      return part.content().bytes();
    }

    /** Returns the content as text, in the part's charset or else UTF-8. */
    public String text() {
      return part.content().text();
    }

    /** Decodes the content as {@link Response#json(Class)} does. */
    public <T> T json(Class<T> type) {
      return part.content().json(type);
    }

    /** Returns the size, but not the content. */
    @Override
    public String toString() {
      return "a part of " + bytes().length + " bytes";
    }
  }
}
