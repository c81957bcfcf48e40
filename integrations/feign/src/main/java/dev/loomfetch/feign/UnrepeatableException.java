package dev.loomfetch.feign;

import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.GuardException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.RejectedException;
import feign.FeignException;
import feign.Request;
import feign.Request.HttpMethod;

/**
 * A failure that Feign's retryer must not see. Feign retries every {@code IOException} of its
 * client, and ours also reads the body, so it can fail after the server has acted and answered.
 */
final class UnrepeatableException extends FeignException {
  private static final long serialVersionUID = 1L;
  private static final int NO_STATUS = -1;

  UnrepeatableException(Request request, FetchException failure) {
    super(NO_STATUS, failure.getMessage(), request, FeignResponses.toIo(failure));
  }

  static boolean appliesTo(Request request, FetchException failure) {
    boolean writes =
        request.httpMethod() == HttpMethod.POST || request.httpMethod() == HttpMethod.PATCH;
    return switch (failure) {
      case GuardException guard -> true;
      case AbortedException aborted -> true;
      case RejectedException rejected -> false;
      case NetworkException network -> writes && network.mayHaveBeenSent();
      case FetchTimeoutException timeout -> writes && timeout.mayHaveBeenSent();
      default -> writes;
    };
  }
}
