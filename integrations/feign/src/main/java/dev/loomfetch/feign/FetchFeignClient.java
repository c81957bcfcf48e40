package dev.loomfetch.feign;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.FetchException;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Retry;
import feign.Client;
import feign.MethodMetadata;
import feign.Request;
import feign.RequestTemplate;
import feign.Response;
import feign.Types;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.util.Iterator;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A Feign {@link Client} whose requests are calls of a Loomfetch client. Feign judges the status,
 * and a failure reaches it as an {@code IOException} whose cause is the {@link FetchException}.
 * Most programs want {@link FetchCapability}, which installs one.
 *
 * {@snippet :
 * Feign.builder().client(FetchFeignClient.withoutRetries(api))
 * }
 */
public final class FetchFeignClient implements Client {
  /** The return types whose caller reads the body bit by bit. Any other is decoded from memory. */
  private static final Set<Class<?>> STREAMED =
      Set.of(Response.class, InputStream.class, Reader.class, Stream.class, Iterator.class);

  private final FetchClient client;
  private final boolean retries;

  private FetchFeignClient(FetchClient client, boolean retries) {
    FeignVersion.check();
    this.client = requireNonNull(client, "client");
    this.retries = retries;
  }

  /**
   * Returns a client for a Feign whose own {@code Retryer} is to decide. Its calls leave out the
   * {@link Retry} plugin, since the two sides' attempts would multiply. A guard's refusal, an
   * abort, and the failure of a POST or PATCH that may have been sent are not offered to the
   * retryer.
   *
   * @throws IllegalStateException if Feign is older than 13.0
   */
  public static FetchFeignClient withoutRetries(FetchClient client) {
    return new FetchFeignClient(client, false);
  }

  static FetchFeignClient withRetries(FetchClient client) {
    return new FetchFeignClient(client, true);
  }

  @Override
  public Response execute(Request request, Request.Options options) throws IOException {
    RequestTemplate template = request.requestTemplate();
    MethodMetadata method = template == null ? null : template.methodMetadata();
    Call call = FeignRequests.describe(client, request, options, method);
    if (!retries) {
      call.withoutPlugin(Retry.NAME);
    }
    try {
      return FeignResponses.of(streams(method) ? call.stream() : call.send(), request);
    } catch (FetchException e) {
      if (!retries && UnrepeatableException.appliesTo(request, e)) {
        throw new UnrepeatableException(request, e);
      }
      throw FeignResponses.toIo(e);
    }
  }

  private static boolean streams(@Nullable MethodMetadata method) {
    return method == null || STREAMED.contains(Types.getRawType(method.returnType()));
  }
}
