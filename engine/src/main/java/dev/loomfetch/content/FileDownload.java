package dev.loomfetch.content;

import dev.loomfetch.Response;
import dev.loomfetch.wire.ReadStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFileAttributeView;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Writes a body beside its file, and moves it into place only when it is whole. Closing it before
 * {@link #commit} leaves the old file and nothing else.
 */
public final class FileDownload implements AutoCloseable {
  private final Path file;
  private final Path part;
  private final @Nullable ExpectedDigest digest;
  private @Nullable FileChannel channel;
  private long size;

  /** Checks the place before anything is sent; a symbolic link is followed. */
  public FileDownload(Path given, @Nullable ExpectedDigest digest) {
    try {
      file = Files.exists(given) ? given.toRealPath() : given.toAbsolutePath();
    } catch (IOException e) {
      throw new IllegalArgumentException("Cannot download to " + given, e);
    }
    Path folder = file.getParent();
    if (folder == null || (Files.exists(file) && !Files.isRegularFile(file))) {
      throw new IllegalArgumentException(
          "Cannot download to " + given + ": it is not a regular file");
    } else if (!Files.isDirectory(folder) || !Files.isWritable(folder)) {
      throw new IllegalArgumentException(
          "Cannot download to " + given + ": its folder is missing or not writable");
    }
    this.part =
        folder.resolve(
            ".loomfetch-" + Long.toHexString(ThreadLocalRandom.current().nextLong()) + ".part");
    this.digest = digest;
  }

  /** Returns how many bytes have been written. */
  public long size() {
    return size;
  }

  /** Forgets what has been written. */
  public void startOver() throws IOException {
    channel().truncate(0);
    size = 0;
    if (digest != null) {
      digest.reset();
    }
  }

  /** Copies {@code body} to the end. If a read fails, what came before it stays. */
  public void append(InputStream body) throws IOException {
    byte[] buffer = new byte[64 * 1024];
    for (int count; (count = body.read(buffer)) >= 0; size += count) {
      for (ByteBuffer rest = ByteBuffer.wrap(buffer, 0, count); rest.hasRemaining(); ) {
        channel().write(rest);
      }
      if (digest != null) {
        digest.update(buffer, count);
      }
    }
  }

  /** Checks the digest, and replaces the file. {@code head} is the reply that a failure names. */
  public void commit(Response head) throws IOException {
    if (digest != null) {
      digest.verify(head);
    }
    try (FileChannel written = channel()) {
      written.force(false);
    }
    Files.move(part, file, StandardCopyOption.ATOMIC_MOVE);
  }

  private FileChannel channel() throws IOException {
    if (channel == null) {
      channel = FileChannel.open(part, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
      // A private file must not become readable by being replaced.
      PosixFileAttributeView old = Files.getFileAttributeView(file, PosixFileAttributeView.class);
      if (old != null && Files.exists(file)) {
        Files.setPosixFilePermissions(part, old.readAttributes().permissions());
      }
    }
    return channel;
  }

  @Override
  public void close() throws IOException {
    if (channel != null) {
      ReadStream.discard(channel);
      Files.deleteIfExists(part);
    }
  }
}
