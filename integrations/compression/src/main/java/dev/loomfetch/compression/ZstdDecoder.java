package dev.loomfetch.compression;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import com.github.luben.zstd.util.Native;
import dev.loomfetch.spi.ContentDecoder;
import java.io.IOException;
import java.io.InputStream;

/** Undoes {@code zstd} (RFC 8878) with the reference library, through zstd-jni. */
public final class ZstdDecoder implements ContentDecoder {
  /** 8 MiB, the most that RFC 9659, section 3, lets a server ask for. A larger one is refused. */
  private static final int WINDOW_LOG = 23;

  /** Loads the native library, so that the coding is not offered where that fails. */
  public ZstdDecoder() {
    Native.load();
  }

  @Override
  public String coding() {
    return "zstd";
  }

  @Override
  public boolean isIncremental() {
    return true;
  }

  @Override
  public InputStream decode(InputStream coded) throws IOException {
    return new Decoded(coded);
  }

  /**
   * zstd-jni 1.5.7 reads its source inside a monitor, which before Java 24 would pin a virtual
   * thread for as long as the server is silent. So it is given only bytes that have arrived, and
   * the wait for more happens here. It asks for input only while it has no output to lose.
   */
  private static final class Decoded extends InputStream {
    private final InputStream coded;
    private final Arrived arrived = new Arrived();
    private final ZstdInputStreamNoFinalizer library = new ZstdInputStreamNoFinalizer(arrived);

    Decoded(InputStream coded) throws IOException {
      this.coded = coded;
      library.setLongMax(WINDOW_LOG);
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
      while (true) {
        try {
          return library.read(buffer, offset, length);
        } catch (NeedsInput e) {
          arrived.refill(coded);
        }
      }
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public void close() throws IOException {
      library.close();
    }
  }

  /** Its {@code available()} stays zero, or the library would read on with output in hand. */
  private static final class Arrived extends InputStream {
    private final byte[] bytes = new byte[16 * 1024];
    private int position;

    /** How many bytes there are, or -1 once the body has ended. */
    private int count;

    void refill(InputStream coded) throws IOException {
      count = coded.read(bytes);
      position = 0;
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws NeedsInput {
      if (count < 0) {
        return -1;
      } else if (position == count) {
        throw new NeedsInput();
      }
      int given = Math.min(length, count - position);
      System.arraycopy(bytes, position, buffer, offset, given);
      position += given;
      return given;
    }

    @Override
    public int read() throws NeedsInput {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }
  }

  /** Thrown once for each read of the body, so it takes no stack trace. */
  private static final class NeedsInput extends IOException {
    private static final long serialVersionUID = 1L;

    @Override
    @SuppressWarnings("UnsynchronizedOverridesSynchronized") // It touches no state.
    public Throwable fillInStackTrace() {
      return this;
    }
  }
}
