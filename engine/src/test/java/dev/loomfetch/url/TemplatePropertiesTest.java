package dev.loomfetch.url;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.Url;
import java.util.Set;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

class TemplatePropertiesTest {
  private static final BaseUrl BASE = new BaseUrl("http://origin.test/v1");

  @Provide
  Arbitrary<String> texts() {
    return Arbitraries.of(
            "/", "\\", ".", "..", "%2e", "%2f", "%", "?", "#", ":", "@", ";", " ", "\t", "a", "é",
            "{", "}", "{id}", "{/id}", "{?id}", "{.id}", ":id", "http:", "$1")
        .list()
        .ofMaxSize(8)
        .map(parts -> String.join("", parts));
  }

  @Property(seed = "7", tries = 3000)
  void anyPathIsRefusedOrStaysUnderTheBase(@ForAll("texts") String path) {
    Url url;
    try {
      Template template = Template.parse(path, BASE);
      if (template.isOutsideBase()) {
        return;
      }
      url = template.expand(null);
    } catch (IllegalArgumentException e) {
      assertThat(e.getMessage()).containsAnyOf("URL", "path value", "placeholder");
      return;
    }
    assertThat(url.toUri().normalize().toString()).matches("http://origin\\.test/v1([/?].*)?");
  }

  @Property(seed = "7", tries = 5000)
  void noOperatorLetsAValueLeaveItsFolder(
      @ForAll("expressions") String expression, @ForAll("texts") String value) {
    Template template = Template.parse("/a/" + expression + "/b", BASE);
    Object[] values = template.newValues();
    Url url;
    try {
      template.set(values, "v", value);
      url = template.expand(values);
    } catch (IllegalArgumentException e) {
      assertThat(e).hasMessageContaining("would change the path");
      return;
    }
    assertThat(url.toUri().normalize().toString()).startsWith("http://origin.test/v1/a/");
  }

  @Provide
  Arbitrary<String> expressions() {
    return Arbitraries.of(
        "{+v}", "{+v}{+v}", "{/v}", "{.v}", "{;v}", "{v:2}", ".{+v:1}", "%2e{+v}");
  }

  @Property(seed = "7", tries = 1000)
  void anyValueStaysText(@ForAll("texts") String value) {
    Template template = Template.parse("/a/{v}/b?q={v}", BASE);
    Object[] values = template.newValues();
    if (Set.of("", ".", "..").contains(value)) {
      assertThatIllegalArgumentException().isThrownBy(() -> template.set(values, "v", value));
      return;
    }
    template.set(values, "v", value);
    Url url = template.expand(values);
    assertThat(Stream.of(url.path().split("/", -1)).map(Url::decode))
        .containsExactly("", "v1", "a", value, "b");
    assertThat(url.toUri().getQuery()).isEqualTo("q=" + value);
  }
}
