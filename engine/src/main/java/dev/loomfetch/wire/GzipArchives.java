package dev.loomfetch.wire;

import dev.loomfetch.Attribute;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Response;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.util.List;
import java.util.regex.Pattern;

/**
 * Keeps a downloaded gzip file packed. Many servers label a stored {@code .tar.gz} with {@code
 * Content-Encoding: gzip}, and undoing that would save a bare tar under the archive's name. Others
 * really compress the archive a second time, so the first bytes have to decide.
 */
public final class GzipArchives {
  /** The name of the file that a download writes. Other calls do not have it. */
  public static final Attribute<String> SAVED_AS = Attribute.named("download");

  /** Enough for a gzip header and the code tables of a first deflate block. */
  private static final int PEEKED_BYTES = 1024;

  private static final Pattern NAME = Pattern.compile("(?is).*\\.t?gz");
  private static final Pattern TYPE =
      Pattern.compile("(?i)\\s*application/(x-)?(gzip|gunzip|tgz|compressed-tar)\\s*(;.*)?");

  private GzipArchives() {}

  /** Returns whether the reply is coded with gzip alone, and the saved file should be gzip too. */
  public static boolean mayBeStored(Response reply, List<String> codings, String fileName) {
    return codings.size() == 1
        && codings.getFirst().endsWith("gzip")
        && reply.isSuccess()
        && (NAME.matcher(fileName).matches()
            || TYPE.matcher(reply.header("Content-Type").orElse("")).matches());
  }

  /** Returns a stream over {@code body} that {@link #isPackedTwice} can look into. */
  public static PushbackInputStream peekable(InputStream body) {
    return new PushbackInputStream(body, PEEKED_BYTES);
  }

  /** Returns whether undoing gzip once leaves gzip. It consumes nothing. */
  public static boolean isPackedTwice(PushbackInputStream body) throws IOException {
    byte[] start = body.readNBytes(PEEKED_BYTES);
    body.unread(start);
    try (InputStream inner = Inflating.undo(List.of("gzip"), new ByteArrayInputStream(start))) {
      return inner.read() == 0x1f && inner.read() == 0x8b;
    } catch (NetworkException notGzip) {
      return false;
    }
  }
}
