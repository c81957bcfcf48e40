package dev.loomfetch;

import org.jspecify.annotations.Nullable;

/** Every slot and every place in the queue is taken. Code: {@code rejected.bulkhead_full}. */
public final class BulkheadFullException extends RejectedException {
  private static final long serialVersionUID = 1L;

  private final int maxConcurrent;
  private final int maxQueue;

  /** Creates the failure for a bulkhead of this size. */
  public BulkheadFullException(int maxConcurrent, int maxQueue) {
    super(
        "rejected.bulkhead_full",
        "was refused: the bulkhead is full (maxConcurrent %d, maxQueue %d)"
            .formatted(maxConcurrent, maxQueue),
        null);
    this.maxConcurrent = maxConcurrent;
    this.maxQueue = maxQueue;
  }

  @Override
  FetchException copy(String problem, @Nullable Throwable cause) {
    return new BulkheadFullException(maxConcurrent, maxQueue);
  }
}
