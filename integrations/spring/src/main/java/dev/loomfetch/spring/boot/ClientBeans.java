package dev.loomfetch.spring.boot;

import dev.loomfetch.Url;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.spring.FetchRequestFactory;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.beans.factory.support.AutowireCandidateQualifier;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.context.annotation.ImportBeanDefinitionRegistrar;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotationMetadata;
import org.springframework.web.client.RestClient;

/**
 * Defines a client and a {@code RestClient} for each name. It runs after the application's own
 * beans have been defined, and so can give way to them.
 */
final class ClientBeans implements ImportBeanDefinitionRegistrar {
  private static final String DEFAULT = "default";

  private final Environment environment;
  private final ListableBeanFactory beans;

  ClientBeans(Environment environment, BeanFactory beans) {
    this.environment = environment;
    this.beans = (ListableBeanFactory) beans;
  }

  @Override
  public void registerBeanDefinitions(AnnotationMetadata source, BeanDefinitionRegistry registry) {
    StrictBinding binding = new StrictBinding(environment);
    ClientProperties defaults = binding.bind(ClientProperties.class);
    Map<String, ClientProperties> named = binding.bind(ClientProperties.Named.class).clients();
    binding.check();

    List<String> usersOwn = List.of(beans.getBeanNamesForType(FetchClient.class, true, false));
    if (named.isEmpty() && usersOwn.isEmpty()) {
      define(registry, DEFAULT, ClientSettings.of(defaults), usersOwn);
    }
    named.forEach(
        (name, own) -> define(registry, name, ClientSettings.of(name, own, defaults), usersOwn));
  }

  private void define(
      BeanDefinitionRegistry registry,
      String name,
      ClientSettings settings,
      List<String> usersOwn) {
    String stem = Pattern.compile("-(.)").matcher(name).replaceAll(ClientBeans::upperCase);
    String clientBean =
        Stream.of(name, stem).filter(usersOwn::contains).findFirst().orElse(stem + "FetchClient");
    boolean ours = !beans.containsBean(clientBean);
    if (ours) {
      RootBeanDefinition client =
          qualified(name, FetchClient.class, () -> ClientAssembly.build(name, settings, beans));
      client.setDestroyMethodName("close");
      client.setFallback(true);
      // A wrong property stops the start even where beans are lazy by default.
      client.setLazyInit(false);
      registry.registerBeanDefinition(clientBean, client);
    }
    String restBean = stem + "RestClient";
    if (!beans.containsBean(restBean) && !isRestClient(name) && !isRestClient(stem)) {
      Optional<String> baseUrl = ours ? settings.baseUrl() : Optional.empty();
      RootBeanDefinition rest =
          qualified(name, RestClient.class, () -> restClient(clientBean, baseUrl));
      // Only its qualifier finds it, so that it makes no injection of the application's ambiguous.
      rest.setDefaultCandidate(false);
      rest.setDependsOn(clientBean);
      rest.setLazyInit(true);
      registry.registerBeanDefinition(restBean, rest);
    }
  }

  private static String upperCase(java.util.regex.MatchResult letter) {
    return Matcher.quoteReplacement(letter.group(1).toUpperCase(Locale.ROOT));
  }

  private boolean isRestClient(String bean) {
    return List.of(beans.getBeanNamesForType(RestClient.class, true, false)).contains(bean);
  }

  private static <T> RootBeanDefinition qualified(String name, Class<T> type, Supplier<T> maker) {
    RootBeanDefinition definition = new RootBeanDefinition(type, maker);
    definition.addQualifier(new AutowireCandidateQualifier(Qualifier.class, name));
    return definition;
  }

  private RestClient restClient(String clientBean, Optional<String> baseUrl) {
    RestClient.Builder builder =
        beans
            .getBeanProvider(RestClient.Builder.class)
            .getIfUnique(RestClient::builder)
            .clone()
            .requestFactory(FetchRequestFactory.of(beans.getBean(clientBean, FetchClient.class)));
    // The client adds the base URL's userinfo and query, which Spring would show in its errors.
    // Spring would also encode a percent sign again, so such a base is left wholly to the client.
    baseUrl
        .map(Url::parse)
        .filter(url -> !url.path().contains("%"))
        .ifPresent(url -> builder.baseUrl(url.origin() + url.path()));
    return builder.build();
  }
}
