package dev.loomfetch;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;

class HeadersTest {
  @Test
  void namesIgnoreCaseAndMayRepeat() {
    Headers headers = Headers.of("Accept", "a", "X", "1").plus("ACCEPT", " b\n");
    assertThat(headers.all("accept")).containsExactly("a", "b");
    assertThat(headers.with("accept", "c").toMap()).containsEntry("ACCEPT", List.of("c"));
    assertThat(headers.without("aCCept"))
        .isEqualTo(Headers.of("x", "1"))
        .hasSameHashCodeAs(Headers.of("x", "1"));
  }

  @Test
  void copiesKeepHidingSecrets() {
    Headers headers =
        Headers.of("Link", "<http://me:pw@a/b?key=abc>; rel=next", "Location", "/cb#token=abc")
            .withSensitive("X-Mine")
            .with("x-mine", "abc")
            .plus("Set-Cookie", "abc");
    assertThat(headers)
        .hasToString(
            "{Link=[<http://a/b?key=***>; rel=next], Location=[/cb#token=***], Set-Cookie=[***], x-mine=[***]}");
  }

  @Property(seed = "7", tries = 1000)
  void aValueIsPrintableAsciiOrRefused(
      @ForAll
          @net.jqwik.api.constraints.Chars({'a', ' ', '\t', '\r', '\n', '\0', 0x7f, '€', 0xa0})
          @net.jqwik.api.constraints.StringLength(max = 5)
          String value) {
    String kept;
    try {
      kept = Headers.of("X", value).value(0);
    } catch (IllegalArgumentException e) {
      assertThat(e).hasMessageStartingWith("The value of header X has");
      return;
    }
    assertThat(kept).matches("([!-~]([ -~\t]*[!-~])?)?").isSubstringOf(value);
    assertThat(Headers.of("X", kept).value(0)).isEqualTo(kept);
  }

  @Provide
  Arbitrary<String> mediaTypes() {
    return Arbitraries.of(
            "text/plain",
            ";",
            "charset",
            "CHARSET",
            "=",
            "\"",
            "\\",
            " ",
            ",",
            "latin1",
            "utf-16",
            "x")
        .list()
        .ofMaxSize(10)
        .map(parts -> String.join("", parts));
  }

  @Property(seed = "7", tries = 2000)
  void anyMediaTypeGivesACharset(@ForAll("mediaTypes") String type) {
    Charset charset = Charsets.of(new byte[0], type);
    assertThat(charset).isIn(UTF_8, ISO_8859_1, StandardCharsets.UTF_16);
    assertThat(charset.equals(UTF_8) || type.toLowerCase(Locale.ROOT).contains("charset")).isTrue();
    assertThat(Charsets.of(new byte[0], "text/plain; Charset = \"latin1\" ;" + type))
        .isEqualTo(ISO_8859_1);
  }

  @Test
  void findsALinkByItsRelation() {
    Headers headers =
        Headers.of(
            "Link",
            "</a,b>; title=\"x, <y>; rel=next\"; rel=prev",
            "link",
            "<?page=3;x> ; REL = \"Next last\", <//bad host>;rel=up");
    Response page =
        Response.builder(200).headers(headers).url(Url.parse("http://a/list?page=2")).build();
    assertThat(
            Stream.of("prev", "next", "last", "first")
                .map(rel -> page.link(rel).map(Url::target).orElse("none")))
        .containsExactly("/a,b", "/list?page=3;x", "/list?page=3;x", "none");
    assertThatThrownBy(() -> page.link("up")).isInstanceOf(DecodeException.class);
  }

  @Property(seed = "7", tries = 1000)
  void anyLinkHeaderGivesOneOfItsTargetsOrNothing(
      @ForAll
          @net.jqwik.api.constraints.Chars({'<', '>', ';', ',', '"', '\\', '=', 'a'})
          @net.jqwik.api.constraints.StringLength(max = 8)
          String noise) {
    String header = noise + ";rel=a";
    assertThat(Links.find(header, "a").map(target -> "<" + target + ">").orElse(""))
        .isSubstringOf(header);
    assertThat(Links.find("<b>;rel=a," + noise, "a")).contains("b");
  }

  @Test
  void aCharsetInsideAnotherParameterDoesNotCount() {
    assertThat(Charsets.of(new byte[0], "text/plain; note=\"a;charset=latin1\"")).isEqualTo(UTF_8);
  }
}
