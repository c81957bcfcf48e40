package dev.loomfetch.spring;

import dev.loomfetch.RequestBody;
import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.springframework.http.StreamingHttpOutputMessage.Body;

/**
 * Keeps what a body wrote, so that it writes once and every attempt sends those bytes. Spring calls
 * any JSON body repeatable, but one that holds an iterator or a stream gives its rows only once.
 * The bytes stay in memory up to a limit, and beyond it go to a file that only the owner can read.
 */
final class SpooledBody implements AutoCloseable {
  static final int LARGEST_IN_MEMORY = 1 << 20;

  private static final System.Logger LOG = System.getLogger("dev.loomfetch.spring");

  private final ByteArrayOutputStream memory = new ByteArrayOutputStream(0);
  private OutputStream target = memory;
  private boolean overflowed;
  private @Nullable Path file;

  /** Writes {@code body} on this thread. The result can be sent until this spool is closed. */
  RequestBody record(Body body) throws IOException {
    try {
      body.writeTo(new Sink());
    } finally {
      target.close();
    }
    return file == null ? RequestBody.of(memory.toByteArray(), "") : RequestBody.ofFile(file, "");
  }

  private void moveToFile() throws IOException {
    overflowed = true;
    try {
      file = Files.createTempFile("loomfetch-body-", null);
    } catch (IOException e) {
      LOG.log(Level.WARNING, "A long body stays in memory, as java.io.tmpdir is not writable", e);
      return;
    }
    target = new BufferedOutputStream(Files.newOutputStream(file));
    memory.writeTo(target);
  }

  @Override
  public void close() {
    try {
      if (file != null) {
        Files.deleteIfExists(file);
      }
    } catch (IOException e) {
      LOG.log(Level.WARNING, "The copy of a request body could not be deleted", e);
    }
  }

  private final class Sink extends OutputStream {
    @Override
    public void write(int value) throws IOException {
      withRoomFor(1).write(value);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      withRoomFor(length).write(bytes, offset, length);
    }

    private OutputStream withRoomFor(int length) throws IOException {
      if (!overflowed && length > LARGEST_IN_MEMORY - memory.size()) {
        moveToFile();
      }
      return target;
    }
  }
}
