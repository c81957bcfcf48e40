package dev.loomfetch.plugin.internal.cache;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.loomfetch.plugin.internal.WallClock;
import dev.loomfetch.spi.CacheStore;
import java.io.IOException;
import java.io.InputStream;
import java.lang.System.Logger.Level;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * A store in a folder, with one file for each value: 8 bytes for its expiry, the CRC-32C of the
 * value, and the value. A file's modification time is its last use.
 *
 * <p>Processes share the folder without locks. A value is written under a temporary name and then
 * renamed, so a reader sees all of it or none, even if the writer is killed. A file that a power
 * cut left short fails its checksum. The expiry is renewed in place: writing the file anew could
 * bring back a stamp that another process has just removed.
 *
 * <p>A value that cannot be written, as on a full disk, counts as dropped at once. Hits and
 * invalidations need no space, and go on.
 */
public final class DiskStore implements CacheStore {
  private static final System.Logger LOG = System.getLogger("dev.loomfetch.cache");
  private static final int HEAD_BYTES = Long.BYTES + Integer.BYTES;

  /** Noting a use is a write, so it is done at most this often for one file. */
  private static final long LAST_USE_STEP_MILLIS = 1_000;

  private final DiskFolder folder;
  private final DiskQuota quota;
  private final WallClock clock;
  private final AtomicBoolean warned = new AtomicBoolean();

  public DiskStore(Path directory, long maxBytes, WallClock clock) throws IOException {
    this.folder = new DiskFolder(directory, clock);
    this.quota = new DiskQuota(folder, maxBytes);
    this.clock = clock;
    try {
      // The limit may be lower than that of the last run.
      quota.charge(0);
    } catch (IOException e) {
      warnOnce(e);
    }
  }

  @Override
  public List<byte @Nullable []> getAll(List<String> keys) throws IOException {
    List<byte @Nullable []> values = new ArrayList<>();
    for (String key : keys) {
      values.add(read(folder.fileOf(key)));
    }
    return values;
  }

  private byte @Nullable [] read(Path file) throws IOException {
    try {
      byte[] stored = Files.readAllBytes(file);
      if (stored.length < HEAD_BYTES) {
        return null;
      }
      ByteBuffer head = ByteBuffer.wrap(stored);
      byte[] value = Arrays.copyOfRange(stored, HEAD_BYTES, stored.length);
      if (head.getLong() <= clock.epochMillis() || head.getInt() != checksum(value)) {
        return null;
      }
      long now = clock.epochMillis();
      if (now - Files.getLastModifiedTime(file).toMillis() >= LAST_USE_STEP_MILLIS) {
        Files.setLastModifiedTime(file, FileTime.fromMillis(now));
      }
      return value;
    } catch (NoSuchFileException absent) {
      return null;
    }
  }

  @Override
  public void put(String key, byte[] value, Duration ttl) throws IOException {
    Path file = folder.fileOf(key);
    boolean written =
        quota.admits(value.length)
            && write(value, ttl, draft -> Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE));
    if (!written) {
      removeAll(List.of(key));
    }
  }

  @Override
  public List<byte[]> putAllIfAbsent(List<String> keys, byte[] value, Duration ttl)
      throws IOException {
    List<byte[]> held = new ArrayList<>();
    for (String key : keys) {
      Path file = folder.fileOf(key);
      byte[] present = read(file);
      if (present != null) {
        extend(file, clock.epochMillis() + ttl.toMillis());
      } else if (write(value, ttl, draft -> publishUnlessPresent(draft, file))) {
        present = read(file);
      }
      held.add(present == null ? value : present);
    }
    return held;
  }

  /** Unlike a rename, a hard link fails if another process was first. */
  private void publishUnlessPresent(Path draft, Path file) throws IOException {
    try {
      Files.createLink(file, draft);
    } catch (FileAlreadyExistsException taken) {
      if (read(file) == null) {
        Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
      }
    } catch (UnsupportedOperationException | FileSystemException noHardLinks) {
      Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
    }
  }

  private void extend(Path file, long expiryMillis) throws IOException {
    try (FileChannel channel = FileChannel.open(file, READ, WRITE)) {
      ByteBuffer expiry = ByteBuffer.allocate(Long.BYTES);
      if (channel.read(expiry, 0) == Long.BYTES && expiry.getLong(0) < expiryMillis) {
        channel.write(expiry.clear().putLong(0, expiryMillis), 0);
      }
    } catch (NoSuchFileException removedMeanwhile) {
      // The caller holds the old value, so what it stores under that is invalid, as it must be.
    }
  }

  private interface Publisher {
    void publish(Path draft) throws IOException;
  }

  private boolean write(byte[] value, Duration ttl, Publisher publisher) throws IOException {
    long now = clock.epochMillis();
    ByteBuffer stored = ByteBuffer.allocate(HEAD_BYTES + value.length);
    stored.putLong(now + ttl.toMillis()).putInt(checksum(value)).put(value);
    Path draft = null;
    try {
      draft = folder.newDraft();
      Files.write(draft, stored.array(), WRITE);
      Files.setLastModifiedTime(draft, FileTime.fromMillis(now));
      publisher.publish(draft);
      quota.charge(stored.capacity());
      return true;
    } catch (ClosedByInterruptException late) {
      throw late;
    } catch (IOException e) {
      warnOnce(e);
      return false;
    } finally {
      if (draft != null) {
        Files.deleteIfExists(draft);
      }
    }
  }

  @Override
  public void removeAll(List<String> keys) throws IOException {
    boolean removed = false;
    for (String key : keys) {
      removed |= Files.deleteIfExists(folder.fileOf(key));
    }
    if (removed) {
      folder.flush();
    }
  }

  @Override
  public OptionalLong count(String keyPrefix) throws IOException {
    String namePrefix = folder.fileOf(keyPrefix).getFileName().toString();
    long count = 0;
    for (Path file : folder.values()) {
      count += file.getFileName().toString().startsWith(namePrefix) && isUnexpired(file) ? 1 : 0;
    }
    return OptionalLong.of(count);
  }

  private boolean isUnexpired(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] expiry = in.readNBytes(Long.BYTES);
      return expiry.length == Long.BYTES && ByteBuffer.wrap(expiry).getLong() > clock.epochMillis();
    } catch (NoSuchFileException removed) {
      return false;
    }
  }

  @Override
  public void clear() throws IOException {
    for (Path file : folder.values()) {
      Files.deleteIfExists(file);
    }
  }

  private void warnOnce(IOException failure) {
    if (warned.compareAndSet(false, true)) {
      LOG.log(Level.WARNING, "The cache cannot write to " + folder + ", and stores less", failure);
    }
  }

  private static int checksum(byte[] value) {
    CRC32C sum = new CRC32C();
    sum.update(value);
    // The CRC of nothing is zero, which is also what a power cut leaves in a file.
    return ~(int) sum.getValue();
  }
}
