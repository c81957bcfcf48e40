package dev.loomfetch.spring.boot;

import dev.loomfetch.Plugin;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.NodeState;
import dev.loomfetch.plugin.CircuitBreaker;
import java.util.Map;
import java.util.TreeMap;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.support.RootBeanDefinition;

/**
 * What the health endpoint says of the clients. Trouble is {@code DEGRADED}, which Boot leaves out
 * of the overall status: {@code DOWN} would get an application restarted for another's outage.
 */
final class ClientHealth {
  private final Map<String, Object> details = new TreeMap<>();
  private boolean degraded;

  private ClientHealth(ListableBeanFactory beans) {
    beans.getBeansOfType(FetchClient.class, false, true).forEach(this::add);
  }

  private void add(String bean, FetchClient client) {
    Map<String, String> circuits = new TreeMap<>();
    for (Plugin plugin : client.plugins()) {
      if (plugin instanceof CircuitBreaker breaker) {
        breaker
            .states()
            .forEach(
                (key, state) -> {
                  if (state != CircuitBreaker.State.CLOSED) {
                    circuits.put(key, state.name());
                  }
                });
      }
    }
    Map<String, String> nodes = new TreeMap<>();
    for (NodeState node : client.nodes()) {
      nodes.put(node.url(), node.status().name());
      degraded |= node.status() == NodeState.Status.FAILING;
    }
    degraded |= !circuits.isEmpty();
    details.put(bean, Map.of("circuits", circuits, "nodes", nodes));
  }

  private String status() {
    return degraded ? "DEGRADED" : "UP";
  }

  /** The indicator of Boot 4. Each of the two is loaded only if its interface is present. */
  record Boot4(ListableBeanFactory beans)
      implements org.springframework.boot.health.contributor.HealthIndicator {
    static BeanDefinition definition(ListableBeanFactory beans) {
      return new RootBeanDefinition(Boot4.class, () -> new Boot4(beans));
    }

    @Override
    public org.springframework.boot.health.contributor.Health health() {
      ClientHealth now = new ClientHealth(beans);
      return org.springframework.boot.health.contributor.Health.status(now.status())
          .withDetails(now.details)
          .build();
    }
  }

  record Boot3(ListableBeanFactory beans)
      implements org.springframework.boot.actuate.health.HealthIndicator {
    static BeanDefinition definition(ListableBeanFactory beans) {
      return new RootBeanDefinition(Boot3.class, () -> new Boot3(beans));
    }

    @Override
    public org.springframework.boot.actuate.health.Health health() {
      ClientHealth now = new ClientHealth(beans);
      return org.springframework.boot.actuate.health.Health.status(now.status())
          .withDetails(now.details)
          .build();
    }
  }
}
