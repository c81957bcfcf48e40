package dev.loomfetch.jackson;

import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonSubTypes;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import java.net.URI;

/** The examples of docs/json-annotations.md. */
final class JsonAnnotationsPage {
  private JsonAnnotationsPage() {}

  @JsonInclude(JsonInclude.Include.NON_NULL)
  record Repo(@JsonProperty("private") boolean hidden, String topic, @JsonIgnore String token) {}

  @JsonTypeInfo(use = JsonTypeInfo.Id.NAME, property = "type")
  @JsonSubTypes({
    @JsonSubTypes.Type(value = Words.class, name = "words"),
    @JsonSubTypes.Type(value = Picture.class, name = "picture")
  })
  sealed interface Block {}

  record Words(String text) implements Block {}

  record Picture(URI source) implements Block {}
}
