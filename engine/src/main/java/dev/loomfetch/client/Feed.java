package dev.loomfetch.client;

import dev.loomfetch.Response;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/**
 * Items that are read from a streamed body, or from pages, as the loop asks for them, by one
 * thread.
 *
 * <p>The loop ends when the body does, or when the feed is closed, from any thread. An abort or
 * another failure closes the feed and is thrown by the loop, and again by any later loop, so that a
 * cut stream never looks whole.
 *
 * @param <T> the type of the items
 */
public final class Feed<T> implements Iterable<T>, AutoCloseable {
  /** Where the items come from. */
  interface Items<T> {
    /** Returns the next item, or null at the end. */
    @Nullable T next();

    Response response();

    void close();
  }

  private final Items<T> items;
  private volatile boolean closed;
  private @Nullable T waiting;
  private @Nullable RuntimeException failure;

  Feed(Items<T> items) {
    this.items = items;
  }

  /**
   * Returns the status and headers of the current connection or page, without a body. A paged feed
   * fetches its first page for this.
   */
  public Response response() {
    return items.response();
  }

  /** Returns an iterator that goes on from the last item given out; a feed does not rewind. */
  @Override
  public Iterator<T> iterator() {
    return new Iterator<>() {
      @Override
      public boolean hasNext() {
        return peek() != null;
      }

      @Override
      public T next() {
        T item = peek();
        if (item == null) {
          throw new NoSuchElementException("The feed has ended");
        }
        waiting = null;
        return item;
      }
    };
  }

  /** Returns the items as a sequential stream; closing that closes the feed. */
  public Stream<T> stream() {
    return StreamSupport.stream(spliterator(), false).onClose(this::close);
  }

  private @Nullable T peek() {
    if (failure != null) {
      throw failure;
    } else if (waiting == null && !closed) {
      try {
        waiting = items.next();
      } catch (RuntimeException e) {
        if (!closed) {
          failure = e;
          throw e;
        }
      } catch (Error e) {
        failure = new IllegalStateException("The feed failed before its end", e);
        throw e;
      } finally {
        if (waiting == null) {
          close();
        }
      }
    }
    return closed ? null : waiting;
  }

  /** Closes the connection without reading the rest, and wakes a loop that is waiting. */
  @Override
  public void close() {
    closed = true;
    items.close();
  }
}
