package dev.loomfetch.json.syntax;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JsonMembersTest {
  private static String find(String text, String name) throws IOException {
    byte[] found = JsonMembers.find(text.getBytes(UTF_8), name);
    return found == null ? null : new String(found, UTF_8);
  }

  @Test
  void givesTheRawValueOfTheLastTopLevelMember() throws IOException {
    assertThat(find(" {\"data\":1, \"d\\u0061ta\" : [ 1.0 ] ,\"x\":{\"data\":3}} ", "data"))
        .isEqualTo("[ 1.0 ]");
    assertThat(find("{\"a\\\"b\":null}", "a\"b")).isEqualTo("null");
  }

  @ParameterizedTest
  @ValueSource(strings = {"{}", "{ } ", "[{\"data\":1}]", "\"data\"", "null", "{\"x\":\"data\"}"})
  void givesNullWithoutSuchAMember(String text) throws IOException {
    assertThat(find(text, "data")).isNull();
  }

  @Test
  void refusesTextThatIsMalformedAfterTheMember() {
    assertThatThrownBy(() -> find("{\"data\":1,\"x\":[}", "data")).hasMessageContaining("byte 15");
    assertThatThrownBy(() -> find("{\"data\":1}x", "data")).hasMessageContaining("byte 10");
    assertThatThrownBy(() -> find("", "data")).hasMessageContaining("ends too early");
  }

  @Test
  void anyDepthIsWalkedWithoutRecursion() throws IOException {
    String deep = "[[{\"k\":".repeat(100_000) + "0" + "}]]".repeat(100_000);
    assertThat(find("{\"data\":" + deep + "}", "data")).isEqualTo(deep);
    assertThatThrownBy(() -> find("{\"data\":" + deep + "]", "data"))
        .hasMessageContaining("expected ',' or '}'");
  }
}
