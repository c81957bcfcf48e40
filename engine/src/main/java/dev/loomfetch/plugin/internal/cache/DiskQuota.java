package dev.loomfetch.plugin.internal.cache;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Keeps a {@link DiskFolder} within its size, for all the processes that write to it.
 *
 * <p>Each write appends one byte to a ledger file for each block that it took. Appending is atomic,
 * so the ledger's length is a shared counter that needs no lock, and a short-lived process need not
 * list the folder. Removals are not counted, so the figure errs high. Whoever finds it past the
 * limit lists the folder, deletes the files that were used longest ago, and sets it right.
 */
final class DiskQuota {
  /** Most file systems give a file a whole number of these. */
  private static final int BLOCK_BYTES = 4096;

  private record Usage(Path file, long blocks, long lastUsedMillis) {}

  private final DiskFolder folder;
  private final long mostBlocks;
  private final AtomicBoolean trimming = new AtomicBoolean();

  DiskQuota(DiskFolder folder, long maxBytes) {
    this.folder = folder;
    // The ledger takes a byte for each block.
    this.mostBlocks = maxBytes / (BLOCK_BYTES + 1);
  }

  /** A larger value would push out all others, and the stamps that it depends on. */
  boolean admits(long bytes) {
    return blocks(bytes) <= mostBlocks / 2;
  }

  /** Counts a file that was written, and makes room if the folder is now too large. */
  void charge(long bytes) throws IOException {
    boolean uncounted = !Files.exists(folder.ledger());
    if (bytes > 0) {
      try (FileOutputStream ledger = new FileOutputStream(folder.ledger().toFile(), true)) {
        ledger.write(new byte[(int) blocks(bytes)]);
      }
    }
    // Asked again after a trim, for the writers who came meanwhile and left it to this one.
    while ((uncounted || counted() > mostBlocks) && trimming.compareAndSet(false, true)) {
      try {
        uncounted = false;
        trim();
      } finally {
        trimming.set(false);
      }
    }
  }

  private long counted() {
    return folder.ledger().toFile().length();
  }

  private void trim() throws IOException {
    long countedBefore = counted();
    folder.removeAbandonedDrafts();
    List<Usage> files = usage();
    long used = files.stream().mapToLong(Usage::blocks).sum();
    files.sort(Comparator.comparingLong(Usage::lastUsedMillis));
    // Some room is left, so that the next listing is many writes away.
    for (int i = 0; i < files.size() && used > mostBlocks - mostBlocks / 4; i++) {
      Files.deleteIfExists(files.get(i).file());
      used -= files.get(i).blocks();
    }
    try (RandomAccessFile ledger = new RandomAccessFile(folder.ledger().toFile(), "rw")) {
      // If it has shrunk, another process has trimmed too, and may have counted later writes.
      long now = ledger.length();
      ledger.setLength(now < countedBefore ? Math.max(now, used) : used + now - countedBefore);
    }
  }

  private List<Usage> usage() throws IOException {
    List<Usage> files = new ArrayList<>();
    for (Path file : folder.values()) {
      try {
        BasicFileAttributes facts = Files.readAttributes(file, BasicFileAttributes.class);
        files.add(new Usage(file, blocks(facts.size()), facts.lastModifiedTime().toMillis()));
      } catch (NoSuchFileException removed) {
        // It takes no space any more.
      }
    }
    return files;
  }

  private static long blocks(long bytes) {
    return Math.ceilDiv(bytes, BLOCK_BYTES);
  }
}
