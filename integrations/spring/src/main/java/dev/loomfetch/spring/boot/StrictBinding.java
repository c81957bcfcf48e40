package dev.loomfetch.spring.boot;

import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.springframework.boot.context.properties.bind.BindContext;
import org.springframework.boot.context.properties.bind.BindHandler;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.core.env.Environment;
import org.springframework.core.env.SystemEnvironmentPropertySource;

/**
 * Binds the properties, and refuses those that nothing reads. Boot's own check passes over system
 * properties and the environment, and its report prints the value, which may be a credential.
 */
final class StrictBinding implements BindHandler {
  private static final ConfigurationPropertyName ROOT =
      ConfigurationPropertyName.of(ClientProperties.PREFIX);
  private static final ConfigurationPropertyName CLIENTS = ROOT.append("clients");
  private static final Pattern PLACEHOLDER = Pattern.compile("\\$\\{[\\w.-]++}");

  private final Environment environment;
  private final Set<ConfigurationPropertyName> known = new HashSet<>();
  private final Set<String> problems = new TreeSet<>();

  StrictBinding(Environment environment) {
    this.environment = environment;
    // The usual name of a build's property, which Maven passes on to tests as a system property.
    known.add(ROOT.append("version"));
  }

  <T> T bind(Class<T> type) {
    return Binder.get(environment).bindOrCreate(ROOT, Bindable.of(type), this);
  }

  @Override
  public <T> Bindable<T> onStart(
      ConfigurationPropertyName name, Bindable<T> target, BindContext context) {
    Class<?> type = target.getType().toClass();
    if (!type.isRecord() && !Map.class.isAssignableFrom(type)) {
      known.add(name);
    }
    return target;
  }

  /** The binder leaves a placeholder that it cannot fill, and a header would send it as it is. */
  @Override
  public Object onSuccess(
      ConfigurationPropertyName name, Bindable<?> target, BindContext context, Object result) {
    if (result instanceof String text && PLACEHOLDER.matcher(text).find()) {
      problems.add(name + " has a placeholder that no property fills");
    }
    return result;
  }

  /** Throws if a property was not read by any binding so far. */
  void check() {
    Set<String> squashed = known.stream().map(StrictBinding::squash).collect(Collectors.toSet());
    for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
      if (source instanceof IterableConfigurationPropertySource names) {
        // A variable's underscores may stand for dashes or dots, and a platform may set others
        // under the prefix, as Kubernetes does for a service of that name.
        boolean variables = source.getUnderlyingSource() instanceof SystemEnvironmentPropertySource;
        names.stream()
            .filter((variables ? CLIENTS : ROOT)::isAncestorOf)
            .map(
                name ->
                    name.isLastElementIndexed() && !known.contains(name) ? name.getParent() : name)
            .filter(name -> variables ? !squashed.contains(squash(name)) : !known.contains(name))
            .forEach(name -> problems.add(name + " is not a property that Loomfetch knows"));
      }
    }
    if (!problems.isEmpty()) {
      throw new IllegalArgumentException(String.join("; ", problems));
    }
  }

  private static String squash(ConfigurationPropertyName name) {
    return name.toString().replaceAll("[^\\p{Alnum}]", "").toLowerCase(Locale.ROOT);
  }
}
