package dev.loomfetch.spring.boot;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.loomfetch.Hooks;
import dev.loomfetch.Plugin;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.jackson.Jackson2Codec;
import dev.loomfetch.jackson.JacksonCodec;
import dev.loomfetch.micrometer.FetchMetrics;
import dev.loomfetch.micrometer.FetchObservations;
import dev.loomfetch.spi.JsonCodec;
import dev.loomfetch.spring.FetchClientCustomizer;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.observation.ObservationRegistry;
import java.util.Optional;
import java.util.function.Supplier;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.util.ClassUtils;
import tools.jackson.databind.json.JsonMapper;

/**
 * Builds one client from its properties and the application's beans. Each optional library is named
 * only in a nested class, which is loaded only if the library is present.
 */
final class ClientAssembly {
  private ClientAssembly() {}

  static FetchClient build(String name, ClientSettings settings, ListableBeanFactory beans) {
    FetchClient.Builder builder = FetchClient.builder();
    settings.applyTo(builder, beans.getBeanProvider(SslBundles.class));
    if (!settings.configuresJson()) {
      codec(beans).ifPresent(builder::jsonCodec);
    }
    if (isPresent("io.micrometer.observation.ObservationRegistry")) {
      Observations.add(name, builder, beans);
    }
    Supplier<FetchClient> finish = () -> finish(name, builder, beans);
    return isPresent("io.micrometer.core.instrument.MeterRegistry")
        ? Meters.around(finish, name, builder, beans)
        : finish.get();
  }

  /** Beans come after the properties, so a plugin bean replaces a plugin of the same name. */
  private static FetchClient finish(
      String name, FetchClient.Builder builder, ListableBeanFactory beans) {
    beans.getBeanProvider(Plugin.class).orderedStream().forEach(builder::plugin);
    beans
        .getBeanProvider(Hooks.class)
        .orderedStream()
        .filter(hooks -> !(hooks instanceof Plugin))
        .forEach(builder::hooks);
    beans
        .getBeanProvider(FetchClientCustomizer.class)
        .orderedStream()
        .forEach(customizer -> customizer.customize(name, builder));
    return builder.build();
  }

  private static Optional<JsonCodec> codec(ListableBeanFactory beans) {
    Optional<JsonCodec> codec = unique(beans, JsonCodec.class);
    if (codec.isEmpty() && isPresent("tools.jackson.databind.json.JsonMapper")) {
      codec = Jackson3.codec(beans);
    }
    if (codec.isEmpty() && isPresent("com.fasterxml.jackson.databind.ObjectMapper")) {
      codec = Jackson2.codec(beans);
    }
    return codec;
  }

  private static <T> Optional<T> unique(ListableBeanFactory beans, Class<T> type) {
    return Optional.ofNullable(beans.getBeanProvider(type).getIfUnique());
  }

  static boolean isPresent(String className) {
    return ClassUtils.isPresent(className, ClientAssembly.class.getClassLoader());
  }

  private static final class Jackson3 {
    static Optional<JsonCodec> codec(ListableBeanFactory beans) {
      return unique(beans, JsonMapper.class).map(JacksonCodec::of);
    }
  }

  private static final class Jackson2 {
    static Optional<JsonCodec> codec(ListableBeanFactory beans) {
      return unique(beans, ObjectMapper.class)
          .filter(mapper -> "JSON".equals(mapper.getFactory().getFormatName()))
          .map(Jackson2Codec::of);
    }
  }

  private static final class Observations {
    static void add(String name, FetchClient.Builder builder, ListableBeanFactory beans) {
      unique(beans, ObservationRegistry.class)
          .ifPresent(registry -> builder.plugin(FetchObservations.of(registry, name)));
    }
  }

  private static final class Meters {
    static FetchClient around(
        Supplier<FetchClient> finish,
        String name,
        FetchClient.Builder builder,
        ListableBeanFactory beans) {
      MeterRegistry registry = unique(beans, MeterRegistry.class).orElse(null);
      if (registry == null) {
        return finish.get();
      }
      FetchMetrics metrics = FetchMetrics.of(registry, name);
      builder.plugin(metrics);
      boolean kept = false;
      try {
        FetchClient client = finish.get();
        kept = client.plugins().contains(metrics);
        return kept ? metrics.watch(client) : client;
      } finally {
        if (!kept) {
          metrics.close();
        }
      }
    }
  }
}
