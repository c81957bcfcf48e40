package dev.loomfetch.spring.boot;

import dev.loomfetch.client.Naming;
import dev.loomfetch.client.Redirects;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.util.unit.DataSize;

/**
 * The properties of one client, and directly under the prefix the defaults of all. The parameters'
 * descriptions become the metadata that editors show.
 *
 * @param baseUrl URL to which paths are appended, and outside which a target is refused.
 * @param baseUrls URLs of several nodes of one service, among which calls are balanced.
 * @param headers Headers sent with every call, by name.
 * @param sensitiveHeaders More headers to redact and to keep from other origins.
 * @param transport Transport to use: jdk, jetty, apache or another that is present.
 * @param timeout Limit of a whole call, or of a stream up to its headers. 30s unless set.
 * @param attemptTimeout Limit of one attempt. None unless set.
 * @param readTimeout Limit of one blocked read of a stream. 60s unless set.
 * @param connectTimeout Limit of making a connection. 10s unless set.
 * @param redirects What a redirect does. It is followed unless set.
 * @param maxBodySize Limit of a buffered body. 64MB unless set.
 * @param bufferReplies Whether a RestClient reads replies whole, so that the timeout and the
 *     retries cover the body too.
 * @param connectionLifetime How long a connection is reused before its name is resolved again.
 * @param http2 Whether to offer HTTP/2 over TLS.
 * @param proxy URL of an HTTP or SOCKS5 proxy, "environment" for HTTP_PROXY and its kin, or "none".
 * @param publicAddressesOnly Whether to refuse loopback, private and other internal addresses.
 * @param cookies Whether to keep cookies, in one jar for all of the client's callers.
 * @param gzipRequestBody Whether to compress request bodies.
 * @param resilient Whether to add retries under a budget, a circuit and an adaptive bulkhead.
 * @param json The built-in JSON codec.
 * @param oauth2 Logging in with OAuth 2.0 client credentials.
 * @param ssl TLS.
 * @param dedupe Whether equal reads that run at once share one exchange.
 * @param retry Retries.
 * @param circuit Circuit breaker.
 * @param cache Cache.
 * @param bulkhead Limit of concurrent attempts.
 * @param hedge Hedging.
 */
@ConfigurationProperties(ClientProperties.PREFIX)
public record ClientProperties(
    @Nullable String baseUrl,
    @Nullable List<String> baseUrls,
    @DefaultValue Map<String, String> headers,
    @Nullable List<String> sensitiveHeaders,
    @Nullable String transport,
    @Nullable Duration timeout,
    @Nullable Duration attemptTimeout,
    @Nullable Duration readTimeout,
    @Nullable Duration connectTimeout,
    @Nullable Redirects redirects,
    @Nullable DataSize maxBodySize,
    @Nullable Boolean bufferReplies,
    @Nullable Duration connectionLifetime,
    @Nullable Boolean http2,
    @Nullable String proxy,
    @Nullable Boolean publicAddressesOnly,
    @Nullable Boolean cookies,
    @Nullable Boolean gzipRequestBody,
    @Nullable Boolean resilient,
    @DefaultValue JsonGroup json,
    @DefaultValue OAuth2Group oauth2,
    @DefaultValue SslGroup ssl,
    @Nullable Boolean dedupe,
    @DefaultValue RetryGroup retry,
    @DefaultValue CircuitGroup circuit,
    @DefaultValue CacheGroup cache,
    @DefaultValue BulkheadGroup bulkhead,
    @DefaultValue HedgeGroup hedge) {
  static final String PREFIX = "loomfetch";

  @Override
  public String toString() {
    return "ClientProperties, which may hold credentials";
  }

  /**
   * The named clients.
   *
   * @param clients Clients by name. Each takes the properties that stand directly under
   *     "loomfetch", which are its defaults.
   */
  @ConfigurationProperties(PREFIX)
  public record Named(@DefaultValue Map<String, ClientProperties> clients) {}

  /**
   * The properties of the built-in codec. With any of them, it is used in place of a mapper bean.
   *
   * @param naming How Java names are spelt in JSON, queries and forms. As declared unless set.
   * @param omitNulls Whether members that are null are left out.
   * @param strict Whether a missing or unknown member is refused.
   */
  public record JsonGroup(
      @Nullable Naming naming, @Nullable Boolean omitNulls, @Nullable Boolean strict) {}

  /**
   * The properties of the client credentials grant.
   *
   * @param enabled Whether to log in. True if another oauth2 property is set.
   * @param tokenUrl URL of the token endpoint.
   * @param clientId Identifier of the client.
   * @param clientSecret Secret of the client.
   * @param scopes Scopes to ask for.
   */
  public record OAuth2Group(
      @Nullable Boolean enabled,
      @Nullable String tokenUrl,
      @Nullable String clientId,
      @Nullable String clientSecret,
      @Nullable List<String> scopes) {
    @Override
    public String toString() {
      return "OAuth2Group, which holds a secret";
    }
  }

  /**
   * The properties of TLS.
   *
   * @param bundle Name of the SSL bundle that gives the trust and the client certificate.
   */
  public record SslGroup(@Nullable String bundle) {}

  /**
   * The properties of retry.
   *
   * @param enabled Whether to retry. True if another retry property is set.
   * @param maxRetries Retries after the first attempt. 3 unless set.
   * @param backoff First wait, which grows and has full jitter. 300ms unless set.
   * @param maxDelay Longest wait. 30s unless set.
   * @param methods Methods to retry. GET, HEAD, OPTIONS, PUT and DELETE unless set.
   * @param statuses Statuses to retry. 408, 429, 500, 502, 503 and 504 unless set.
   */
  public record RetryGroup(
      @Nullable Boolean enabled,
      @Nullable Integer maxRetries,
      @Nullable Duration backoff,
      @Nullable Duration maxDelay,
      @Nullable List<String> methods,
      @Nullable List<Integer> statuses) {}

  /**
   * The properties of the circuit.
   *
   * @param enabled Whether to use a circuit. True if another circuit property is set.
   * @param failureThreshold Failed attempts in a row that open the circuit. 5 unless set.
   * @param openFor How long the circuit refuses before a probe. 30s unless set.
   */
  public record CircuitGroup(
      @Nullable Boolean enabled, @Nullable Integer failureThreshold, @Nullable Duration openFor) {}

  /**
   * The properties of the cache.
   *
   * @param enabled Whether to cache. True if another cache property is set.
   * @param ttl How long an entry is fresh. 60s unless set.
   * @param staleWhileRevalidate How long a stale entry is served during its refresh.
   * @param staleIfError How long a stale entry is served when the origin fails.
   * @param maxEntries Most entries. 1000 unless set.
   * @param http Whether the origin's headers decide what is stored and for how long, by RFC 9111.
   * @param revalidateFor How long an expired entry is kept to be revalidated.
   * @param directory Folder in which to keep the entries, in place of memory.
   * @param maxDiskSize Most that the folder may hold. 100MB unless set.
   */
  public record CacheGroup(
      @Nullable Boolean enabled,
      @Nullable Duration ttl,
      @Nullable Duration staleWhileRevalidate,
      @Nullable Duration staleIfError,
      @Nullable Integer maxEntries,
      @Nullable Boolean http,
      @Nullable Duration revalidateFor,
      @Nullable String directory,
      @Nullable DataSize maxDiskSize) {}

  /**
   * The properties of the bulkhead.
   *
   * @param enabled Whether to use a bulkhead. True if another bulkhead property is set.
   * @param maxConcurrent Attempts that may run at once. It has no default.
   * @param maxQueue Attempts that may wait. 0 unless set.
   * @param adaptive Whether the bulkhead finds its own limit, up to max-concurrent.
   */
  public record BulkheadGroup(
      @Nullable Boolean enabled,
      @Nullable Integer maxConcurrent,
      @Nullable Integer maxQueue,
      @Nullable Boolean adaptive) {}

  /**
   * The properties of hedging.
   *
   * @param enabled Whether to hedge. True if another hedge property is set.
   * @param delay Wait before a hedge is sent. It has no default.
   * @param maxHedges Most hedges for one attempt. 1 unless set.
   */
  public record HedgeGroup(
      @Nullable Boolean enabled, @Nullable Duration delay, @Nullable Integer maxHedges) {}
}
