package dev.loomfetch.spring.boot;

import dev.loomfetch.Url;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.spring.FetchRequestFactory;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.util.ClassUtils;
import org.springframework.web.client.RestClient;

/** Points a {@code RestClient} at the client that is the bean {@code clientBean}. */
record RestClientSetup(String clientBean, @Nullable String baseUrl, boolean buffersReplies) {
  /** What binds {@code MockRestServiceServer} to Boot's builders, in Boot 4 and in Boot 3. */
  private static final List<String> MOCK_SERVER_BINDERS =
      List.of(
          "org.springframework.boot.restclient.test.MockServerRestClientCustomizer",
          "org.springframework.boot.test.web.client.MockServerRestClientCustomizer");

  RestClient.Builder applyTo(RestClient.Builder builder, ListableBeanFactory beans) {
    // The mock server is a request factory. Replacing it would send a test's calls to the real API.
    if (!hasMockServer(beans)) {
      FetchClient client = beans.getBean(clientBean, FetchClient.class);
      builder.requestFactory(
          buffersReplies ? FetchRequestFactory.buffering(client) : FetchRequestFactory.of(client));
    }
    // The client adds the base URL's userinfo and query, which Spring would show in its errors.
    // Spring would also encode a percent sign again, so such a base is left wholly to the client.
    Url base = baseUrl == null ? null : Url.parse(baseUrl);
    return base == null || base.path().contains("%")
        ? builder
        : builder.baseUrl(base.origin() + base.path());
  }

  private static boolean hasMockServer(ListableBeanFactory beans) {
    ClassLoader loader = RestClientSetup.class.getClassLoader();
    return MOCK_SERVER_BINDERS.stream()
        .filter(name -> ClassUtils.isPresent(name, loader))
        .map(name -> ClassUtils.resolveClassName(name, loader))
        .anyMatch(type -> beans.getBeanNamesForType(type, true, false).length > 0);
  }

  @Override
  public String toString() {
    return "the RestClient of " + clientBean;
  }
}
