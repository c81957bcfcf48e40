package dev.loomfetch.plugin.internal.cache;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import dev.loomfetch.plugin.internal.WallClock;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * The files of a {@link DiskStore}. They are in a subfolder that only its user can enter, so the
 * store neither changes the directory that it was given nor deletes anything else in it.
 */
final class DiskFolder {
  private static final Set<PosixFilePermission> OWNER_ONLY =
      PosixFilePermissions.fromString("rwx------");

  /** A draft lives for milliseconds, so one of this age was left by a process that was killed. */
  private static final long ABANDONED_MILLIS = TimeUnit.MINUTES.toMillis(1);

  private final Path root;
  private final Path values;
  private final Path drafts;
  private final boolean posix;
  private final WallClock clock;

  DiskFolder(Path directory, WallClock clock) throws IOException {
    this.root = directory.toAbsolutePath().resolve("loomfetch-cache");
    this.values = root.resolve("values");
    this.drafts = root.resolve("drafts");
    this.posix = root.getFileSystem().supportedFileAttributeViews().contains("posix");
    this.clock = clock;
    create();
    removeAbandonedDrafts();
  }

  private void create() throws IOException {
    FileAttribute<?>[] ownerOnly =
        posix
            ? new FileAttribute<?>[] {PosixFilePermissions.asFileAttribute(OWNER_ONLY)}
            : new FileAttribute<?>[0];
    Files.createDirectories(root, ownerOnly);
    if (!Files.isDirectory(root, NOFOLLOW_LINKS)) {
      throw new FileSystemException(root.toString(), null, "is a symbolic link");
    }
    if (posix) {
      // This fails on a folder that another user made, who could read and forge the entries.
      Files.setPosixFilePermissions(root, OWNER_ONLY);
    }
    Files.createDirectories(values, ownerOnly);
    Files.createDirectories(drafts, ownerOnly);
  }

  /** Windows allows no colon in a name, and a key has no hyphen. */
  Path fileOf(String key) {
    return values.resolve(key.replace(':', '-'));
  }

  Path ledger() {
    return root.resolve("usage");
  }

  /** Creates an empty file with a name of its own. */
  Path newDraft() throws IOException {
    Path draft = drafts.resolve(HexFormat.of().formatHex(StoredEntry.randomBytes(16)));
    if (!Files.isDirectory(drafts) || !Files.isDirectory(values)) {
      // People delete caches while programs run.
      create();
    }
    return Files.createFile(draft);
  }

  List<Path> values() throws IOException {
    return list(values);
  }

  void removeAbandonedDrafts() throws IOException {
    for (Path draft : list(drafts)) {
      try {
        if (clock.epochMillis() - Files.getLastModifiedTime(draft).toMillis() > ABANDONED_MILLIS) {
          Files.delete(draft);
        }
      } catch (NoSuchFileException finished) {
        // Its writer has renamed it.
      }
    }
  }

  /** Makes removals survive a power cut. Java cannot open a folder for that on Windows. */
  void flush() throws IOException {
    if (posix) {
      try (FileChannel channel = FileChannel.open(values)) {
        channel.force(true);
      }
    }
  }

  private static List<Path> list(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.toList();
    } catch (NoSuchFileException deleted) {
      return List.of();
    } catch (UncheckedIOException e) {
      throw new IOException(e);
    }
  }

  @Override
  public String toString() {
    return root.toString();
  }
}
