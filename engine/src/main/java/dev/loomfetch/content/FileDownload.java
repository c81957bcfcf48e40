package dev.loomfetch.content;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFileAttributeView;
import java.util.concurrent.ThreadLocalRandom;

/** Writes a body beside its file and moves it into place only when it is whole. */
public final class FileDownload {
  private final Path file;

  /** Checks the place before anything is sent; a symbolic link is followed. */
  public FileDownload(Path given) {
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
  }

  /** Copies {@code body}; on any failure the old file stays and nothing else is left. */
  public void write(InputStream body) throws IOException {
    Path part =
        file.resolveSibling(
            ".loomfetch-" + Long.toHexString(ThreadLocalRandom.current().nextLong()) + ".part");
    try {
      try (FileChannel channel =
          FileChannel.open(part, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
        keepPermissions(part);
        OutputStream out = Channels.newOutputStream(channel);
        byte[] buffer = new byte[64 * 1024];
        for (int count; (count = body.read(buffer)) >= 0; ) {
          out.write(buffer, 0, count);
        }
        channel.force(false);
      }
      Files.move(part, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(part);
    }
  }

  /** A private file must not become readable by being replaced. */
  private void keepPermissions(Path part) throws IOException {
    PosixFileAttributeView old = Files.getFileAttributeView(file, PosixFileAttributeView.class);
    if (old != null && Files.exists(file)) {
      Files.setPosixFilePermissions(part, old.readAttributes().permissions());
    }
  }
}
