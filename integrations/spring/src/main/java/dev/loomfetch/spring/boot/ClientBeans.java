package dev.loomfetch.spring.boot;

import dev.loomfetch.client.FetchClient;
import java.lang.module.ModuleDescriptor.Version;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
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
import org.springframework.boot.SpringBootVersion;
import org.springframework.context.annotation.ImportBeanDefinitionRegistrar;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotationMetadata;
import org.springframework.web.client.RestClient;

/**
 * Defines a client and a {@code RestClient} for each name. It runs after the application's own
 * beans have been defined, and so can give way to them.
 */
final class ClientBeans implements ImportBeanDefinitionRegistrar {
  private static final String LEAST_BOOT = "3.5.0";
  private static final String DEFAULT = "default";
  private static final String HEALTH = "loomfetchHealthIndicator";

  private final Environment environment;
  private final ListableBeanFactory beans;

  ClientBeans(Environment environment, BeanFactory beans) {
    this.environment = environment;
    this.beans = (ListableBeanFactory) beans;
  }

  @Override
  public void registerBeanDefinitions(AnnotationMetadata source, BeanDefinitionRegistry registry) {
    String boot = SpringBootVersion.getVersion();
    if (Version.parse(boot).compareTo(Version.parse(LEAST_BOOT)) < 0) {
      throw new IllegalStateException(
          "loomfetch-spring needs Spring Boot " + LEAST_BOOT + " or later, and found " + boot);
    }
    StrictBinding binding = new StrictBinding(environment);
    ClientProperties defaults = binding.bind(ClientProperties.class);
    Map<String, ClientProperties> named = binding.bind(ClientProperties.Named.class).clients();
    binding.check();

    List<String> usersOwn = List.of(beans.getBeanNamesForType(FetchClient.class, true, false));
    Map<String, RestClientSetup> setups = new LinkedHashMap<>();
    if (named.isEmpty() && usersOwn.isEmpty()) {
      // It serves no group: "default" is also the group of every interface that names none.
      define(registry, DEFAULT, new ClientSettings(PropertyLevels.of(defaults)), usersOwn);
    }
    named.forEach(
        (name, own) ->
            setups.put(
                name,
                define(
                    registry,
                    name,
                    new ClientSettings(PropertyLevels.of(name, own, defaults)),
                    usersOwn)));
    if (ClientAssembly.isPresent(
        "org.springframework.web.client.support.RestClientHttpServiceGroupConfigurer")) {
      registry.registerBeanDefinition(
          "loomfetchServiceGroups", ServiceGroups.definition(setups, beans));
    }
    defineHealthIndicator(registry);
  }

  private void defineHealthIndicator(BeanDefinitionRegistry registry) {
    boolean byDefault =
        environment.getProperty("management.health.defaults.enabled", Boolean.class, true);
    if (beans.containsBean(HEALTH)
        || !environment.getProperty(
            "management.health.loomfetch.enabled", Boolean.class, byDefault)) {
      return;
    }
    if (ClientAssembly.isPresent("org.springframework.boot.health.contributor.HealthIndicator")) {
      registry.registerBeanDefinition(HEALTH, ClientHealth.Boot4.definition(beans));
    } else if (ClientAssembly.isPresent(
        "org.springframework.boot.actuate.health.HealthIndicator")) {
      registry.registerBeanDefinition(HEALTH, ClientHealth.Boot3.definition(beans));
    }
  }

  private RestClientSetup define(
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
    RestClientSetup setup =
        new RestClientSetup(
            clientBean, ours ? settings.baseUrl().orElse(null) : null, settings.buffersReplies());
    String restBean = stem + "RestClient";
    if (!beans.containsBean(restBean) && !isRestClient(name) && !isRestClient(stem)) {
      RootBeanDefinition rest = qualified(name, RestClient.class, () -> restClient(setup));
      // Only its qualifier finds it, so that it makes no injection of the application's ambiguous.
      rest.setDefaultCandidate(false);
      rest.setDependsOn(clientBean);
      rest.setLazyInit(true);
      registry.registerBeanDefinition(restBean, rest);
    }
    return setup;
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

  private RestClient restClient(RestClientSetup setup) {
    RestClient.Builder boots =
        beans.getBeanProvider(RestClient.Builder.class).getIfUnique(RestClient::builder);
    return setup.applyTo(boots.clone(), beans).build();
  }
}
