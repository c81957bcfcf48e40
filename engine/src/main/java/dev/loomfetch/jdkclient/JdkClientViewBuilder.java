package dev.loomfetch.jdkclient;

import static java.util.Objects.requireNonNull;

import java.net.Authenticator;
import java.net.CookieHandler;
import java.net.InetAddress;
import java.net.ProxySelector;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.concurrent.Executor;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import org.jspecify.annotations.Nullable;

/**
 * Builds views for an SDK that insists on building its own {@link HttpClient}. The connections
 * exist already, so a setting for them cannot take effect. One that only tunes, and that SDKs set
 * unasked, is passed over. One that decides who is trusted or what is sent is refused.
 */
public final class JdkClientViewBuilder implements HttpClient.Builder {
  private ViewedClient client;

  /** Creates a builder whose views send through {@code client}. */
  public JdkClientViewBuilder(ViewedClient client) {
    this.client = client;
  }

  @Override
  public HttpClient build() {
    return new JdkClientView(client);
  }

  @Override
  public HttpClient.Builder followRedirects(HttpClient.Redirect policy) {
    client =
        client.followingRedirects(requireNonNull(policy, "policy") != HttpClient.Redirect.NEVER);
    return this;
  }

  @Override
  public HttpClient.Builder connectTimeout(Duration duration) {
    if (!duration.isPositive()) {
      throw new IllegalArgumentException("connectTimeout must be positive: " + duration);
    }
    return this;
  }

  @Override
  public HttpClient.Builder version(HttpClient.Version version) {
    requireNonNull(version, "version");
    return this;
  }

  @Override
  public HttpClient.Builder priority(int priority) {
    if (priority < 1 || priority > 256) {
      throw new IllegalArgumentException("priority must be from 1 to 256: " + priority);
    }
    return this;
  }

  @Override
  public HttpClient.Builder executor(Executor executor) {
    requireNonNull(executor, "executor");
    return this;
  }

  @Override
  public HttpClient.Builder sslContext(SSLContext context) {
    if (requireNonNull(context, "context") != client.transportSettings().sslContext()) {
      throw refused("sslContext", "give the context to its TransportSettings");
    }
    return this;
  }

  @Override
  public HttpClient.Builder sslParameters(SSLParameters parameters) {
    throw refused("sslParameters", "give an sslContext to its TransportSettings");
  }

  @Override
  public HttpClient.Builder proxy(ProxySelector selector) {
    throw refused("proxy", "set the proxy in its TransportSettings");
  }

  @Override
  public HttpClient.Builder authenticator(Authenticator authenticator) {
    throw refused("authenticator", "use its basicAuth, or proxyCredentials in TransportSettings");
  }

  @Override
  public HttpClient.Builder cookieHandler(CookieHandler handler) {
    throw refused("cookieHandler", "give it a CookieJar");
  }

  @Override
  public HttpClient.Builder localAddress(@Nullable InetAddress address) {
    if (address != null) {
      throw refused("localAddress", "it cannot bind to an address");
    }
    return this;
  }

  private static UnsupportedOperationException refused(String setting, String remedy) {
    return new UnsupportedOperationException(
        setting + " cannot be set here, because the FetchClient makes the calls; " + remedy);
  }
}
