package dev.loomfetch.properties;

import net.jqwik.api.PropertyDefaults;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.Tag;
import net.jqwik.api.lifecycle.AddLifecycleHook;
import net.jqwik.api.lifecycle.AroundPropertyHook;
import net.jqwik.api.lifecycle.PropagationMode;
import net.jqwik.api.lifecycle.PropertyAttributes;
import net.jqwik.api.lifecycle.PropertyExecutionResult;
import net.jqwik.api.lifecycle.PropertyExecutor;
import net.jqwik.api.lifecycle.PropertyLifecycleContext;
import net.jqwik.api.statistics.StatisticsReport;

/**
 * The settings of properties whose tries are {@link Batch batches}. Nothing is shrunk: a smaller
 * scenario would race differently, and a failure shows the one call that broke.
 *
 * <p>{@code -Dproperties.times=N} makes N times as many tries, and {@code -Dproperties.seed=S}
 * generates other scenarios.
 */
@Tag("slow")
@PropertyDefaults(shrinking = ShrinkingMode.OFF)
@StatisticsReport(onFailureOnly = true)
@AddLifecycleHook(
    value = BatchProperties.SeedAndLength.class,
    propagateTo = PropagationMode.ALL_DESCENDANTS)
public abstract class BatchProperties {
  static final class SeedAndLength implements AroundPropertyHook {
    @Override
    public PropertyExecutionResult aroundProperty(
        PropertyLifecycleContext context, PropertyExecutor property) {
      PropertyAttributes attributes = context.attributes();
      attributes.setSeed(System.getProperty("properties.seed", "7"));
      attributes.setTries(
          attributes.tries().orElseThrow() * Integer.getInteger("properties.times", 1));
      return property.execute();
    }
  }
}
