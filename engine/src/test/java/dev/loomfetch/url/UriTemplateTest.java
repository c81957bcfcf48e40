package dev.loomfetch.url;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class UriTemplateTest {
  record Size(int wide) {}

  private static final BaseUrl BASE = new BaseUrl("http://origin.test/v1");
  private static final Map<String, Object> VALUES =
      Map.of(
          "shed",
          "red & tall",
          "file",
          "docs/a b%20c#1.md",
          "rooted",
          "/sheds?page=2",
          "tools",
          List.of("saw", "a,b"),
          "ids",
          new int[] {3, 4},
          "dims",
          new TreeMap<>(Map.of("h", 2, "w", "")),
          "size",
          new Size(5),
          "blank",
          "",
          "nothing",
          List.of(),
          "word",
          "🙂école");

  private static String expand(String text, Map<String, ?> given) {
    Template template = Template.parse(text, BASE);
    Object[] values = template.newValues();
    given.forEach(
        (name, value) -> {
          if (text.matches(".*[{:+#./;?&,]" + name + "([,*:}{].*)?")) {
            template.set(values, name, value);
          }
        });
    return template.expand(values).target();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          /f/{+file}                     | /v1/f/docs/a%20b%20c%231.md
          /f/{file}                      | /v1/f/docs%2Fa%20b%2520c%231.md
          {+rooted}{?shed}               | /v1/sheds?page=2&shed=red%20%26%20tall
          /t/{tools}/{ids*}              | /v1/t/saw,a%2Cb/3,4
          /t/{shed:3,absent,ids}         | /v1/t/red,3,4
          {/ids*,absent}/x{.tools*}      | /v1/3/4/x.saw.a%2Cb
          {/absent}                      | /v1
          /m{;dims*,blank,ids}           | /v1/m;h=2;w;blank;ids=3,4
          /q{?dims,blank,nothing}        | /v1/q?dims=h,2,w,&blank=
          /q{?ids*,dims*}                | /v1/q?ids=3&ids=4&h=2&w=
          /q{?absent,other}              | /v1/q
          /q{?absent}{&word:2}           | /v1/q?word=%F0%9F%99%82%C3%A9
          /q{?absent}&v=1                | /v1/q?v=1
          /q?v=1{?ids}{&absent}          | /v1/q?v=1&ids=3,4
          /u/:word{?ids}                 | /v1/u/%F0%9F%99%82%C3%A9cole?ids=3,4
          /page{#shed}                   | /v1/page
          http://origin.test{/ids*}      | /3/4
          http://origin.test{?ids}       | /?ids=3,4
          """)
  void expandsEachOperator(String template, String target) {
    assertThat(expand(template, VALUES)).isEqualTo(target);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/g?query={viewer,name}",
        "/g?filter={\"a\":1}&sort={a:1}",
        "/g?re=a{2,3}&path={.items}&q={!dismax}",
        "/metrics/{cpu,disk}",
        "/things/{3F2504E0-4F89-11D3}",
        "/odd/{a b}/{}/{open"
      })
  void leavesBracesThatGetNoValueAsText(String text) {
    assertThat(expand(text, Map.of())).isEqualTo(BASE.locate(text).target());
  }

  @ParameterizedTest
  @CsvSource({
    "/f/{+v}, ../admin",
    "/f/{+v}, a/%2e%2E/b",
    "/f/{+v}, ..%2Fadmin",
    "/f/{+v}, ..;x/admin",
    "/f/{+v}, a\\..\\b",
    "/f/{+v}, ''",
    "/f{/v}, ..",
    "/f/{.v}, .",
    "/f/{v:2}/x, ..a",
    "/f/.{+v}/x, ."
  })
  void refusesAValueThatWouldChangeThePath(String template, String value) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> expand(template, Map.of("v", value)))
        .withMessageContaining("would change the path");
  }

  @Test
  void refusesValuesThatDoNotFitTheirPlace() {
    Map.of(
            "/f/{+absent}", "absent is missing",
            "/f/{nothing}", "must not be empty",
            "/f/{tools:2}", "cannot be a list",
            "/f/{size}", "no form as text",
            "http://{+shed}/f", "only in the path or the query")
        .forEach(
            (template, message) ->
                assertThatIllegalArgumentException()
                    .isThrownBy(() -> expand(template, VALUES))
                    .withMessageContaining(message));
  }

  @Test
  void thePatternForMetricsIsThePathAsWritten() {
    assertThat(Template.parse("/r/:id{/rest*}{?page}", BASE).pathPattern())
        .isEqualTo("/v1/r/{id}{/rest*}");
    assertThat(Template.parse("/r/{3F25-04E0}", BASE).hasPathValues()).isFalse();
  }

  @ParameterizedTest
  @ValueSource(strings = {"http://h.test/{site}/v1", "http://{site}.test", "http://h.test{/site}"})
  void aBaseUrlWithAPlaceholderIsRefused(String text) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> new BaseUrl(text))
        .withMessageContainingAll("baseUrl", "site}");
  }
}
