package dev.loomfetch.spring.boot;

import java.util.Map;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.web.client.RestClient;
import org.springframework.web.client.support.RestClientHttpServiceGroupConfigurer;

/** Runs each HTTP service group on the client of the same name. It needs Spring 7. */
final class ServiceGroups implements RestClientHttpServiceGroupConfigurer {
  private final Map<String, RestClientSetup> byClientName;
  private final ListableBeanFactory beans;

  private ServiceGroups(Map<String, RestClientSetup> byClientName, ListableBeanFactory beans) {
    this.byClientName = byClientName;
    this.beans = beans;
  }

  static BeanDefinition definition(
      Map<String, RestClientSetup> byClientName, ListableBeanFactory beans) {
    return new RootBeanDefinition(
        ServiceGroups.class, () -> new ServiceGroups(byClientName, beans));
  }

  /** After Boot applies the group's properties, and before customizers and the user's beans. */
  @Override
  public int getOrder() {
    return -1;
  }

  @Override
  public void configureGroups(Groups<RestClient.Builder> groups) {
    byClientName.forEach(
        (name, setup) ->
            groups
                .filterByName(name)
                .forEachClient(
                    (group, builder) -> {
                      setup.applyTo(builder, beans);
                    }));
  }
}
